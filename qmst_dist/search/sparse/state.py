"""A rooted tree whose swaps take time in proportion to the cycle and the two edges' partners.

The hot functions allocate nothing, and `_nrt=False` spares them the counting of references.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.search.sparse.graph import Graph, Incidence
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine


class RootedTree(NamedTuple):
    #: By vertex. The root is its own parent, and its edge is −1.
    parent: Array
    parent_edge: Array
    #: By edge: whether it is in the tree, and its cost plus its pair costs with the tree.
    chosen: Array
    gain: Array
    #: Scratch for `trace_cycle`: a stamp and a step by vertex, the latest stamp, and the result.
    visited: Array
    step: Array
    stamp: Array
    cycle: Array


def blank_tree(n: int, m: int) -> RootedTree:
    parent, step = np.arange(n, dtype=np.uint32), np.zeros(n, np.int32)
    return RootedTree(
        parent,
        np.full(n, -1, np.int32),
        np.zeros(m, np.bool_),
        np.zeros(m, np.int64),
        np.zeros(n, np.int64),
        step,
        np.zeros(1, np.int64),
        np.zeros(2 * n + 2, np.uint32),
    )


def rooted(graph: Graph, around: Incidence, edges: Tree) -> RootedTree:
    tree = blank_tree(len(edges) + 1, len(graph.costs))
    tree.chosen[edges] = True
    tree.gain[:] = graph.costs
    _hang(graph, around, tree)
    return tree


def edges_of(tree: RootedTree) -> Tree:
    return np.flatnonzero(tree.chosen).astype(np.int32)


@kernel(_nrt=False)
def _hang(graph: Graph, around: Incidence, tree: RootedTree) -> None:
    queue, size = tree.cycle, 1
    queue[0] = 0
    for head in range(len(tree.parent)):
        vertex = queue[head]
        for entry in range(around.starts[vertex], around.starts[vertex + 1]):
            edge = around.edges[entry]
            if tree.chosen[edge] and edge != tree.parent_edge[vertex]:
                child = graph.ends[edge, 0] + graph.ends[edge, 1] - vertex
                tree.parent[child], tree.parent_edge[child], queue[size] = vertex, edge, child
                size += 1
                for pair in range(graph.starts[edge], graph.starts[edge + 1]):
                    tree.gain[graph.partners[pair]] += graph.values[pair]


@subroutine(_nrt=False, forceinline=True)
def trace_cycle(graph: Graph, tree: RootedTree, edge: int) -> tuple[int, int]:
    """List in `tree.cycle` the vertices whose parent edges form a cycle with `edge`.

    Returns how many lie above the edge's first end, which come first, and how many there are.
    Both ends climb in turn until one meets the other's trail, so no depths need to be kept.
    """
    tree.stamp[0] += 2
    stamp, half = tree.stamp[0], len(tree.parent) + 1
    first, second = np.uint32(graph.ends[edge, 0]), np.uint32(graph.ends[edge, 1])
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


@subroutine(_nrt=False)
def swap(graph: Graph, tree: RootedTree, entering: int, place: int, near: int) -> int:
    """Swap for the edge at `place` in the cycle just traced, and return the edge that left."""
    on_first_side = place < near
    above, edge = graph.ends[entering, 1 if on_first_side else 0], entering
    for position in range(0 if on_first_side else near, place + 1):
        vertex = tree.cycle[position]
        tree.parent[vertex], above = above, vertex
        tree.parent_edge[vertex], edge = edge, tree.parent_edge[vertex]
    tree.chosen[entering], tree.chosen[edge] = True, False
    for pair in range(graph.starts[entering], graph.starts[entering + 1]):
        tree.gain[np.uint32(graph.partners[pair])] += graph.values[pair]
    for pair in range(graph.starts[edge], graph.starts[edge + 1]):
        tree.gain[np.uint32(graph.partners[pair])] -= graph.values[pair]
    return edge


def doubled_cost(graph: Graph, chosen: Array) -> int:
    high, low = _sum_in_halves(graph, chosen)
    return (high << 32) + low


@kernel(_nrt=False)
def _sum_in_halves(graph: Graph, chosen: Array) -> tuple[int, int]:
    """The scale leaves room for an edge's share of the cost, but not for the sum of all."""
    high, low = 0, 0
    for edge in range(len(chosen)):
        if chosen[edge]:
            share = 2 * graph.costs[edge]
            for pair in range(graph.starts[edge], graph.starts[edge + 1]):
                share += graph.values[pair] * chosen[graph.partners[pair]]
            high += share >> 32
            low += share & 0xFFFFFFFF
    return high, low
