"""Cuts that say a sum of squares is not negative.

With Y for (x, 1)(x, 1)ᵀ, ⟨FFᵀ, Y⟩ ≥ 0 holds for every tree, whatever F is. So the cut needs no
trust in the iteration here, which only looks for an F that makes it strong: the dual of the
semidefinite relaxation, by de Meijer, Siebenhofer, Sotirov and Wiegele's splitting.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from qmst_dist.exact.mip.program import Row
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array

_COLD_ITERATIONS = 250
_WARM_ITERATIONS = 60
_PENALTY = 0.3
_DUAL_STEP = 1.6
#: Far more than the rounding errors in a row whose largest coefficient is 1.
_SLACK = 1e-8


class Iterate(NamedTuple):
    products: Array
    dual: Array

    @property
    def shares(self) -> Array:
        """How much of each edge the relaxation takes."""
        return self.products[-1, :-1]


class Squares:
    def __init__(self, instance: Instance, costs: Array, columns: Array) -> None:
        """`columns[e, f]` is the program's column for x[e] × x[f], and `costs` are by column."""
        n, m = instance.n, instance.m
        self._columns, self._width = columns, len(costs)
        self._tree_size = np.append(np.ones(m), 1 - n)
        pairs = costs[columns[np.triu_indices(m, 1)]]
        halves = (costs[columns] - pairs.mean()) / 2
        np.fill_diagonal(halves, costs[:m])
        spread = max(pairs.std(), costs[:m].std() / n) or 1.0
        self._objective = np.pad(halves, (0, 1)) / (_PENALTY * spread * m / n)
        self._ceiling = np.ones((m + 1, m + 1))
        first, second = instance.rules.conflicts.T
        self._ceiling[first, second] = self._ceiling[second, first] = 0

    def cut(self, lower: Array, upper: Array, start: Iterate | None) -> tuple[Row, Iterate]:
        """A cut for all trees that is strong for those whose x is within the limits."""
        fixings = np.column_stack([np.eye(len(lower)), -1.0 * lower])[lower == upper]
        basis = scipy.linalg.null_space(np.vstack([self._tree_size, fixings]))
        products, dual = start or np.zeros((2, *self._objective.shape))
        for _ in range(_WARM_ITERATIONS if start else _COLD_ITERATIONS):
            values, vectors = np.linalg.eigh(basis.T @ (products + dual) @ basis)
            vectors = basis @ vectors
            semidefinite = (vectors * np.maximum(values, 0)) @ vectors.T
            products = self._nearest_products(semidefinite - self._objective - dual)
            dual = dual + _DUAL_STEP * (products - semidefinite)
        return self._row(vectors * np.sqrt(np.maximum(-values, 0))), Iterate(products, dual)

    def _nearest_products(self, matrix: Array) -> Array:
        """Entries from 0 to 1, and a diagonal that is the last row and column and ends in 1."""
        edges = (matrix.diagonal() + 2 * matrix[-1]) / 3
        edges[-1] = 1
        matrix[-1] = matrix[:, -1] = edges
        np.fill_diagonal(matrix, edges)
        return matrix.clip(0, self._ceiling)

    def _row(self, factor: Array) -> Row:
        square = factor @ factor.T
        square /= np.abs(square).max() or 1.0
        coefficients = np.bincount(self._columns.ravel(), square[:-1, :-1].ravel(), self._width)
        coefficients[: len(self._columns)] += 2 * square[-1, :-1]
        used = np.abs(coefficients) > _SLACK
        # A column is at most 1, so the limit can make up for those that are left out.
        limit = -square[-1, -1] - np.abs(coefficients[~used]).sum() - _SLACK
        return Row(np.flatnonzero(used).tolist(), coefficients[used].tolist(), ">", float(limit))
