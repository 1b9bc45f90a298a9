"""Storage of pair costs: a symmetric m × m matrix with a zero diagonal, dense or sparse.

Entry [e, f] is the whole cost of the pair {e, f}, in the narrowest type that holds all exactly.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse

from qmst_dist.errors import InputError
from qmst_dist.model.cost_arrays import exact_array, narrowest_type
from qmst_dist.support.arrays import Array, Cost, Tree, frozen, row_blocks
from qmst_dist.support.resources import require_memory

#: Up to this many edges a dense matrix is small, and faster whatever its share of zeros.
_ALWAYS_DENSE_EDGES = 2000
_LARGEST_SPARSE_SHARE = 0.05
_TILE = 320

STORED_TYPES = tuple(map(np.dtype, ("i1", "i2", "i4", "i8", "f4", "f8")))
BOTH_ORDERS_COUNT = "Q[e, f] and Q[f, e] both count"


class SparsePairs(NamedTuple):
    """Compressed rows: edge e's partners are `partners[starts[e]:starts[e + 1]]`, ascending."""

    starts: Array  # int64
    partners: Array  # int32
    values: Array

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.values.dtype

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in self)

    def to_scipy(self) -> scipy.sparse.csr_array:
        size = len(self.starts) - 1
        return scipy.sparse.csr_array((self.values, self.partners, self.starts), shape=(size, size))


PairCosts: TypeAlias = Array | SparsePairs


def suits_sparse(edge_count: int, nonzeros: int) -> bool:
    """Whether a matrix with this many nonzero entries, both triangles counted, is kept sparse."""
    if edge_count <= _ALWAYS_DENSE_EDGES:
        return nonzeros == 0
    return nonzeros <= _LARGEST_SPARSE_SHARE * edge_count**2


def allocate_dense(edge_count: int, dtype: Any) -> Array:
    needed = edge_count**2 * np.dtype(dtype).itemsize
    require_memory(needed, f"the matrix of pair costs for {edge_count:,} edges")
    return np.zeros((edge_count, edge_count), dtype=dtype)


def from_entries(edge_count: int, first: Array, second: Array, values: Array) -> PairCosts:
    """Each entry adds its value, from `exact_array`, to the pair of two different edges."""
    shape = (edge_count, edge_count)
    if values.dtype.kind == "i" and np.abs(values).sum(dtype=np.float64) > 2**62:
        sizes = scipy.sparse.csr_array((np.abs(values, dtype=float), (first, second)), shape=shape)
        if (sizes + sizes.T).max() > 2**62:
            raise InputError("the costs listed for one pair of edges add up to more than 2^62")
    listed = scipy.sparse.csr_array((values, (first, second)), shape=shape)
    pairs = _from_scipy(listed + listed.T)
    return pairs if suits_sparse(edge_count, len(pairs.values)) else as_dense(pairs)


def from_matrix(matrix: Array) -> PairCosts:
    """The pairs of a dense Q in xᵀQx, whose diagonal is left to the caller. Makes no wide copy."""
    size = len(matrix)
    blocks = row_blocks(size, size)
    dtype, nonzeros = np.dtype(np.int8), 0
    for rows in blocks:
        block = _both_orders(matrix, rows)
        dtype = np.promote_types(dtype, narrowest_type(block))
        nonzeros += int(np.count_nonzero(block))
    if size and suits_sparse(size, nonzeros):
        parts = [scipy.sparse.csr_array(_both_orders(matrix, rows)) for rows in blocks]
        return _from_scipy(scipy.sparse.vstack(parts, format="csr"))
    pairs = allocate_dense(size, dtype)
    for rows in blocks:
        pairs[rows] = _both_orders(matrix, rows)
    return frozen(pairs)


def from_one_order(matrix: Array) -> PairCosts:
    """Adds the transpose in place: each pair's cost is at [e, f] or [f, e], or split over both."""
    for rows, columns in upper_tiles(len(matrix)):
        tile = matrix[rows, columns] + matrix[columns, rows].T
        matrix[rows, columns], matrix[columns, rows] = tile, tile.T
    return from_symmetric(matrix)


