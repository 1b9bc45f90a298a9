"""The arrays of the splitting method.

The relaxation's matrix stands for x̂x̂ᵀ with x̂ = (x, BORDER), so it has one row more than there
are edges. Its null space holds t = (1, …, 1, −(n − 1) / BORDER). Costs, prices and the dual
matrix are all divided by the penalty.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.arrays import Array

TUNE = dict(border=2.0, relax=1.6, eps=0.002, sig=0.7, c=1.1, rho=2.0, radius=3.5, theta=1.0, nu=2.0, trust=0.7, stale=0.7)
BORDER, RELAX, EPS, SIG, CC, RHO, RADIUS_, THETA, NU, TRUST, STALE = range(11)

#: Positions in `State.gauges`.
PENALTY, RADIUS, SPARE_ROWS = range(3)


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
    #: The other iterate: entries within 0 and 1, and a diagonal that equals the border.
    boxed: Array
    #: (n + 1, m): the multipliers of the cuts.
    prices: Array
    #: Half the pair costs less the cuts' prices, with the edges' costs on the diagonal.
    priced: Array
    #: Tracks the dual matrix's most negative eigenvector.
    probe: Array
    gauges: Array
    tune: Array


class Scratch(NamedTuple):
    previous: Array
    pull: Array
    push: Array
    step: Array
    barrier: Array
    damping: Array
    image: Array
    sums: Array
    row: Array


def new_scratch(state: State) -> Scratch:
    rank, size = state.factor.shape
    shapes = (size, size), (rank, size), (rank, size), (rank, size), (rank, rank), (rank, rank), (1, size), state.prices.shape
    return Scratch._make([*(np.zeros(shape, np.float32) for shape in shapes), np.empty(size)])
