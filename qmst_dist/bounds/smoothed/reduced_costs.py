"""The cheapest trees of the rows and of the master, with every edge's reduced cost."""

import numpy as np

from qmst_dist.bounds.lagrangian.kruskal import (
    NO_EDGE,
    ORDERED,
    PICKED,
    Workspace,
    cheapest_tree,
    sort_picked,
)
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.bounds.lagrangian.subproblems import Subproblems, solve_row
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.spanning import find_set


def path_scratch(n: int) -> tuple[Array, Array]:
    return np.empty((3, n), np.uint32), np.empty((n + 1, n), np.float32)


@kernel(_nrt=False)
def reduce_rows(
    problem: Problem,
    rows: Subproblems,
    work: Workspace,
    scratch: tuple[Array, Array],
    low: int,
    high: int,
    reduced: Array,
) -> None:
    """Solve these rows, and fill in their reduced costs."""
    for row in range(low, high):
        solve_row(problem, rows, work, row)
        # An edge that is parallel to the row's own can give up any amount.
        work.weights[row] = -2 * problem.cap
        _reduce(work, row, rows.trees[row], scratch, reduced[row])


@kernel(_nrt=False)
def reduce_master(
    work: Workspace, tree: Array, scratch: tuple[Array, Array], reduced: Array
) -> float:
    """The weight of the cheapest tree under the workspace's weights."""
    total = cheapest_tree(work, NO_EDGE, tree)
    _reduce(work, NO_EDGE, tree, scratch, reduced)
    return total


@subroutine(_nrt=False)
def _reduce(
    work: Workspace, forced: int, tree: Array, scratch: tuple[Array, Array], reduced: Array
) -> None:
    """Each edge's weight above the heaviest on the tree's path between its ends.

    Kruskal's merges chain the vertices so that this is the heaviest merge between the two.
    """
    ends, weights, lists, leader, _ = work
    (chain, heaviest), n = scratch, len(leader)
    following, last, places, merge = chain[0], chain[1], chain[2], heaviest[n]
    for place in range(len(tree)):
        lists[PICKED, place] = tree[place]
    if forced != NO_EDGE:
        lists[PICKED, n - 2] = forced
    sort_picked(weights, lists, n - 1)
    for vertex in range(n):
        leader[vertex] = last[vertex] = vertex
    # Heights count from here, to leave float32 its digits.
    head, base = 0, weights[lists[ORDERED, n - 2]]
    for edge in lists[ORDERED, : n - 1]:
        head, tail = find_set(leader, ends[edge, 0]), find_set(leader, ends[edge, 1])
        following[last[head]], merge[last[head]] = tail, weights[edge] - base
        leader[tail], last[head] = head, last[tail]
    for place in range(n):
        places[head], heaviest[place, place] = place, -np.inf
        if place < n - 1:
            above, below, weight = heaviest[place], heaviest[place + 1], merge[head]
            for earlier in range(place + 1):
                below[earlier] = max(above[earlier], weight)
            head = following[head]
    for edge in range(len(weights)):
        first, second = places[np.uint32(ends[edge, 0])], places[np.uint32(ends[edge, 1])]
        reduced[edge] = weights[edge] - base - heaviest[max(first, second), min(first, second)]
