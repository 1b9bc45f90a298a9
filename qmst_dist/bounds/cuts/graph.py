"""The graph as the kernels see it: arcs by their heads, and the keys of the variables."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.inequalities import offsets
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array


class Graph(NamedTuple):
    """Vertex v has the arcs `starts[v]` to `starts[v + 1]`, which lead into it: its slots."""

    starts: Array
    edges: Array
    tails: Array
    heads: Array
    reverse: Array
    #: By edge: one of its two arcs.
    arcs: Array
    has_stars: Array
    #: Where each vertex with stars has its table of slots by slots, in arrays of such tables.
    tables: Array
    root: int
    #: The keys of the first arc and of the first vertex.
    arc_key: int
    vertex_key: int

    def slots(self, vertices: Array, edges: Array) -> Array:
        """Each edge's slot at the given one of its ends."""
        arcs = self.arcs[edges]
        return (
            np.where(self.heads[arcs] == vertices, arcs, self.reverse[arcs]) - self.starts[vertices]
        )


def graph_of(instance: Instance, has_stars: Array, pair_count: int) -> Graph:
    """`pair_count` pairs have keys. Arcs have keys only if some vertex has stars."""
    ends = instance.ends.ravel().astype(np.int64)
    order, degrees = np.argsort(ends, kind="stable"), np.bincount(ends, minlength=instance.n)
    arcs, arc_key = np.argsort(order), instance.m + pair_count
    return Graph(
        offsets(degrees),
        order // 2,
        ends[order ^ 1],
        ends[order],
        arcs[order ^ 1],
        arcs[::2].copy(),
        has_stars,
        offsets(degrees**2 * has_stars),
        int(degrees.argmax()),
        arc_key,
        arc_key + len(ends) * bool(has_stars.any()),
    )


def meeting_vertices(ends: Array, first: Array, second: Array) -> Array:
    """The vertex that each two edges share, or −1."""
    (a, b), (c, d) = ends[first].T, ends[second].T
    return np.where((a == c) | (a == d), a, np.where((b == c) | (b == d), b, -1))
