"""Simulated annealing by edge swaps, each evaluated in constant time. Edges are places here."""

import math
from typing import NamedTuple

from qmst_dist.search.oscillation import oscillate
from qmst_dist.search.row_penalties import VIOLATED, RowPenalties, count_edge, weighted_change
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_below, random_fraction
from qmst_dist.trees.rooted import RootedTree, cycle_edge, exchange, trace_cycle

#: A move here is one trial, where a tabu search's is the best of many. So the rows' penalties
#: take a step once in a number of moves that is this share of the tree's size, and at least this.
_SHARE_PER_STEP, _LEAST_MOVES_PER_STEP = 8, 5


class Landscape(NamedTuple):
    ends: Array
    values: Array
    coefficients: Array
    #: Edge e conflicts with `rivals[rival_starts[e]:rival_starts[e + 1]]`.
    rival_starts: Array
    rivals: Array


class Walk(NamedTuple):
    #: The tree's edges, ascending, and each edge's rank among them or −1.
    chosen: Array
    rank: Array
    tree: RootedTree
    #: The change in cost if the first i edges each took the coefficient below, or above.
    shifted_down: Array
    shifted_up: Array
    #: How many tree edges each edge conflicts with.
    clashes: Array
    #: What the rows' multipliers charge for each edge.
    charges: Array
    #: The cheapest feasible tree, and its cost as the only entry.
    best: Array
    best_cost: Array
    random: Array


@kernel(_nrt=False)
def anneal(
    land: Landscape,
    walk: Walk,
    rows: RowPenalties | None,
    moves: int,
    moves_left: int,
    cooling: float,
    penalty: float,
) -> int:
    """Try this many entering edges, of those left in the round. Returns the conflicts left."""
    period = max(len(walk.chosen) // _SHARE_PER_STEP, _LEAST_MOVES_PER_STEP)
    broken = _refresh(land, walk, rows)
    for left in range(moves_left - 1, moves_left - 1 - moves, -1):
        temperature = left * cooling
        if rows is not None:  # noqa: SIM102 (numba prunes only a plain test for None)
            if left % period == 0:
                oscillate(rows, walk.charges, left // period)
        entering = _propose(walk)
        if walk.rank[entering] >= 0:
            continue
        _count_clashes(land, walk, entering, 1)
        change = 0.0
        if rows is not None:
            change = _row_change(walk, rows, entering, 1.0)
            count_edge(rows, entering, 1.0)
        near, length = trace_cycle(walk.tree, land.ends, entering)
        by_exit, position = _best_exit(land, walk, rows, entering, length, penalty)
        change += by_exit
        if change > 0 and change > -temperature * math.log(1 - random_fraction(walk.random)):
            _count_clashes(land, walk, entering, -1)
            if rows is not None:
                count_edge(rows, entering, -1.0)
            continue
        leaving = exchange(walk.tree, land.ends, entering, position, near)
        if rows is not None:
            count_edge(rows, leaving, -1.0)
        _count_clashes(land, walk, leaving, -1)
        _replace_in_order(walk, entering, leaving)
        broken = _refresh(land, walk, rows)
    return broken


@subroutine(_nrt=False)
def _propose(walk: Walk) -> int:
    """Any edge, or more often one whose cost is close to a tree edge's."""
    count, size = len(walk.rank), len(walk.chosen)
    reach = random_below(walk.random, 8)
    if reach < 2:
        return random_below(walk.random, count)
    width = 1 << reach
    near = walk.chosen[random_below(walk.random, size)]
    return (near + random_below(walk.random, 2 * width + 1) - width) % count


@subroutine(_nrt=False)
def _count_clashes(land: Landscape, walk: Walk, edge: int, step: int) -> None:
    for index in range(land.rival_starts[edge], land.rival_starts[edge + 1]):
        walk.clashes[land.rivals[index]] += step


@subroutine(_nrt=False, forceinline=True)
def _row_change(walk: Walk, rows: RowPenalties, edge: int, sign: float) -> float:
    local, other = weighted_change(rows, edge, sign)
    return local + other + sign * walk.charges[edge]


@subroutine(_nrt=False)
def _best_exit(
    land: Landscape,
    walk: Walk,
    rows: RowPenalties | None,
    entering: int,
    length: int,
    penalty: float,
) -> tuple[float, int]:
    """The best swap's change, and the leaving edge's position in the cycle just traced."""
    lighter, beyond = 0, len(walk.chosen)
    while lighter < beyond:
        middle = (lighter + beyond) // 2
        if walk.chosen[middle] < entering:
            lighter = middle + 1
        else:
            beyond = middle
    least, best_position, ties = math.inf, 0, 0
    for position in range(length):
        leaving = int(cycle_edge(walk.tree, position))
        change = _change(land, walk, entering, lighter, leaving)
        change += penalty * (walk.clashes[entering] - walk.clashes[leaving])
        if rows is not None:
            change += _row_change(walk, rows, leaving, -1.0)
        if change <= least:
            ties = ties + 1 if change == least else 1
            if ties == 1 or random_below(walk.random, ties) == 0:
                least, best_position = change, position
    return least, best_position


@subroutine(_nrt=False, forceinline=True)
def _change(land: Landscape, walk: Walk, entering: int, lighter: int, leaving: int) -> float:
    """The edges between the two move one rank. `lighter` tree edges precede the entering one."""
    rank = walk.rank[leaving]
    if rank < lighter:
        shift, place = walk.shifted_down[lighter] - walk.shifted_down[rank + 1], lighter - 1
    else:
        shift, place = walk.shifted_up[rank] - walk.shifted_up[lighter], lighter
    added = land.coefficients[place] * land.values[entering]
    return shift + added - land.coefficients[rank] * land.values[leaving]


@subroutine(_nrt=False)
def _replace_in_order(walk: Walk, entering: int, leaving: int) -> None:
    chosen, rank = walk.chosen, walk.rank[leaving]
    walk.rank[leaving] = -1
    while rank > 0 and chosen[rank - 1] > entering:
        chosen[rank] = chosen[rank - 1]
        rank -= 1
    while rank + 1 < len(chosen) and chosen[rank + 1] < entering:
        chosen[rank] = chosen[rank + 1]
        rank += 1
    chosen[rank] = entering


@subroutine(_nrt=False)
def _refresh(land: Landscape, walk: Walk, rows: RowPenalties | None) -> int:
    """Redo the ranks and the sums, keep the tree if it is the best, and count its conflicts."""
    coefficients, size = land.coefficients, len(walk.chosen)
    cost, clashes = 0.0, 0
    for rank in range(size):
        edge = walk.chosen[rank]
        walk.rank[edge] = rank
        value, own = land.values[edge], coefficients[rank]
        below, above = coefficients[max(rank - 1, 0)], coefficients[min(rank + 1, size - 1)]
        walk.shifted_down[rank + 1] = walk.shifted_down[rank] + (below - own) * value
        walk.shifted_up[rank + 1] = walk.shifted_up[rank] + (above - own) * value
        cost += own * value
        clashes += walk.clashes[edge]
    is_best = clashes == 0 and cost < walk.best_cost[0]
    if rows is not None:
        is_best &= rows.tally[VIOLATED] == 0
    if is_best:
        walk.best_cost[0] = cost
        for rank in range(size):
            walk.best[rank] = walk.chosen[rank]
    return clashes // 2
