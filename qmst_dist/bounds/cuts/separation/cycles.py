"""Cuts on stars that say that short cycles are not closed. The triangle rows are among them.

If a vertex has a child, and a walk down from that child reaches a neighbour of the vertex, or meets
a walk down from another child, there is a cycle. So the walks must break off somewhere: the value
of the two edges together is at most the sum, over the steps, of "this arc but not the next".
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.graph import Graph
from qmst_dist.bounds.cuts.inequalities import FORK, Point, add_star_term, add_term, end_row
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit

#: The walks from one child reach at most this many arcs.
_REACH = 32


class StarValues(NamedTuple):
    #: By arc.
    used: Array
    #: In the vertices' tables: by parent and child, and by two children.
    turns: Array
    forks: Array


@kernel
def star_values(graph: Graph, point: Point) -> StarValues:
    used = point.values[graph.arc_key :].copy()
    turns, forks = np.zeros(graph.tables[-1]), np.zeros(graph.tables[-1])
    for star in range(point.starts[graph.vertex_key], len(point.weights)):
        vertex, weight = point.columns[star, 0] - graph.vertex_key, point.weights[star]
        parent, children = point.columns[star, 1], point.columns[star, 2]
        degree, table = graph.starts[vertex + 1] - graph.starts[vertex], graph.tables[vertex]
        if parent < degree:
            used[graph.starts[vertex] + parent] += weight
        for child in range(degree):
            if children >> child & 1:
                if parent < degree:
                    turns[table + parent * degree + child] += weight
                others = children & ~(1 << child)
                while others:
                    forks[table + child * degree + lowest_bit(others)] += weight
                    others &= others - 1
    return StarValues(used, turns, forks)


@kernel
def cycle_cuts(draft: Array, graph: Graph, values: StarValues, violation: float) -> None:
    #: By child: the arcs that its walks reach, each with the place of the one before it.
    walks, lengths = np.zeros((64, _REACH, 2), np.int64), np.zeros((64, _REACH))
    counts = np.zeros(64, np.int64)
    for vertex in range(len(graph.has_stars)):
        first, key = graph.starts[vertex], graph.vertex_key + vertex
        degree = graph.starts[vertex + 1] - first if graph.has_stars[vertex] else 0
        for child in range(degree):
            start = graph.reverse[first + child]
            longest = values.used[start] - violation
            counts[child] = _walk(graph, values, start, longest, walks[child], lengths[child])
        for child in range(degree):
            for other in range(degree if counts[child] > 1 else 0):
                fork = values.forks[graph.tables[vertex] + child * degree + other]
                turn = values.turns[graph.tables[vertex] + other * degree + child]
                best, end, other_end = violation, 0, 0
                for at in range(1, counts[child] if fork + turn > violation else 0):
                    head, length = graph.heads[walks[child, at, 0]], lengths[child, at]
                    if head == graph.tails[first + other] and fork + turn - length > best:
                        best, end, other_end = fork + turn - length, at, 0
                    for to in range(
                        1, counts[other] if child < other and fork - length > best else 0
                    ):
                        left = fork - length - lengths[other, to]
                        if graph.heads[walks[other, to, 0]] == head and left > best:
                            best, end, other_end = left, at, to
                if end:
                    add_star_term(draft, key, -1, FORK, 1 << child | 1 << other)
                    if not other_end:
                        add_star_term(draft, key, -1, 1 << other, 1 << child)
                    _write_walk(draft, graph, walks[child], end)
                    _write_walk(draft, graph, walks[other], other_end)
                    end_row(draft, 0)


@subroutine(_nrt=False)
def _walk(
    graph: Graph, values: StarValues, start: int, longest: float, walk: Array, lengths: Array
) -> int:
    """Dijkstra's method over the arcs. Returns how many it reaches."""
    walk[0, 0], lengths[0] = start, 0.0
    count = int(longest > 0)
    settled = 0
    for _ in range(_REACH):
        nearest = -1
        for at in range(count):
            if not settled >> at & 1 and (nearest < 0 or lengths[at] < lengths[nearest] - 1e-9):
                nearest = at
        if nearest < 0:
            break
        settled |= 1 << nearest
        arc = walk[nearest, 0]
        vertex = graph.heads[arc]
        first = graph.starts[vertex]
        degree = graph.starts[vertex + 1] - first if graph.has_stars[vertex] else 0
        for child in range(degree):
            turn = values.turns[graph.tables[vertex] + (arc - first) * degree + child]
            length, step = lengths[nearest] + values.used[arc] - turn, graph.reverse[first + child]
            if turn > 0 and length < longest:
                at = 0
                while at < count and walk[at, 0] != step:
                    at += 1
                if at < _REACH and not settled >> at & 1 and (at == count or length < lengths[at]):
                    walk[at, 0], walk[at, 1], lengths[at] = step, nearest, length
                    count += at == count
    return count


