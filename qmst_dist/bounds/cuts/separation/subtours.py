"""Subtour cuts for the undirected relaxation: a set S of vertices holds at most |S| − 1 edges."""

import numpy as np

from qmst_dist.bounds import flows
from qmst_dist.bounds.cuts.graph import Graph
from qmst_dist.bounds.cuts.inequalities import add_term, end_row
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel


@kernel
def subtour_cuts(
    draft: Array, graph: Graph, values: Array, violation: float, long_way: int
) -> None:
    """Padberg and Wolsey's minimum cuts.

    Each edge charges its value to its two ends, and flows move the charges until no vertex has
    more than 1. The slack of a set, plus 1, is then what can still flow into it.
    """
    n = len(graph.has_stars)
    network, spare = flows.new_network(n + 1, n + len(graph.edges) // 2), np.zeros(n)
    for arc in range(len(graph.edges)):
        half = values[graph.edges[arc]] / 2
        spare[graph.heads[arc]] -= half
        if half > flows.NEGLIGIBLE and arc < graph.reverse[arc]:
            flows.connect(network, graph.tails[arc], graph.heads[arc], half, half)
    network.roles[n] = flows.SOURCE
    for vertex in range(n):
        flows.connect(network, n, vertex, max(1 + spare[vertex], 0.0), 0.0)
    for vertex in range(n):
        flows.supply(network, vertex, -1 - spare[vertex], long_way)
    flows.keep_flows(network)
    covered = np.zeros(n, np.int64)
    for vertex in range(n):
        if covered[vertex]:
            continue
        size = flows.supply(network, vertex, 1 - violation, long_way)
        flows.undo_flows(network)
        # No violated set has a vertex that passed, so it may supply the others.
        network.roles[vertex] = flows.FAR_SOURCE if size else flows.SOURCE
        if size:
            for member in network.queue[:size]:
                covered[member] = 1
            write_subtour(draft, graph, network.seen, network.seen[vertex])


@kernel
def write_subtour(draft: Array, graph: Graph, seen: Array, stamp: int) -> None:
    """For the vertices with this stamp, by the edges inside or the others, whichever are fewer."""
    inside = size = 0
    for mark in seen:
        size += mark == stamp
    for arc in range(len(graph.edges)):
        inside += seen[graph.heads[arc]] == stamp and seen[graph.tails[arc]] == stamp
    by_inside = 2 * inside <= len(graph.edges)
    for arc in range(len(graph.edges)):
        is_inside = seen[graph.heads[arc]] == stamp and seen[graph.tails[arc]] == stamp
        if arc < graph.reverse[arc] and is_inside == by_inside:
            add_term(draft, graph.edges[arc], -1 if by_inside else 1)
    end_row(draft, 1 - size if by_inside else len(graph.has_stars) - size)
