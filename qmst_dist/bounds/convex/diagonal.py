"""A small diagonal that makes a symmetric matrix positive semidefinite.

It is the dual solution of Shor's relaxation, found by coordinate steps on a low-rank factor (the
mixing method of Wang, Chang and Kolter), and then proven by a Cholesky factorisation.
"""

from collections.abc import Generator

import numpy as np
import scipy.linalg

from qmst_dist.support.arrays import Array

_RANK, _SWEEPS = 24, 8
#: The eigenvalue is only an estimate, so the diagonal is tried with these factors.
_FACTORS = (1.001, 1.1)


def sweep_seconds(size: int) -> float:
    return 6e-6 * size + 6e-9 * size**2


def convexifying_diagonal(matrix: Array, weights: Array) -> Generator[float, None, Array]:
    """Yields each step's modelled seconds. The result is least where the weights are greatest."""
    size, roots = len(matrix), np.sqrt(weights)
    scaled = matrix * roots[:, None] * roots
    largest = np.abs(scaled).max() or 1.0
    scaled = (scaled / largest).astype(np.float32)
    factor = np.random.default_rng(0).standard_normal((size, _RANK), np.float32)
    for _ in range(_SWEEPS):
        for row in range(size):
            pull = scaled[row] @ factor
            factor[row] = -pull / (np.sqrt(pull @ pull) + 1e-20)
        yield sweep_seconds(size)
    fitted = (np.linalg.norm(scaled @ factor, axis=1).astype(float) + 1e-6) * largest / weights
    # The fit has the right shape. Its size is set by the least eigenvalue in its own scale.
    roots = np.sqrt(fitted)
    scaled = (matrix / roots[:, None] / roots).astype(np.float32)
    least = scipy.linalg.eigh(scaled, eigvals_only=True, subset_by_index=(0, 0))[0]
    yield 1e-8 * size**2 + 5e-11 * size**3
    for growth in _FACTORS:
        diagonal = growth * max(-float(least), 1e-9) * fitted
        is_enough = _is_semidefinite(matrix, diagonal)
        yield 1e-8 * size**2 + 1e-11 * size**3
        if is_enough:
            return diagonal
    # A dominant diagonal is always enough.
    return np.abs(matrix).sum(axis=1) * (1 + 1e-9)


def _is_semidefinite(matrix: Array, diagonal: Array) -> bool:
    """Cholesky's errors are below size² × 2⁻⁵² of the diagonal, so it gets a smaller diagonal."""
    trial = matrix.copy()
    np.fill_diagonal(trial, diagonal * (1 - (len(matrix) + 2) ** 2 * 2.0**-50))
    return scipy.linalg.lapack.dpotrf(trial.T, overwrite_a=True, clean=False)[1] == 0