@subroutine(_nrt=False)
def _write_walk(draft: Array, graph: Graph, walk: Array, at: int) -> None:
    while at:
        step, at = walk[at, 0], walk[at, 1]
        vertex = graph.tails[step]
        key, first = graph.vertex_key + vertex, graph.starts[vertex]
        parent = 1 << (walk[at, 0] - first)
        add_star_term(draft, key, 1, parent, 0)
        add_star_term(draft, key, -1, parent, 1 << (graph.reverse[step] - first))


@kernel
def triangle_cuts(
    draft: Array, graph: Graph, edges: Array, values: StarValues, violation: float
) -> None:
    """A triangle's three edges, less its three pairs, add up to at most 1."""
    corners = np.zeros((3, 2), np.int64)
    for arc in range(len(graph.edges)):
        u, v = graph.tails[arc], graph.heads[arc]
        if u > v or edges[graph.edges[arc]] <= 0 or not (graph.has_stars[u] and graph.has_stars[v]):
            continue
        for at_u in range(graph.starts[u], graph.starts[u + 1]):
            w = graph.tails[at_u]
            if w <= v or edges[graph.edges[at_u]] <= 0 or not graph.has_stars[w]:
                continue
            for at_v in range(graph.starts[v], graph.starts[v + 1]):
                if graph.tails[at_v] != w:
                    continue
                corners[0, 0], corners[0, 1] = graph.reverse[arc], at_u
                corners[1, 0], corners[1, 1] = at_v, arc
                corners[2, 0], corners[2, 1] = graph.reverse[at_u], graph.reverse[at_v]
                _try_triangle(draft, graph, edges, values, corners, violation)


@subroutine(_nrt=False)
def _try_triangle(
    draft: Array, graph: Graph, edges: Array, values: StarValues, corners: Array, violation: float
) -> None:
    """Each corner is two arcs into one vertex, and the corners' first arcs are the three edges."""
    excess = -1.0
    for corner in range(3):
        vertex = graph.heads[corners[corner, 0]]
        first, table = graph.starts[vertex], graph.tables[vertex]
        degree = graph.starts[vertex + 1] - first
        a, b = corners[corner, 0] - first, corners[corner, 1] - first
        excess += edges[graph.edges[first + a]] - values.forks[table + a * degree + b]
        excess -= values.turns[table + a * degree + b] + values.turns[table + b * degree + a]
    if excess <= violation:
        return
    for corner in range(3):
        vertex = graph.heads[corners[corner, 0]]
        first, key = graph.starts[vertex], graph.vertex_key + vertex
        a, b = 1 << (corners[corner, 0] - first), 1 << (corners[corner, 1] - first)
        add_term(draft, graph.edges[corners[corner, 0]], -1)
        for parents, children in ((FORK, a | b), (a, b), (b, a)):
            add_star_term(draft, key, 1, parents, children)
    end_row(draft, -1)
