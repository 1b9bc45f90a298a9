"""The sparse search's tree. A swap costs the length of its cycle plus both edges' partners."""

from typing import NamedTuple

import numpy as np

from qmst_dist.search.sparse.graph import Graph
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.rooted import RootedTree, blank_tree, exchange, hang


class TreeState(NamedTuple):
    rooted: RootedTree
    #: By edge: whether it is in the tree, and its cost plus its pair costs with the tree.
    chosen: Array
    marginal: Array


def state_of(graph: Graph, edges: Tree) -> TreeState:
    chosen = np.zeros(len(graph.costs), np.bool_)
    chosen[edges] = True
    tree = TreeState(blank_tree(len(edges) + 1), chosen, graph.costs.copy())
    hang(tree.rooted, graph.ends, edges)
    _add_pair_costs(graph, edges, tree.marginal)
    return tree


def edges_of(tree: TreeState) -> Tree:
    return np.flatnonzero(tree.chosen).astype(np.int32)


@kernel(_nrt=False)
def _add_pair_costs(graph: Graph, edges: Tree, marginal: Array) -> None:
    for edge in edges:
        for pair in range(graph.starts[edge], graph.starts[edge + 1]):
            marginal[graph.partners[pair]] += graph.values[pair]


@subroutine(_nrt=False)
def swap(graph: Graph, tree: TreeState, entering: int, place: int, near: int) -> int:
    """Swap for the edge at `place` in the cycle just traced, and return the edge that left."""
    edge = exchange(tree.rooted, graph.ends, entering, place, near)
    tree.chosen[entering], tree.chosen[edge] = True, False
    for pair in range(graph.starts[entering], graph.starts[entering + 1]):
        tree.marginal[np.uint32(graph.partners[pair])] += graph.values[pair]
    for pair in range(graph.starts[edge], graph.starts[edge + 1]):
        tree.marginal[np.uint32(graph.partners[pair])] -= graph.values[pair]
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
