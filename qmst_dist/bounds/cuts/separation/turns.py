"""Turn cuts: a unit of flow must reach each vertex from the root, through the stars in use.

Let T be a set of arcs that holds all the arcs into some vertex. The path from the root enters T
somewhere, so some vertex has its parent outside T and a child in it. A star counts once, however
many of its children are in T. The directed subtour cuts are weaker cases of these.
"""

import numpy as np

from qmst_dist.bounds import flows
from qmst_dist.bounds.cuts.graph import Graph
from qmst_dist.bounds.cuts.inequalities import Point, add_star_term, add_term, end_row
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit


@kernel
def turn_cuts(
    draft: Array, graph: Graph, point: Point, used: Array, violation: float, long_way: int
) -> None:
    """`used` holds each arc's value. The network's nodes are the arcs, vertices and stars."""
    n, arcs = len(graph.has_stars), len(graph.edges)
    network = _network(graph, point, used)
    #: By vertex: the last search that enclosed it, and the last that wrote its term.
    enclosed, written = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for target in _parents_first(graph, used):
        if target == graph.root or enclosed[target]:
            continue
        size = flows.supply(network, arcs + target, 1 - violation, long_way)
        flows.undo_flows(network)
        stamp, reached = network.counts[1], network.queue[:size]
        for node in reached:
            if node < arcs and _encloses(graph, used, network.seen, stamp, graph.heads[node]):
                enclosed[graph.heads[node]] = stamp
        for arc in range(graph.starts[target], graph.starts[target + 1]):
            network.roles[arc] = max(network.roles[arc], flows.FAR_SOURCE)
        if not size:
            continue
        enclosed[target] = stamp
        for node in reached:
            if node >= arcs and node != arcs + target:
                continue
            head = graph.heads[node] if node < arcs else target
            for arc in range(graph.starts[head], graph.starts[head + 1]):
                if enclosed[head] == stamp:
                    # What lies beyond would only give this cut again.
                    network.roles[arc] = flows.SOURCE
                tail = graph.tails[arc]
                if enclosed[tail] != stamp and written[tail] != stamp:
                    written[tail] = stamp
                    _write_entries(draft, graph, network.seen, enclosed, stamp, tail)
        end_row(draft, 1)


@kernel
def write_entrances(draft: Array, graph: Graph, enclosed: Array, stamp: int) -> None:
    """The cut for the vertices with this stamp, which the root must not have."""
    seen = np.zeros(len(graph.edges), np.int64)
    for vertex in range(len(enclosed)):
        if enclosed[vertex] != stamp:
            _write_entries(draft, graph, seen, enclosed, stamp, vertex)
    end_row(draft, 1)


@subroutine
def _network(graph: Graph, point: Point, used: Array) -> flows.Network:
    n, arcs, first_star = len(graph.has_stars), len(graph.edges), point.starts[graph.vertex_key]
    links, source = 2 * arcs, arcs + n + len(point.weights) - first_star
    for star in range(first_star, len(point.weights)):
        vertex = point.columns[star, 0] - graph.vertex_key
        links += 1 + graph.starts[vertex + 1] - graph.starts[vertex]
    network = flows.new_network(source + 1, links)
    network.roles[source] = network.roles[arcs + graph.root] = flows.SOURCE
    for arc in range(arcs):
        if used[arc] > flows.NEGLIGIBLE:
            flows.connect(network, arc, arcs + graph.heads[arc], flows.UNLIMITED, 0.0)
            if not graph.has_stars[graph.tails[arc]]:
                flows.connect(network, arcs + graph.tails[arc], arc, used[arc], 0.0)
    for star in range(first_star, len(point.weights)):
        vertex, node = point.columns[star, 0] - graph.vertex_key, arcs + n + star - first_star
        first, children = graph.starts[vertex], point.columns[star, 2]
        parent = source if vertex == graph.root else first + point.columns[star, 1]
        if children:
            flows.connect(network, parent, node, point.weights[star], 0.0)
        while children:
            child = graph.reverse[first + lowest_bit(children)]
            flows.connect(network, node, child, flows.UNLIMITED, 0.0)
            children &= children - 1
    return network


@subroutine
def _parents_first(graph: Graph, used: Array) -> Array:
    """The vertices in reverse postorder, so that a cycle comes before what hangs from it."""
    n = len(graph.has_stars)
    order, stack, tried = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    left = n
    for turn in range(n):
        stack[0] = (graph.root + turn) % n
        depth = -1 if tried[stack[0]] else 0
        while depth >= 0:
            vertex = stack[depth]
            arc = graph.starts[vertex] + tried[vertex]
            tried[vertex] += 1
            if arc == graph.starts[vertex + 1]:
                left, depth = left - 1, depth - 1
                order[left] = vertex
            elif used[graph.reverse[arc]] > flows.NEGLIGIBLE and not tried[graph.tails[arc]]:
                depth += 1
                stack[depth] = graph.tails[arc]
    return order


@subroutine(_nrt=False)
def _encloses(graph: Graph, used: Array, seen: Array, stamp: int, vertex: int) -> bool:
    for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
        if used[arc] > flows.NEGLIGIBLE and seen[arc] != stamp:
            return False
    return vertex != graph.root


@subroutine(_nrt=False)
def _write_entries(
    draft: Array, graph: Graph, seen: Array, enclosed: Array, stamp: int, vertex: int
) -> None:
    """How a path enters T at this vertex. T has the arcs seen, and those at enclosed vertices."""
    first, key = graph.starts[vertex], graph.vertex_key
    parents, children = -1, 0
    for arc in range(first, graph.starts[vertex + 1]):
        other, out = graph.tails[arc], graph.reverse[arc]
        enters = seen[out] == stamp or enclosed[other] == stamp
        if graph.has_stars[vertex]:
            children |= np.int64(enters) << (arc - first)
            parents &= ~(np.int64(seen[arc] == stamp or enclosed[other] == stamp) << (arc - first))
        elif enters and graph.has_stars[other]:
            add_star_term(draft, key + other, 1, 1 << (out - graph.starts[other]), 0)
        elif enters:
            add_term(draft, graph.arc_key + out, 1)
    if children:
        add_star_term(draft, key + vertex, 1, parents, children)
