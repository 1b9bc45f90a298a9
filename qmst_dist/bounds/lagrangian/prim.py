"""Prim's method, for dense graphs whose trees need some of their heaviest edges.

There Kruskal's method would sort nearly all edges.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine

#: A graph is dense if its table of vertex pairs has at most this many entries for each edge.
_ENTRIES_PER_EDGE = 8


class Table(NamedTuple):
    #: (n, n): an edge between two vertices, or −1. It has no rows if the graph is sparse.
    between: Array
    #: The edges that have a parallel one.
    parallel: Array
    #: For the vertices outside the tree: which they are and their lightest edge into it,
    outside: Array
    #: and that edge's weight.
    keys: Array


def table_of(n: int, ends: Array) -> Table:
    size = n if n * n <= _ENTRIES_PER_EDGE * len(ends) else 0
    between, parallel = np.full((size, size), -1, np.int32), np.empty(0, np.intp)
    if size:
        first, second = ends.T
        between[first, second] = between[second, first] = np.arange(len(ends))
        counts = np.bincount(first * n + second, minlength=n * n).reshape(n, n)
        parallel = ((counts + counts.T)[first, second] > 1).nonzero()[0]
    return Table(between, parallel.copy(), np.empty((2, size), np.int32), np.empty(size))


@subroutine(_nrt=False)
def grow_tree(table: Table, ends: Array, weights: Array, forced: int, found: Array) -> float:
    """As Kruskal's `cheapest_tree`, with the same ties. The edges go to the start of `found`."""
    between, parallel, outside, keys = table
    for edge in parallel:
        first, second = ends[edge, 0], ends[edge, 1]
        other = between[first, second]
        if weights[edge] < weights[other] or (weights[edge] == weights[other] and edge < other):
            other = edge
        between[first, second] = between[second, first] = other
    vertices, lightest, n = outside[0], outside[1], len(keys)
    for place in range(n):
        vertices[place], lightest[place], keys[place] = place, -1, np.inf
    place, size, total = 0, 0, 0.0
    if forced >= 0:
        place, partner = ends[forced, 0], ends[forced, 1]
        lightest[partner], keys[partner] = forced, -np.inf
    for left in range(n - 1, 0, -1):
        edges, least = between[vertices[place]], np.inf
        vertices[place], lightest[place], keys[place] = vertices[left], lightest[left], keys[left]
        for other_place in range(left):
            edge, key = edges[np.uint32(vertices[other_place])], keys[other_place]
            weight = weights[np.uint32(edge)] if edge >= 0 else np.inf
            if weight <= key and (weight < key or edge < lightest[other_place]):
                lightest[other_place], keys[other_place], key = edge, weight, weight
            if key <= least and (key < least or lightest[other_place] < lightest[place]):
                place, least = other_place, key
        if least == np.inf:
            return least
        if least > -np.inf:
            found[size] = lightest[place]
            total += least
            size += 1
    return total
