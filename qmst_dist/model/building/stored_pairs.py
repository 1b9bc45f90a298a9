"""Checks of pair costs that arrive in stored form. The kernels rely on every one of these."""

from weakref import WeakValueDictionary

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model.cost_arrays import LARGEST_COST, LARGEST_INTEGER
from qmst_dist.model.pair_costs import STORED_TYPES, PairCosts, SparsePairs, upper_tiles
from qmst_dist.support.arrays import Array, frozen

#: Read-only matrices that are known to be sound, by id: checking a gigabyte takes a second.
_SOUND: WeakValueDictionary[int, Array] = WeakValueDictionary()


def vouched_for(pairs: PairCosts) -> PairCosts:
    """Spare a matrix the checks, because our own code has built it symmetric and finite."""
    if isinstance(pairs, np.ndarray):
        pairs = frozen(pairs)
        _SOUND[id(pairs)] = pairs
    return pairs


def checked_dense(matrix: Array, edge_count: int) -> Array:
    _require(matrix.shape == (edge_count, edge_count), "have the wrong shape")
    if _SOUND.get(id(matrix)) is matrix:
        return matrix
    matrix = frozen(matrix)
    _check_values(matrix)
    _require(not matrix.diagonal().any(), "pair an edge with itself")
    for rows, columns in upper_tiles(edge_count):
        # The copy brings the tile into the cache row by row, before it is read by columns.
        mirrored = matrix[columns, rows].copy().T
        _require(np.array_equal(matrix[rows, columns], mirrored), "are not symmetric")
    _SOUND[id(matrix)] = matrix
    return matrix


def checked_sparse(pairs: SparsePairs, edge_count: int) -> SparsePairs:
    pairs = SparsePairs(*map(frozen, pairs))
    starts, partners, values = pairs
    _require((starts.dtype, partners.dtype) == (np.int64, np.int32), "have the wrong index types")
    _require(starts.shape == (edge_count + 1,), "have the wrong number of rows")
    _require(partners.shape == values.shape == (starts[-1],), "have the wrong number of entries")
    _require(starts[0] == 0 and (starts[:-1] <= starts[1:]).all(), "have rows out of order")
    _require(((partners >= 0) & (partners < edge_count)).all(), "name an unknown edge")
    _check_values(values)
    if len(values):
        matrix = pairs.to_scipy()
        _require(matrix.has_canonical_format and values.all(), "have stray entries")
        _require(not matrix.diagonal().any(), "pair an edge with itself")
        _require(not (matrix != matrix.T).nnz, "are not symmetric")
    return pairs


def _check_values(values: Array) -> None:
    _require(values.dtype in STORED_TYPES, f"have the unsupported type {values.dtype}")
    limit = LARGEST_COST
    if values.dtype.kind == "i":
        limit = min(np.iinfo(values.dtype).max, 2 * LARGEST_INTEGER)
    low, high = values.min(initial=0).item(), values.max(initial=0).item()
    _require(-limit <= low <= high <= limit, "are not finite, or too large")


def _require(holds: bool | np.bool_, fault: str) -> None:
    if not holds:
        raise InputError(f"the stored pair costs {fault}")
