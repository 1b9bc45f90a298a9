"""The arrays of the splitting method.

The relaxation's matrix stands for x̂x̂ᵀ with x̂ = (x, BORDER), so it has one row more than there
are edges. Its null space holds t = (1, …, 1, −(n − 1) / BORDER). Costs, multipliers and the dual
matrix are all divided by the penalty.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array

#: More than 1 gives x more weight against the pairs, which speeds convergence.
BORDER = 2.0
#: The weight of an edge's x in the matrix's norm: once on the diagonal and twice in the border.
X_WEIGHT = 1 + 2 * BORDER**2
#: Entries of `Scratch.gauges`: how far the factor has moved since the preconditioner was made,
#: the dual matrix's spectral radius at that time, and whether `lagrangian` must be made anew.
TRAVELLED, RADIUS, COSTS_ARE_STALE = range(3)


class State(NamedTuple):
    costs: Array
    #: In units, and inf for two edges that no tree has together.
    pairs: Array
    #: The null vector t, of length 1.
    normal: Array
    #: U, with fewer columns than rows. The semidefinite iterate is `primal` = UUᵀ.
    factor: Array
    primal: Array
    dual: Array
    #: The other iterate: nonnegative, with x on the diagonal and the border.
    boxed: Array
    #: Half the pair costs with the cuts' terms, the edges' costs on the diagonal, and a
    #: constant in the corner.
    lagrangian: Array
    #: Tracks the eigenvector of the dual matrix's spectral radius.
    probe: Array
    #: As in `Cuts`.
    amounts: Array
    limits: Array
    multipliers: Array


class Scratch(NamedTuple):
    """What an iteration overwrites."""

    fresh: Array
    push: Array
    pull: Array
    step: Array
    barrier: Array
    damping: Array
    #: Three, each long enough for a row or a column of the factor.
    vectors: Array
    gauges: Array


def new_scratch(factor: Array) -> Scratch:
    size, rank = factor.shape
    fresh = np.empty((size, size), np.float32)
    vectors = np.empty((3, max(size, rank)), np.float32)
    push, pull, step = np.empty((3, size, rank), np.float32)
    barrier, damping = np.empty((2, rank, rank), np.float32)
    return Scratch(fresh, push, pull, step, barrier, damping, vectors, np.ones(3))
