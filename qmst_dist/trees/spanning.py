"""Spanning trees by Kruskal's method, and the union-find behind it."""

import numpy as np

from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine


@subroutine
def reset_sets(leader: Array) -> None:
    for vertex in range(len(leader)):
        leader[vertex] = vertex


@subroutine
def find_set(leader: Array, vertex: int) -> int:
    while leader[vertex] != vertex:
        leader[vertex] = leader[leader[vertex]]
        vertex = leader[vertex]
    return vertex


@subroutine
def join_sets(leader: Array, first: int, second: int) -> bool:
    """Merge two vertices' sets. False if they were one set already."""
    first, second = find_set(leader, first), find_set(leader, second)
    leader[first] = second
    return first != second


@kernel
def greedy_forest(n: int, ends: Array, order: Array) -> Tree:
    """The edges of `order`, in turn, that close no cycle: a tree if there are n − 1."""
    leader = np.empty(n, np.int32)
    reset_sets(leader)
    forest = np.empty(n - 1, np.int32)
    size = 0
    for edge in order:
        if size == n - 1:
            break
        if join_sets(leader, ends[edge, 0], ends[edge, 1]):
            forest[size] = edge
            size += 1
    return forest[:size]


def minimum_tree(n: int, ends: Array, weights: Array) -> Tree:
    """The minimum spanning tree, or forest, with ties going to the earlier edge."""
    return greedy_forest(n, ends, np.argsort(weights, kind="stable").astype(np.int32))


def is_spanning_tree(n: int, ends: Array, tree: Tree) -> bool:
    edges = np.array(tree, dtype=np.int32)
    if edges.shape != (n - 1,) or ((edges < 0) | (edges >= len(ends))).any():
        return False
    return len(greedy_forest(n, ends, edges)) == n - 1
