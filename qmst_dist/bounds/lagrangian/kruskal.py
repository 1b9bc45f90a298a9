"""The cheapest spanning tree that contains a given edge: the kernel under all these bounds.

Nothing here allocates, so `_nrt=False` drops numba's reference counting from the inner loops.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.prim import Table, grow_tree, table_of
from qmst_dist.support.arrays import Array, plain_int
from qmst_dist.support.kernels import subroutine
from qmst_dist.trees.spanning import find_set, join_sets, reset_sets

NO_EDGE = plain_int(-1)
_FINITE = 1e300
_SAMPLES = 128


class Workspace(NamedTuple):
    ends: Array
    #: The subproblem's input, for each edge. Inf bars the edge.
    weights: Array
    #: Five lists with room for every edge: see the names below.
    lists: Array
    leader: Array
    table: Table


PICKED, ORDERED, _TALLY, _FOUND, _MARKS = range(5)


def workspace(n: int, ends: Array) -> Workspace:
    m = len(ends)
    lists, leader = np.zeros((5, m + 1), np.int32), np.zeros(n, np.int32)
    return Workspace(ends, np.zeros(m), lists, leader, table_of(n, ends))


@subroutine(_nrt=False)
def cheapest_tree(work: Workspace, forced: int, tree: Array) -> float:
    """Fill `tree` with the edges that join `forced`, or NO_EDGE, to a minimum spanning tree.

    Returns their weight, or inf if there is no tree. Ties go to the earlier edge, so the set does
    not depend on what `tree` held: the previous answer, or −1s. That only speeds up the search,
    and edges that stay keep their places, so that changes are few to send. Where most edges would
    have to be sorted, Prim's method takes over.
    """
    ends, weights, lists, leader, table = work
    picked, ordered = lists[PICKED], lists[ORDERED]
    reset_sets(leader)
    if forced != NO_EDGE:
        join_sets(leader, ends[forced, 0], ends[forced, 1])
    found, size, total = lists[_FOUND], plain_int(0), 0.0
    limit = min(_likely_heaviest(weights, lists, tree), _FINITE)
    count = plain_int(0)
    for edge in range(len(weights)):
        picked[np.uint64(count)] = edge
        count += weights[edge] <= limit
    if len(table.keys) and count > len(leader) * (4 + len(leader) // 8):
        total = grow_tree(table, ends, weights, forced, found)
        if total < np.inf:
            _replace(tree, found, lists[_MARKS])
        return total
    while True:
        sort_picked(weights, lists, count)
        place = 0
        while place < count and size < len(tree):
            edge = ordered[place]
            place += 1
            if join_sets(leader, ends[edge, 0], ends[edge, 1]):
                found[size] = edge
                total += weights[edge]
                size += 1
        if size == len(tree):
            _replace(tree, found, lists[_MARKS])
            return total
        if limit == _FINITE:
            return np.inf
        limit, count = _FINITE, _pick_joining(ends, weights, leader, picked)


@subroutine(_nrt=False)
def sort_picked(weights: Array, lists: Array, count: int) -> None:
    """Put the first `count` picked edges in order of weight, then of number.

    Spreading them over `count` buckets leaves little to do. Shell's method does the rest, and
    guards against the crowded buckets that skewed weights give.
    """
    picked, ordered, tally = lists[PICKED], lists[ORDERED], lists[_TALLY]
    low, high = _FINITE, -_FINITE
    for place in range(count):
        weight = weights[np.uint32(picked[place])]
        low, high = min(low, weight), max(high, weight)
        tally[place + 1] = 0
    spread = (count - 1) / (high - low + 1.0)
    for place in range(count):
        tally[np.uint32((weights[np.uint32(picked[place])] - low) * spread) + 1] += 1
    tally[0] = gap = 0
    for bucket in range(count):
        gap = max(gap, tally[bucket + 1])
        tally[bucket + 1] += tally[bucket]
    for place in range(count):
        slot = np.uint32((weights[np.uint32(picked[place])] - low) * spread)
        ordered[np.uint32(tally[slot])] = picked[place]
        tally[slot] += 1
    # Crowded buckets of equal weights, as small integer costs give, are in order already.
    is_sorted = True
    for place in range(1, count * (gap > 16)):
        is_sorted &= weights[np.uint32(ordered[place - 1])] <= weights[np.uint32(ordered[place])]
    if gap > 16 and is_sorted:
        return
    while gap > 1:
        gap = (gap // 4) | 1 if gap > 16 else 1
        for place in range(gap, count):
            edge, hole = ordered[place], place
            weight = weights[np.uint32(edge)]
            while hole >= gap:
                other = ordered[hole - gap]
                before = weights[np.uint32(other)]
                if before < weight or (before == weight and other < edge):
                    break
                ordered[hole] = other
                hole -= gap
            ordered[hole] = edge


@subroutine(_nrt=False)
def _likely_heaviest(weights: Array, lists: Array, tree: Array) -> float:
    """Edges above this weight are left unsorted, unless the others do not span."""
    limit = -_FINITE
    if len(tree) and tree[0] >= 0:
        for edge in tree:
            limit = max(limit, weights[edge])
        return limit
    if len(weights) < 4 * _SAMPLES:
        return _FINITE
    count = plain_int(0)
    for sample in range(_SAMPLES):
        lists[PICKED, count] = position = sample * len(weights) // _SAMPLES
        count += weights[position] < _FINITE
    sort_picked(weights, lists, count)
    rank = 4 * len(tree) * _SAMPLES // len(weights)
    return weights[lists[ORDERED, rank]] if rank < count else _FINITE


@subroutine(_nrt=False)
def _pick_joining(ends: Array, weights: Array, leader: Array, picked: Array) -> int:
    """Pick the edges between different sets, and count them."""
    for vertex in range(len(leader)):
        leader[vertex] = find_set(leader, np.int32(vertex))  # type: ignore[arg-type]
    count = 0
    for edge in range(len(weights)):
        picked[np.uint64(count)] = edge
        apart = leader[np.uint32(ends[edge, 0])] != leader[np.uint32(ends[edge, 1])]
        count += apart & (weights[edge] < _FINITE)
    return count


@subroutine(_nrt=False)
def _replace(tree: Array, found: Array, marks: Array) -> None:
    for place in range(len(tree)):
        marks[found[place]] = 1
    for place in range(len(tree)):
        # The spare last mark stays 0, so an empty place, −1, counts as an edge that leaves.
        edge = tree[place]
        tree[place] = edge if marks[edge] else -1
        marks[edge] = 0
    free = 0
    for place in range(len(tree)):
        if marks[found[place]]:
            marks[found[place]] = 0
            while tree[free] >= 0:
                free += 1
            tree[free] = found[place]
