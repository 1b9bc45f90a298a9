"""Sweeps under row penalties, which offer each edge a swap and, failing that, a chain."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qmst_dist.search.constrained.chains import BREADTH, STEPS_PER_CYCLE, first_link, try_chain
from qmst_dist.search.constrained.swaps import BEST_COST, COST, Walk, evaluate_swaps, make_swap
from qmst_dist.search.row_penalties import VIOLATED, apply_multipliers, step_multiplier
from qmst_dist.search.sparse.sweeps import (
    HOPEFUL,
    STEPS_PER_CALL,
    STRIDE,
    UNEVALUATED,
    UNTHINKABLE,
    draw_place,
)
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_fraction
from qmst_dist.trees.rooted import cycle_edge


class Schedule(NamedTuple):
    #: The first sweep's temperature.
    hot: float
    #: By row: the share of a full step that its multiplier takes.
    paces: Array
    #: From one sweep to the next, the factors of the temperature and of the local rows' weights.
    cooling: float = 1.0
    hardening: float = 1.0
    with_chains: bool = False
    #: One in this many of the unpromising edges is evaluated.
    stride: int = STRIDE
    #: A slack row's multiplier may turn negative, which draws edges into it.
    pulls: bool = False
    #: After a sweep a multiplier moves by so many temperatures an edge, plus a share of itself.
    step: float = 0.3
    relative_step: float = 0.015


def descend(walk: Walk, sweeps: int, with_chains: bool = False) -> Iterator[int]:
    """One sweep over all edges, and up to this many in all while the promising ones improve."""
    apply_multipliers(walk.rows, walk.tree.marginal)
    for sweep in range(sweeps):
        schedule = Schedule(
            0.0, np.empty(0), with_chains=with_chains, stride=1 << 30 if sweep else 1
        )
        position = swaps = 0
        while position < len(walk.best):
            position, steps, made = _sweep(walk, schedule, position, len(walk.best))
            swaps += made
            yield steps
        if not swaps:
            return


def anneal(walk: Walk, schedule: Schedule, sweeps: int) -> Iterator[int]:
    apply_multipliers(walk.rows, walk.tree.marginal)
    position, end = 0, sweeps * len(walk.best)
    while position < end:
        position, steps, _ = _sweep(walk, schedule, position, end)
        yield steps


@kernel(_nrt=False)
def _sweep(walk: Walk, schedule: Schedule, position: int, end: int) -> tuple[int, int, int]:
    """Go on from `position`, which counts edges over all sweeps. Returns it, steps and moves."""
    tree, m, steps, moves = walk.tree, len(walk.best), 1, 0
    while position < end and steps < STEPS_PER_CALL:
        sweep, first = divmod(position, m)
        last = min(m, first + 64)
        temperature = schedule.hot * math.pow(schedule.cooling, float(sweep))
        hopeful = np.int64(HOPEFUL * temperature)
        for edge in range(first, last):
            unlikely = tree.marginal[edge] - walk.savings.best[edge] > hopeful
            if tree.chosen[edge] | (unlikely & ((edge + sweep) & (schedule.stride - 1) != 0)):
                continue
            has_moved, work = _offer(walk, edge, temperature, schedule.with_chains)
            steps, moves = steps + work, moves + has_moved
            is_best = has_moved and walk.costs[COST] < walk.costs[BEST_COST]
            if is_best and not walk.rows.tally[VIOLATED]:
                walk.costs[BEST_COST] = walk.costs[COST]
                for other in range(m):
                    walk.best[other] = tree.chosen[other]
        steps += 1 + (last - first) // 2
        position += last - first
        if last == m and temperature > 0:
            _adapt(walk, schedule, temperature)
            steps += len(walk.rows.rows) // 3
    return position, steps, moves


@subroutine(_nrt=False, forceinline=True)
def _offer(walk: Walk, edge: int, temperature: float, with_chains: bool) -> tuple[bool, int]:
    """Whether the edge entered, and the steps taken."""
    savings, marginal = walk.savings, walk.tree.marginal
    near, length, place = evaluate_swaps(walk, edge)
    partners = walk.graph.starts[edge + 1] - walk.graph.starts[edge]
    steps = STEPS_PER_CYCLE + 2 * length + partners // 2
    savings.best[edge] = best = savings.along[place]
    savings.rival[edge] = cycle_edge(walk.tree.rooted, place)
    if marginal[edge] - best >= UNTHINKABLE * temperature:
        place = -1
    elif temperature > 0:
        place = draw_place(savings, walk.random, length, best, marginal[edge] - best, temperature)
        steps += STEPS_PER_CYCLE + length
    if place >= 0:
        change = marginal[edge] - savings.along[place]
        leaving = make_swap(walk, edge, place, near)
        savings.best[leaving], savings.rival[leaving] = marginal[leaving] + change, edge
        return True, steps + STEPS_PER_CYCLE + partners
    if not with_chains:
        return False, steps
    threshold = -temperature * math.log(1 - random_fraction(walk.random))
    place = first_link(walk, edge, length, threshold)
    if place < 0:
        return False, steps
    is_kept, work = try_chain(walk, edge, place, threshold)
    return is_kept, steps + work


@subroutine(_nrt=False, forceinline=True)
def _adapt(walk: Walk, schedule: Schedule, temperature: float) -> None:
    rows = walk.rows
    for row in range(len(rows.excess)):
        step = schedule.step * temperature
        step += schedule.relative_step * abs(rows.multipliers[row]) * rows.typical[row]
        step_multiplier(rows, row, schedule.paces[row] * step, schedule.pulls)
        if rows.is_local[row]:
            rows.weights[row] *= schedule.hardening
            if rows.excess[row] > 0 or (schedule.pulls and rows.excess[row] < 0):
                _look_around(walk, row)
    apply_multipliers(rows, walk.tree.marginal)


@subroutine(_nrt=False, forceinline=True)
def _look_around(walk: Walk, row: int) -> None:
    """Have the next sweep evaluate the edges that could take over from a row's tree edges."""
    rows, members = walk.rows, walk.members
    for member in range(members.starts[row], members.starts[row + 1]):
        edge = members.edges[member]
        for entry in range(rows.starts[edge], rows.starts[edge + 1] * walk.tree.chosen[edge]):
            start, stop = members.starts[rows.rows[entry]], members.starts[rows.rows[entry] + 1]
            for other in range(start, min(stop, start + BREADTH)):
                walk.savings.best[members.edges[other]] = UNEVALUATED
