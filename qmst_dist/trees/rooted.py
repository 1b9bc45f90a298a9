"""A spanning tree as parent pointers. An exchange takes time in proportion to its cycle.

Nothing here allocates, and `_nrt=False` spares the hot functions the counting of references.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine


class RootedTree(NamedTuple):
    #: By vertex. The root is its own parent, and its edge is −1.
    parent: Array
    parent_edge: Array
    #: Scratch for `trace_cycle`: a stamp and a step by vertex, the latest stamp, and the result.
    visited: Array
    step: Array
    stamp: Array
    cycle: Array


def blank_tree(n: int) -> RootedTree:
    return RootedTree(
        parent=np.arange(n, dtype=np.uint32),
        parent_edge=np.full(n, -1, np.int32),
        visited=np.zeros(n, np.int64),
        step=np.zeros(n, np.int32),
        stamp=np.zeros(1, np.int64),
        cycle=np.zeros(2 * n + 2, np.uint32),
    )


@kernel(_nrt=False)
def hang(tree: RootedTree, ends: Array, edges: Tree) -> None:
    """Root a spanning tree at vertex 0, by peeling off leaves."""
    # Each vertex holds the xor of its remaining edges, which at a leaf is its parent edge.
    degree, remaining = tree.step, tree.parent_edge
    for vertex in range(len(degree)):
        degree[vertex] = remaining[vertex] = 0
    for edge in edges:
        for side in range(2):
            degree[ends[edge, side]] += 1
            remaining[ends[edge, side]] ^= edge
    for start in range(1, len(degree)):
        leaf = start
        while leaf != 0 and degree[leaf] == 1:
            edge = remaining[leaf]
            parent = ends[edge, 0] ^ ends[edge, 1] ^ leaf
            tree.parent[leaf], degree[leaf] = parent, 0
            degree[parent] -= 1
            remaining[parent] ^= edge
            leaf = parent
    tree.parent[0], tree.parent_edge[0] = 0, -1


@subroutine(_nrt=False, forceinline=True)
def trace_cycle(tree: RootedTree, ends: Array, edge: int) -> tuple[int, int]:
    """List in `tree.cycle` the vertices whose parent edges form a cycle with `edge`.

    Returns how many lie above the edge's first end, which come first, and how many there are.
    Both ends climb in turn until one meets the other's trail, so no depths need to be kept.
    """
    tree.stamp[0] += 2
    stamp, half = tree.stamp[0], len(tree.parent) + 1
    first, second = np.uint32(ends[edge, 0]), np.uint32(ends[edge, 1])
    steps = 0
    while True:
        if tree.visited[first] == stamp + 1:
            near, far = steps, tree.step[first]
            break
        if tree.visited[first] != stamp:
            tree.visited[first], tree.step[first] = stamp, steps
        if tree.visited[second] == stamp:
            near, far = tree.step[second], steps
            break
        if tree.visited[second] != stamp + 1:
            tree.visited[second], tree.step[second] = stamp + 1, steps
        tree.cycle[np.uint64(steps)], tree.cycle[np.uint64(half + steps)] = first, second
        first, second = tree.parent[first], tree.parent[second]
        steps += 1
    for place in range(far):
        tree.cycle[np.uint64(near + place)] = tree.cycle[np.uint64(half + place)]
    return near, near + far


@subroutine(_nrt=False, forceinline=True)
def cycle_edge(tree: RootedTree, place: int) -> np.uint32:
    """The tree edge at a place of the cycle just traced."""
    return np.uint32(tree.parent_edge[tree.cycle[np.uint64(place)]])


@subroutine(_nrt=False, forceinline=True)
def exchange(tree: RootedTree, ends: Array, entering: int, place: int, near: int) -> int:
    """Put in the edge whose cycle was just traced, for the edge at `place`, and return that."""
    # The part that is cut off now hangs from the entering edge, so the path to it turns round.
    on_first_side = place < near
    above, edge = ends[entering, 1 if on_first_side else 0], entering
    for position in range(0 if on_first_side else near, place + 1):
        vertex = tree.cycle[position]
        tree.parent[vertex], above = above, vertex
        tree.parent_edge[vertex], edge = edge, tree.parent_edge[vertex]
    return edge
