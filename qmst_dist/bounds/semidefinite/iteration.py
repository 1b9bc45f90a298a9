"""Douglas–Rachford splitting between the semidefinite cone and a box.

An exact projection on the cone needs an eigendecomposition. Its target moves little, so here a
thin factor follows it by one preconditioned gradient step an iteration, all matrix products.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.blas import AS_IS, TRANSPOSED, multiply, shifted_inverse
from qmst_dist.bounds.semidefinite.cuts import move_prices, price_row
from qmst_dist.bounds.semidefinite.state import BORDER, Scratch, State
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: The penalty is set so that the dual matrix has about this spectral radius.
USUAL_RADIUS = 3.5
#: Prices and the barrier are renewed once in this many iterations.
_GROUP = 4
#: The longest step, and how far the factor may move before the preconditioner is renewed.
_TRUST = 0.7
_POWER_STEPS = 4


class StepParameters(NamedTuple):
    #: The dual's step, as a multiple of the two iterates' difference.
    relaxation: float
    #: The factor's step is its gradient times the inverse of curvature × UUᵀ + stiffness × radius.
    curvature: float
    stiffness: float


@kernel(_nrt=False)
def iterate(
    state: State,
    scratch: Scratch,
    penalty: float,
    step_parameters: StepParameters,
    floor: float,
    first: int,
    count: int,
) -> float:
    """Returns the dual matrix's spectral radius.

    `floor` weighs a barrier. Without it spare rows of the factor vanish, and grow back slowly.
    """
    ends, costs, pairs, normal, factor, primal, dual, boxed, prices, priced, probe = state
    fresh, push, pull, step, barrier, damping, image, row = scratch
    travelled, radius = np.inf, 0.0
    for iteration in range(first, first + count):
        is_due, is_stale = iteration % _GROUP == 0, travelled > _TRUST
        if is_due or is_stale:
            multiply(factor, AS_IS, factor, TRANSPOSED, barrier)
            if is_stale:
                travelled, radius = 0.0, _spectral_radius(dual, normal, probe, image)
                shifted_inverse(
                    barrier,
                    step_parameters.curvature,
                    step_parameters.stiffness * max(radius, USUAL_RADIUS),
                    damping,
                )
            shifted_inverse(barrier, 1 / floor, 1.0, barrier)
            multiply(barrier, AS_IS, factor, AS_IS, push)
        if is_due and iteration:
            move_prices(ends, boxed, prices, row)
        if is_due or iteration == first:
            for edge in range(len(costs)):
                price_row(ends, costs, pairs, prices, penalty, edge, row)
                for other in range(len(costs)):
                    priced[edge, other] = row[other]
        multiply(factor, AS_IS, dual, AS_IS, pull)
        _add(push, 1.0, pull)
        multiply(damping, AS_IS, pull, AS_IS, step)
        length = _project(step, normal)
        _add(step, min(1.0, _TRUST / length), factor)
        travelled += length
        multiply(factor, TRANSPOSED, factor, AS_IS, fresh)
        _step_in_box(fresh, priced, step_parameters.relaxation, primal, boxed, dual)
    return radius


@subroutine(_nrt=False)
def _step_in_box(
    fresh: Array, priced: Array, relaxation: float, primal: Array, boxed: Array, dual: Array
) -> None:
    """Take `fresh` as the semidefinite iterate, and update the boxed one and the dual."""
    m, weight = len(priced), np.float32(relaxation)
    for edge in range(m + 1):
        on_diagonal = dual[edge, edge] + primal[edge, edge] - fresh[edge, edge]
        on_border = dual[edge, m] + primal[edge, m] - fresh[edge, m]
        share = BORDER
        if edge < m:
            for other in range(m):
                entry = fresh[edge, other]
                slack = dual[edge, other] + primal[edge, other] - entry
                clipped = max(entry - slack - priced[edge, other], np.float32(0))
                dual[edge, other] = slack + weight * (clipped - entry)
                primal[edge, other], boxed[edge, other] = entry, clipped
            wanted = fresh[edge, edge] - on_diagonal - priced[edge, edge]
            wanted += 2 * BORDER * (fresh[edge, m] - on_border)
            share = min(max(wanted / (1 + 2 * BORDER * BORDER), 0.0), 1.0)
            boxed[edge, edge] = share
            dual[edge, edge] = on_diagonal + relaxation * (share - fresh[edge, edge])
        boxed[edge, m] = BORDER * share
        dual[edge, m] = dual[m, edge] = on_border + relaxation * (BORDER * share - fresh[edge, m])
        primal[edge, m] = fresh[edge, m]


@subroutine(_nrt=False)
def _add(rows: Array, weight: float, total: Array) -> None:
    for row in range(rows.shape[0]):
        for column in range(rows.shape[1]):
            total[row, column] += np.float32(weight) * rows[row, column]


@subroutine(_nrt=False, fastmath={"reassoc", "contract"})
def _project(rows: Array, normal: Array) -> float:
    """Take the null vector out of each row. Returns the length of what is left, never 0."""
    square = np.float32(1e-12)
    for row in range(len(rows)):
        along = np.float32(0)
        for column in range(len(normal)):
            along += rows[row, column] * normal[column]
        for column in range(len(normal)):
            rows[row, column] -= along * normal[column]
            square += rows[row, column] * rows[row, column]
    return np.float64(square) ** 0.5


@subroutine(_nrt=False)
def _spectral_radius(dual: Array, normal: Array, probe: Array, image: Array) -> float:
    """On the subspace, by the power method."""
    length = 0.0
    for _ in range(_POWER_STEPS):
        _project(probe, normal)
        multiply(probe, AS_IS, dual, AS_IS, image)
        length = _project(image, normal)
        for column in range(len(normal)):
            # The small ramp keeps every eigenvector within reach.
            probe[0, column] = image[0, column] / length + 1e-3 * (column % 7 - 3)
    return length
