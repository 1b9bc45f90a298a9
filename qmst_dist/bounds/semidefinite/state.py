"""The arrays of the splitting method.

The relaxation's matrix stands for x̂x̂ᵀ with x̂ = (x, BORDER), so it has one row more than there
are edges. Its null space holds t = (1, …, 1, −(n − 1) / BORDER). Costs, prices and the dual
matrix are all divided by the penalty.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array

#: More than 1 gives x more weight against the pairs, which speeds convergence.
BORDER = 2.0


class State(NamedTuple):
    #: (2, m) uint32, which numba indexes with no test for a negative position.
    ends: Array
    costs: Array
    #: In units, and inf for two edges that no tree has together.
    pairs: Array
    #: The null vector t, of length 1.
    normal: Array
    #: U, with fewer rows than columns. The semidefinite iterate is `primal` = UᵀU.
    factor: Array
    primal: Array
    dual: Array
    #: The other iterate: nonnegative, with x on the diagonal and the border.
    boxed: Array
    #: (n, m): the multipliers of the cuts.
    prices: Array
    #: Half the pair costs less the cuts' prices, with the edges' costs on the diagonal.
    priced: Array
    #: Tracks the eigenvector of the dual matrix's spectral radius.
    probe: Array


class Scratch(NamedTuple):
    """What an iteration overwrites."""

    fresh: Array
    push: Array
    pull: Array
    step: Array
    barrier: Array
    damping: Array
    image: Array
    row: Array


def new_scratch(state: State) -> Scratch:
    rank, size = state.factor.shape
    fresh, image = np.empty((size, size), np.float32), np.empty((1, size), np.float32)
    push, pull, step = np.empty((3, rank, size), np.float32)
    barrier, damping = np.empty((2, rank, rank), np.float32)
    return Scratch(fresh, push, pull, step, barrier, damping, image, np.empty(size))
