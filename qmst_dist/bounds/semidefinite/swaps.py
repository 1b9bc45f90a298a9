"""The minimum spanning tree, and what forcing each edge in or out would add to it."""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.rooted import RootedTree, blank_tree, cycle_edge, hang, trace_cycle
from qmst_dist.trees.spanning import find_set, join_sets, reset_sets

WITH, WITHOUT = 0, 1
_KEPT_SIZES = 32


class SwapScratch(NamedTuple):
    """For one number of vertices."""

    rooted: RootedTree
    tree: Array
    #: By vertex: its part of the forest, and that part's lightest edge with its weight.
    leader: Array
    lightest: Array
    least: Array


class _Kept(threading.local):
    def __init__(self) -> None:
        self.scratch = lru_cache(_KEPT_SIZES)(_new_scratch)


def _new_scratch(n: int) -> SwapScratch:
    tree, leader, lightest = np.empty((3, n), np.int32)
    return SwapScratch(blank_tree(n), tree[1:], leader, lightest, np.empty(n))


_kept = _Kept()


def swap_scratch(n: int) -> SwapScratch:
    """This thread's, for one call. Every node of a proof needs one several times."""
    return _kept.scratch(n)


@subroutine(_nrt=False)
def tree_weight(ends: Array, weights: Array, scratch: SwapScratch) -> float:
    """Of the minimum spanning tree, or inf if there is none. Borůvka's method needs no sorting."""
    _, tree, leader, lightest, least = scratch
    reset_sets(leader)
    size, total = 0, 0.0
    while size < len(tree):
        for vertex in range(len(leader)):
            leader[vertex], least[vertex] = find_set(leader, leader[vertex]), np.inf
        for edge in range(len(weights)):
            first, second = leader[np.uint32(ends[edge, 0])], leader[np.uint32(ends[edge, 1])]
            weight = weights[edge] if first != second else np.inf
            for part in np.uint32(first), np.uint32(second):
                if weight < least[part]:
                    least[part], lightest[part] = weight, edge
        before = size
        for vertex in range(len(leader)):
            best = lightest[vertex]
            if least[vertex] < np.inf and join_sets(leader, ends[best, 0], ends[best, 1]):
                tree[size] = best
                total += weights[best]
                size += 1
        if size == before:
            return np.inf
    return total


@kernel(_nrt=False)
def cheapest_swaps(ends: Array, weights: Array, scratch: SwapScratch, rises: Array) -> float:
    """As `tree_weight`, and fills `rises[WITH]` and `rises[WITHOUT]`, which is inf for a bridge."""
    total, rooted = tree_weight(ends, weights, scratch), scratch.rooted
    if total == np.inf:
        return total
    hang(rooted, ends, scratch.tree)
    for edge in range(len(weights)):
        rises[WITHOUT, edge] = 0.0
    for member in scratch.tree:
        rises[WITHOUT, member] = np.inf
    for edge in range(len(weights)):
        least = np.inf
        for place in range(trace_cycle(rooted, ends, edge)[1]):
            passed = cycle_edge(rooted, place)
            rise = weights[edge] - weights[passed]
            least = min(least, rise)
            if passed != edge:
                rises[WITHOUT, passed] = min(rises[WITHOUT, passed], rise)
        rises[WITH, edge] = least
    return total
