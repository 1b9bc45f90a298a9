"""Sweeps over the edges, which offer each its best swap: descent when cold, else annealing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qmst_dist.search.sparse.graph import Graph
from qmst_dist.search.sparse.rooted import RootedTree, swap, trace_cycle
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_fraction

#: Work is counted in steps, each about one edge of a cycle or one pair cost read.
STEPS_PER_CALL = 400_000
_STEPS_PER_PRICE = 12
#: An annealing sweep prices only the edges whose last price was within this many temperatures,
_HOPEFUL = 5.0
#: and one in this many of the others.
_STRIDE = 16
#: A swap that costs this many temperatures is never made.
_UNTHINKABLE = 8.0
_NEVER = -(2**62)


class Prices(NamedTuple):
    """What the latest look at each edge's cycle found."""

    #: The best edge to leave, and what its leaving saves once this one is in.
    rival: Array
    saving: Array
    #: Scratch: where each partner of the edge being priced stands among the pair costs.
    entry: Array
    #: Scratch: the saving, and the odds of leaving, at each place of its cycle.
    along: Array
    odds: Array


def blank_prices(n: int, m: int) -> Prices:
    saving, entry = np.full(m, -_NEVER, np.int64), np.full(m, -1, np.int64)
    return Prices(np.zeros(m, np.int32), saving, entry, np.zeros(n, np.int64), np.zeros(n))


def descend(graph: Graph, tree: RootedTree, prices: Prices, random: Array) -> Iterator[int]:
    """Swap until a whole sweep finds no gain. Yields the steps taken, as all such work does."""
    m = len(graph.costs)
    stride = 1
    while True:
        position, swaps = 0, 0
        while position < m:
            position, steps, made = _sweep(
                graph, tree, prices, random, position, m, 0.0, 1.0, stride
            )
            swaps += made
            yield steps
        if stride == 1 and not swaps:
            return
        # Cheap sweeps follow up the edges whose gains changed, before all are checked again.
        stride = 1 << 30 if swaps else 1


def anneal(
    graph: Graph,
    tree: RootedTree,
    prices: Prices,
    random: Array,
    temperatures: tuple[float, float],
    sweeps: int,
) -> Iterator[int]:
    hot, cold = temperatures
    position, end = 0, sweeps * len(graph.costs)
    cooling = (cold / hot) ** (1 / sweeps)
    while position < end:
        position, steps, _ = _sweep(
            graph, tree, prices, random, position, end, hot, cooling, _STRIDE
        )
        yield steps


@kernel(_nrt=False)
def _sweep(
    graph: Graph,
    tree: RootedTree,
    prices: Prices,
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
        hopeful = np.int64(_HOPEFUL * temperature)
        for edge in range(first, last):
            unlikely = tree.gain[edge] - prices.saving[edge] > hopeful
            if tree.chosen[edge] | (unlikely & ((edge + sweep) & (stride - 1) != 0)):
                continue
            near, length = trace_cycle(graph, tree, edge)
            place = _price(graph, tree, prices, edge, length)
            partners = graph.starts[edge + 1] - graph.starts[edge]
            steps += _STEPS_PER_PRICE + length + partners // 2
            change = tree.gain[edge] - prices.saving[edge]
            if change >= _UNTHINKABLE * temperature:
                continue
            if temperature > 0:
                place = _draw(prices, random, length, prices.saving[edge], change, temperature)
                steps += _STEPS_PER_PRICE + length
            if place >= 0:
                change = tree.gain[edge] - prices.along[place]
                leaving = swap(graph, tree, edge, place, near)
                prices.saving[leaving], prices.rival[leaving] = tree.gain[leaving] + change, edge
                steps += _STEPS_PER_PRICE + partners
                swaps += 1
        steps += 1 + (last - first) // 2
        position += last - first
    return position, steps, swaps


@subroutine(_nrt=False, forceinline=True)
def _price(graph: Graph, tree: RootedTree, prices: Prices, edge: int, length: int) -> int:
    """The place in the traced cycle of the best edge to leave."""
    start, stop = graph.starts[edge], graph.starts[edge + 1]
    for pair in range(start, stop):
        prices.entry[np.uint32(graph.partners[np.uint64(pair)])] = pair
    best, best_place = _NEVER, 0
    for place in range(length):
        leaving = np.uint32(tree.parent_edge[tree.cycle[np.uint64(place)]])
        saving, pair = tree.gain[leaving], prices.entry[leaving]
        if np.uint64(pair - start) < np.uint64(stop - start):
            saving += graph.values[np.uint64(pair)]
        prices.along[place] = saving
        if saving > best:
            best, best_place = saving, place
    prices.saving[edge], prices.rival[edge] = best, tree.parent_edge[tree.cycle[best_place]]
    return best_place


@subroutine(_nrt=False, forceinline=True)
def _draw(
    prices: Prices, random: Array, length: int, best: int, change: int, temperature: float
) -> int:
    """Draw by Boltzmann's odds the place of the edge to leave, or −1 for the entering one."""
    total, coldness = 0.0, 1 / temperature
    for place in range(length):
        shortfall = (best - prices.along[place]) * coldness
        if shortfall < _UNTHINKABLE:
            total += math.exp(-shortfall) if shortfall else 1.0
        prices.odds[place] = total
    drawn = random_fraction(random) * (total + math.exp(change * coldness))
    if drawn >= total:
        return -1
    place = 0
    while prices.odds[place] <= drawn:
        place += 1
    return place
