"""A valid bound from any symmetric matrix, by a Cholesky factorisation in float64.

With W at most the halved pair costs off the diagonal, S = W − a1ᵀ − 1aᵀ − λI and k edges in a
tree, a tree's x costs at least

    xᵀSx + 2hᵀx + (λ + γ)k,  where 2h = costs − diag W + 2ka − γ,

for any a, λ and γ. If S = LLᵀ, the first two terms are at least −|L⁻¹h|².
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from qmst_dist.bounds.blas import divide_by_transpose
from qmst_dist.bounds.slices import CALL_SECONDS, Phase, Work
from qmst_dist.bounds.spectral.tiles import FLOP_SECONDS, Place, Tiles
from qmst_dist.bounds.units import CostUnits
from qmst_dist.support.arrays import Array

_EPSILON = 2.0**-52


class DualPoint(NamedTuple):
    #: W off the diagonal, in float32.
    pairs: Tiles
    diagonal: Array
    #: a, which centres W's rows and columns.
    levels: Array
    #: λ: a little under the least eigenvalue of the centred W, and negative.
    shift: float

    def centre(self, place: Place, tile: Array, shift: float) -> None:
        """Turn a copy of a tile of `pairs` into that of W − a1ᵀ − 1aᵀ − shift × I."""
        rows, columns = (self.pairs.tiling.spans[index] for index in place)
        if rows == columns:
            np.fill_diagonal(tile, self.diagonal[rows] - shift)
        tile -= self.levels[rows, None].astype(tile.dtype)
        tile -= self.levels[columns].astype(tile.dtype)

    def slopes(self, costs: Array, k: int) -> Array:
        return costs - self.diagonal + 2 * k * self.levels

    def estimate(self, costs: Array, k: int) -> float:
        """About the most that certifying this point can give."""
        return k * (self.shift * (1 - k / len(costs)) + float(self.slopes(costs, k).mean()))


def certify(point: DualPoint, costs: Array, k: int, units: CostUnits, factor: Tiles) -> Work[float]:
    """A bound on k edges with these costs and the pair costs, or −inf if the shift is too high."""
    tiling, m = factor.tiling, len(costs)

    def fill(place: Place) -> None:
        halves = units.pairs(*(tiling.spans[index] for index in place)) / 2
        point.centre(place, np.minimum(point.pairs[place], halves, out=factor[place]), point.shift)

    yield tiling.each_tile(fill, passes=8)
    largest = float(factor.diagonal().max())
    slopes = point.slopes(costs, k)
    # This level puts the unconstrained minimum among the x that add up to k.
    level = float(slopes.mean()) - 2 * point.shift * k / m
    solution = (slopes - level) / 2
    if not (yield from _factorise(factor, solution)):
        return -math.inf
    square = float(solution @ solution)
    # LLᵀ is off by at most (m + 2)ε|L||Lᵀ| (Higham, Accuracy and Stability of Numerical
    # Algorithms, theorem 10.3). The other terms cover the forming of S and h.
    size = (k * math.sqrt(largest) + math.sqrt(square)) ** 2
    size += k * k * (4 * np.abs(point.levels).max() + np.abs(point.diagonal).max())
    size += k * k * abs(point.shift) + k * (costs.max() + abs(level))
    bound = k * (point.shift + level) - square - 4 * (m + 8) * _EPSILON * float(size)
    return bound if math.isfinite(bound) else -math.inf


def _factorise(matrix: Tiles, vector: Array) -> Work[bool]:
    """Overwrite the matrix with L and the vector with L⁻¹ times it. False if there is no L."""
    tiling = matrix.tiling
    seconds = CALL_SECONDS + 4 * FLOP_SECONDS * tiling.side**3

    def divide(place: Place) -> None:
        row, pivot = place
        divide_by_transpose(matrix[place], matrix[pivot, pivot])
        vector[tiling.spans[row]] -= matrix[place] @ vector[tiling.spans[pivot]]

    def subtract(item: tuple[int, int, int]) -> None:
        row, column, pivot = item
        tile = matrix[row, column]
        tile -= matrix[row, pivot] @ matrix[column, pivot].T

    for pivot, span in enumerate(tiling.spans):
        try:
            matrix[pivot, pivot][:] = root = np.linalg.cholesky(matrix[pivot, pivot])
        except np.linalg.LinAlgError:
            return False
        vector[span] = solve_triangular(root, vector[span], lower=True, check_finite=False)
        yield Phase(divide, [(row, pivot) for row in range(pivot + 1, tiling.count)], seconds)
        yield Phase(subtract, [(*place, pivot) for place in tiling.places(pivot + 1)], seconds)
    return True