def from_symmetric(matrix: Array) -> PairCosts:
    """Takes over a matrix that is in stored form already."""
    sparse = suits_sparse(len(matrix), int(np.count_nonzero(matrix)))
    return as_sparse(matrix) if sparse else frozen(matrix)


def upper_tiles(size: int) -> list[tuple[slice, slice]]:
    """Squares that cover the upper triangle, small enough to be transposed in the cache."""
    sides = [slice(start, start + _TILE) for start in range(0, size, _TILE)]
    return [(rows, columns) for index, rows in enumerate(sides) for columns in sides[index:]]


def as_dense(pairs: PairCosts) -> Array:
    if not isinstance(pairs, SparsePairs):
        return pairs
    dense = allocate_dense(len(pairs.starts) - 1, pairs.dtype)
    dense[_row_of_each_entry(pairs), pairs.partners] = pairs.values
    return frozen(dense)


def as_sparse(pairs: PairCosts) -> SparsePairs:
    return pairs if isinstance(pairs, SparsePairs) else _from_scipy(scipy.sparse.csr_array(pairs))


def restricted(pairs: PairCosts, edges: Array) -> PairCosts:
    """The pair costs among the given edges, in their order."""
    if isinstance(pairs, SparsePairs):
        return _from_scipy(pairs.to_scipy()[edges][:, edges])
    kept = allocate_dense(len(edges), pairs.dtype)
    for rows in row_blocks(len(edges), len(pairs)):
        kept[rows] = pairs[np.ix_(edges[rows], edges)]
    return frozen(kept)


def entries_within(pairs: PairCosts, tree: Tree) -> tuple[Array, Array, Array]:
    """The nonzero pairs of a set of edges, once each: both edges' positions, and the cost."""
    if isinstance(pairs, SparsePairs):
        chosen = np.zeros(len(pairs.starts) - 1, dtype=bool)
        chosen[tree] = True
        rows = _row_of_each_entry(pairs)
        keep = chosen[rows] & chosen[pairs.partners] & (rows < pairs.partners)
        return rows[keep], pairs.partners[keep], pairs.values[keep]
    block = np.triu(pairs[np.ix_(tree, tree)], 1)
    rows, columns = np.nonzero(block)
    return tree[rows], tree[columns], block[rows, columns]


def value_range(pairs: PairCosts) -> tuple[Cost, Cost]:
    """The least and the greatest entry, the diagonal's zeros included."""
    values = pairs.values if isinstance(pairs, SparsePairs) else pairs
    return values.min(initial=0).item(), values.max(initial=0).item()


def off_diagonal(matrix: Array) -> Array:
    """A view of all the entries of a contiguous square matrix but its diagonal."""
    size = len(matrix)
    return matrix.reshape(-1)[1:].reshape(size - 1, size + 1)[:, :size]


def _both_orders(matrix: Array, rows: slice) -> Array:
    size = len(matrix)
    ahead = exact_array(matrix[rows], lambda i: f"Q[{rows.start + i // size}, {i % size}]")
    behind = exact_array(matrix[:, rows].T, lambda i: f"Q[{i % size}, {rows.start + i // size}]")
    block = (ahead + behind).reshape(-1, size)
    np.fill_diagonal(block[:, rows], 0)
    return block


def _from_scipy(matrix: scipy.sparse.csr_array) -> SparsePairs:
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return SparsePairs(
        frozen(matrix.indptr, np.int64),
        frozen(matrix.indices, np.int32),
        frozen(matrix.data, narrowest_type(matrix.data)),
    )


def _row_of_each_entry(pairs: SparsePairs) -> Array:
    return np.repeat(np.arange(len(pairs.starts) - 1, dtype=np.int32), np.diff(pairs.starts))
