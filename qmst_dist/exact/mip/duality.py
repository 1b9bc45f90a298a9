"""A linear program's bound, recomputed from dual values so that it does not rest on CBC's word."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.exact.mip.program import Row
from qmst_dist.support.arrays import Array


class RowBlock(NamedTuple):
    matrix: scipy.sparse.csr_array
    senses: Array
    limits: Array

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> "RowBlock":
        starts = np.cumsum([0, *(len(row.columns) for row in rows)])
        columns = np.fromiter(chain.from_iterable(row.columns for row in rows), np.int64)
        values = np.fromiter(chain.from_iterable(row.coefficients for row in rows), np.float64)
        matrix = scipy.sparse.csr_array((values, columns, starts), (len(rows), width))
        senses = np.array([row.sense for row in rows], dtype=str)
        return cls(matrix, senses, np.array([row.limit for row in rows], dtype=np.float64))


def dual_bound(
    costs: Array, lower: Array, upper: Array, blocks: list[RowBlock], duals: Array
) -> float:
    """Valid for any duals, since every column has finite limits."""
    reduced, bound, start = costs.copy(), 0.0, 0
    for matrix, senses, limits in blocks:
        own = duals[start : start + len(limits)]
        own = own.clip(np.where(senses == ">", 0, -np.inf), np.where(senses == "<", 0, np.inf))
        reduced -= own @ matrix
        bound += float(own @ limits)
        start += len(limits)
    return float(bound + reduced @ np.where(reduced > 0, lower, upper))
