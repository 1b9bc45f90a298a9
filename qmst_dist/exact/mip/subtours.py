"""Finding the subtour rows x(E(S)) ≤ |S| − 1 that a fractional point violates."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from qmst_dist.exact.mip.program import Row
from qmst_dist.support.arrays import Array, for_csgraph

#: A row that is violated by less is not worth its place.
LEAST_VIOLATION = 1e-3
#: scipy's flows are 32-bit integers. Rounding can only miss a row, never make a wrong one.
_CAPACITY = 2**28


def subtour_rows(n: int, ends: Array, point: Array) -> Iterator[Row]:
    for inside, most in crowded_sets(n, ends, point[: len(ends)]):
        yield Row(inside.tolist(), [1.0] * len(inside), "<", most)


def crowded_sets(n: int, ends: Array, shares: Array) -> Iterator[tuple[Array, int]]:
    """The edges within each violated set, and how many of them a tree can have.

    Padberg and Wolsey's method: |S| − x(E(S)) is, up to a constant, the capacity of a cut, so
    one minimum cut finds the worst set around a vertex.
    """
    used = np.flatnonzero(shares > 1e-6)
    network = _network(n, ends[used], shares[used])
    covered = np.zeros(n, dtype=bool)
    for vertex in range(n):
        if covered[vertex]:
            continue
        members = _worst_set(network, vertex)
        inside = np.flatnonzero(members[ends].all(axis=1))
        most = int(members.sum()) - 1
        if shares[inside].sum() > most + LEAST_VIOLATION:
            covered |= members
            yield inside, most


def _network(n: int, ends: Array, shares: Array) -> scipy.sparse.csr_array:
    """Vertex n is the source, whose row lists every vertex in order, and n + 1 is the sink."""
    first, second = ends.T
    vertices = np.arange(n)
    room = 2 - np.bincount(ends.ravel(), np.repeat(shares, 2), n)
    tails = np.concatenate([first, second, np.full(n, n), vertices])
    heads = np.concatenate([second, first, vertices, np.full(n, n + 1)])
    capacities = np.concatenate([shares, shares, np.maximum(-room, 0), np.maximum(room, 0)])
    whole = np.rint(capacities * (_CAPACITY / capacities.sum())).astype(np.int32)
    return scipy.sparse.csr_array((whole, (tails, heads)), shape=(n + 2, n + 2))


def _worst_set(network: scipy.sparse.csr_array, vertex: int) -> Array:
    source = network.shape[0] - 2
    forced = network.copy()
    forced.data[forced.indptr[source] + vertex] = 2 * _CAPACITY
    return source_side(forced, source, source + 1)[:source]


def source_side(network: scipy.sparse.csr_array, source: int, sink: int) -> Array:
    """A mask of the smallest source side of a minimum cut."""
    residual = network - maximum_flow(for_csgraph(network), source, sink).flow
    members = np.zeros(network.shape[0], dtype=bool)
    members[breadth_first_order(residual, source, return_predecessors=False)] = True
    return members
