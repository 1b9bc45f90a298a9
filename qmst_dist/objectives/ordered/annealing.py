"""Simulated annealing by edge swaps, each priced in constant time. Edges are places here."""

import math
from typing import NamedTuple

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_below, random_fraction
from qmst_dist.trees.rooted import RootedTree, cycle_edge, exchange, trace_cycle

#: The rows' weights adapt once in as many moves as the tree has edges, but no more often than this.
_LEAST_PERIOD = 40
_WEIGHT_RISE = 1.3
_WEIGHT_FALL = 0.8
_SURCHARGE = 0.1


class Landscape(NamedTuple):
    ends: Array
    values: Array
    coefficients: Array
    #: Edge e conflicts with `rivals[rival_starts[e]:rival_starts[e + 1]]`.
    rival_starts: Array
    rivals: Array


class RowPenalties(NamedTuple):
    """Degrees and limits, which the walk may break at a cost that adapts for each row."""

    #: Edge e has the amounts `amounts[starts[e]:starts[e + 1]]`, in the same slice of `rows`.
    starts: Array
    rows: Array
    amounts: Array
    #: By how much the tree exceeds each row's limit.
    excess: Array
    weights: Array
    least_weight: float
    most_weight: float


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
    #: The cheapest feasible tree, and its cost as the only entry.
    best: Array
    best_cost: Array
    random: Array


@kernel(_nrt=False)
def anneal(
    land: Landscape,
    walk: Walk,
    rows: RowPenalties,
    moves: int,
    moves_left: int,
    cooling: float,
    penalty: float,
) -> int:
    """Try this many entering edges, of those left in the round. Returns the conflicts left."""
    has_rows, period = len(rows.excess) > 0, max(len(walk.chosen), _LEAST_PERIOD)
    broken = _refresh(land, walk, rows.excess)
    for left in range(moves_left - 1, moves_left - 1 - moves, -1):
        temperature = left * cooling
        if has_rows and left % period == 0:
            _adapt_weights(rows)
        entering = _propose(walk)
        if walk.rank[entering] >= 0:
            continue
        _count_clashes(land, walk, entering, 1)
        change = 0.0
        if has_rows:
            change = _penalty_change(rows, entering, 1.0)
            _add_amounts(rows, entering, 1.0)
        near, length = trace_cycle(walk.tree, land.ends, entering)
        by_exit, position = _best_exit(land, walk, rows, entering, length, penalty)
        change += by_exit
        if change > 0 and change > -temperature * math.log(1 - random_fraction(walk.random)):
            _count_clashes(land, walk, entering, -1)
            if has_rows:
                _add_amounts(rows, entering, -1.0)
            continue
        leaving = exchange(walk.tree, land.ends, entering, position, near)
        if has_rows:
            _add_amounts(rows, leaving, -1.0)
        _count_clashes(land, walk, leaving, -1)
        _replace_in_order(walk, entering, leaving)
        broken = _refresh(land, walk, rows.excess)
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
def _add_amounts(rows: RowPenalties, edge: int, sign: float) -> None:
    for entry in range(rows.starts[edge], rows.starts[edge + 1]):
        rows.excess[rows.rows[entry]] += sign * rows.amounts[entry]


@subroutine(_nrt=False, forceinline=True)
def _penalty_change(rows: RowPenalties, edge: int, sign: float) -> float:
    """A broken row costs its weight times its excess plus a surcharge, so any excess tells."""
    change = 0.0
    for entry in range(rows.starts[edge], rows.starts[edge + 1]):
        before = rows.excess[rows.rows[entry]]
        after = before + sign * rows.amounts[entry]
        rise = (after + _SURCHARGE) * (after > 0) - (before + _SURCHARGE) * (before > 0)
        change += rows.weights[rows.rows[entry]] * rise
    return change


@subroutine(_nrt=False)
def _adapt_weights(rows: RowPenalties) -> None:
    """The broken rows' weights rise. All fall if none is broken."""
    is_feasible = True
    for row in range(len(rows.excess)):
        if rows.excess[row] > 0:
            is_feasible = False
            rows.weights[row] = min(rows.weights[row] * _WEIGHT_RISE, rows.most_weight)
    for row in range(len(rows.excess) if is_feasible else 0):
        rows.weights[row] = max(rows.weights[row] * _WEIGHT_FALL, rows.least_weight)


@subroutine(_nrt=False)
def _best_exit(
    land: Landscape, walk: Walk, rows: RowPenalties, entering: int, length: int, penalty: float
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
        leaving = cycle_edge(walk.tree, position)
        change = _change(land, walk, entering, lighter, leaving)
        change += penalty * (walk.clashes[entering] - walk.clashes[leaving])
        if len(rows.excess):
            change += _penalty_change(rows, leaving, -1.0)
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
def _refresh(land: Landscape, walk: Walk, excess: Array) -> int:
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
    for row in range(len(excess) if is_best else 0):
        is_best &= excess[row] <= 0
    if is_best:
        walk.best_cost[0] = cost
        for rank in range(size):
            walk.best[rank] = walk.chosen[rank]
    return clashes // 2
