"""Sweeps over the edges, which offer each its best swap: descent when cold, else annealing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qmst_dist.search.sparse.graph import Graph
from qmst_dist.search.sparse.state import TreeState, swap
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_fraction
from qmst_dist.trees.rooted import cycle_edge, trace_cycle

#: Work is counted in steps, each about one edge of a cycle or one pair cost read.
STEPS_PER_CALL = 400_000
_STEPS_PER_EVALUATION = 12
#: An annealing sweep evaluates only the edges whose last value was within this many temperatures,
HOPEFUL = 5.0
#: and one in this many of the others.
STRIDE = 16
#: A swap that costs this many temperatures is never made.
UNTHINKABLE = 8.0
_NEVER = -(2**62)
#: As a saving, it gets an edge evaluated in the next sweep.
UNEVALUATED = 2**62


class Savings(NamedTuple):
    """What the latest look at each edge's cycle found."""

    #: The best edge to leave, and what its leaving saves once this one is in.
    rival: Array
    best: Array
    #: Scratch: where each partner of the edge being evaluated stands among the pair costs.
    entry: Array
    #: Scratch: the saving, and the odds of leaving, at each place of its cycle.
    along: Array
    odds: Array


def blank_savings(n: int, m: int) -> Savings:
    saving, entry = np.full(m, UNEVALUATED, np.int64), np.full(m, -1, np.int64)
    return Savings(np.zeros(m, np.int32), saving, entry, np.zeros(n, np.int64), np.zeros(n))


def descend(graph: Graph, tree: TreeState, savings: Savings, random: Array) -> Iterator[int]:
    """Swap until a whole sweep improves nothing. Yields the steps taken, as all such work does."""
    m = len(graph.costs)
    stride = 1
    while True:
        position, swaps = 0, 0
        while position < m:
            position, steps, made = _sweep(
                graph, tree, savings, random, position, m, 0.0, 1.0, stride
            )
            swaps += made
            yield steps
        if stride == 1 and not swaps:
            return
        # Cheap sweeps follow up the edges whose marginal costs changed. Then all are checked.
        stride = 1 << 30 if swaps else 1


def anneal(
    graph: Graph,
    tree: TreeState,
    savings: Savings,
    random: Array,
    temperatures: tuple[float, float],
    sweeps: int,
) -> Iterator[int]:
    hot, cold = temperatures
    position, end = 0, sweeps * len(graph.costs)
    cooling = (cold / hot) ** (1 / sweeps)
    while position < end:
        position, steps, _ = _sweep(
            graph, tree, savings, random, position, end, hot, cooling, STRIDE
        )
        yield steps


@kernel(_nrt=False)
def _sweep(
    graph: Graph,
    tree: TreeState,
    savings: Savings,
    random: Array,
    position: int,
    end: int,
    hot: float,
    cooling: float,
    stride: int,
) -> tuple[int, int, int]:
    """Go on from `position`, which counts edges over all sweeps. Returns it, steps and swaps."""
    m, steps, swaps = len(graph.costs), 0, 0
    while position < end and steps < STEPS_PER_CALL:
        sweep, first = divmod(position, m)
        last = min(m, first + 256)
        temperature = hot * math.pow(cooling, float(sweep))
        hopeful = np.int64(HOPEFUL * temperature)
        for edge in range(first, last):
            unlikely = tree.marginal[edge] - savings.best[edge] > hopeful
            if tree.chosen[edge] | (unlikely & ((edge + sweep) & (stride - 1) != 0)):
                continue
            near, length = trace_cycle(tree.rooted, graph.ends, edge)
            place = evaluate_cycle(graph, tree, savings, edge, length)
            partners = graph.starts[edge + 1] - graph.starts[edge]
            steps += _STEPS_PER_EVALUATION + length + partners // 2
            change = tree.marginal[edge] - savings.best[edge]
            if change >= UNTHINKABLE * temperature:
                continue
            if temperature > 0:
                place = draw_place(savings, random, length, savings.best[edge], change, temperature)
                steps += _STEPS_PER_EVALUATION + length
            if place >= 0:
                change = tree.marginal[edge] - savings.along[place]
                leaving = swap(graph, tree, edge, place, near)
                savings.best[leaving], savings.rival[leaving] = (
                    tree.marginal[leaving] + change,
                    edge,
                )
                steps += _STEPS_PER_EVALUATION + partners
                swaps += 1
        steps += 1 + (last - first) // 2
        position += last - first
    return position, steps, swaps


@subroutine(_nrt=False, forceinline=True)
def evaluate_cycle(graph: Graph, tree: TreeState, savings: Savings, edge: int, length: int) -> int:
    """The place in the traced cycle of the best edge to leave."""
    start, stop = graph.starts[edge], graph.starts[edge + 1]
    for pair in range(start, stop):
        savings.entry[np.uint32(graph.partners[np.uint64(pair)])] = pair
    best, best_place = _NEVER, 0
    for place in range(length):
        leaving = cycle_edge(tree.rooted, place)
        saving, pair = tree.marginal[leaving], savings.entry[leaving]
        if np.uint64(pair - start) < np.uint64(stop - start):
            saving += graph.values[np.uint64(pair)]
        savings.along[place] = saving
        if saving > best:
            best, best_place = saving, place
    savings.best[edge], savings.rival[edge] = best, cycle_edge(tree.rooted, best_place)
    return best_place


@subroutine(_nrt=False, forceinline=True)
def draw_place(
    savings: Savings, random: Array, length: int, best: int, change: int, temperature: float
) -> int:
    """Draw by Boltzmann's odds the place of the edge to leave, or −1 for the entering one."""
    total, coldness = 0.0, 1 / temperature
    for place in range(length):
        shortfall = (best - savings.along[place]) * coldness
        if shortfall < UNTHINKABLE:
            total += math.exp(-shortfall) if shortfall else 1.0
        savings.odds[place] = total
    drawn = random_fraction(random) * (total + math.exp(change * coldness))
    if drawn >= total:
        return -1
    place = 0
    while savings.odds[place] <= drawn:
        place += 1
    return place
