"""Douglas–Rachford splitting between the semidefinite cone and a box.

An exact projection on the cone needs an eigendecomposition. Its target moves little, so here a
thin factor follows it by one preconditioned gradient step an iteration, all matrix products.
"""

import numpy as np

from qmst_dist.arrays import Array
from qmst_dist.bounds.semidefinite.blas import AS_IS, TRANSPOSED, invert, multiply
from qmst_dist.bounds.semidefinite.cuts import move_prices, price_row
from qmst_dist.bounds.semidefinite.state import *
from qmst_dist.compiled import kernel, subroutine

#: Prices and preconditioners are renewed once in this many iterations.
GROUP = 4


@kernel(_nrt=False)
def iterate(state: State, scratch: Scratch, first: int, count: int) -> None:
    factor, pull, step = state.factor, scratch.pull, scratch.step
    travelled = np.inf
    for iteration in range(first, first + count):
        is_stale = travelled > state.tune[STALE]
        if is_stale:
            travelled = 0.0
            _measure_dual(state, scratch.image, 4)
        if is_stale or iteration % GROUP == 0:
            _precondition(state, scratch.barrier, scratch.damping, is_stale)
            multiply(scratch.barrier, AS_IS, factor, AS_IS, 0.0, scratch.push)
        if iteration == first or iteration % GROUP == 0:
            if iteration % GROUP == 0 and iteration:
                move_prices(state, scratch.sums, scratch.row)
            for edge in range(len(state.priced)):
                price_row(state, edge, scratch.row)
                for other in range(len(state.priced)):
                    state.priced[edge, other] = scratch.row[other]
        for row in range(pull.shape[0]):
            for column in range(pull.shape[1]):
                pull[row, column] = scratch.push[row, column]
        multiply(factor, AS_IS, state.dual, AS_IS, 1.0, pull)
        multiply(scratch.damping, AS_IS, pull, AS_IS, 0.0, step)
        travelled += np.sqrt(_confine(step, state.normal, state.tune[TRUST] ** 2))
        for row in range(step.shape[0]):
            for column in range(step.shape[1]):
                factor[row, column] += step[row, column]
        multiply(factor, TRANSPOSED, factor, AS_IS, 0.0, scratch.previous)
        _step_in_box(state, scratch.previous)


@subroutine(_nrt=False)
def _step_in_box(state: State, fresh: Array) -> None:
    """Take `fresh` as the semidefinite iterate, and update the boxed one and the dual."""
    primal, dual, boxed, priced = state.primal, state.dual, state.boxed, state.priced
    m = len(priced)
    relaxation, border = np.float32(state.tune[RELAX]), state.tune[BORDER]
    for edge in range(m + 1):
        on_diagonal = dual[edge, edge] + primal[edge, edge] - fresh[edge, edge]
        on_border = dual[edge, m] + primal[edge, m] - fresh[edge, m]
        share = border
        if edge < m:
            for other in range(m):
                entry = fresh[edge, other]
                slack = dual[edge, other] + primal[edge, other] - entry
                clipped = max(entry - slack - priced[edge, other], np.float32(0))
                dual[edge, other] = slack + relaxation * (clipped - entry)
                primal[edge, other], boxed[edge, other] = entry, clipped
            wanted = fresh[edge, edge] - on_diagonal - priced[edge, edge]
            wanted += 2 * border * (fresh[edge, m] - on_border)
            share = min(max(wanted / (1 + 2 * border**2), 0.0), 1.0)
            boxed[edge, edge] = share
            dual[edge, edge] = on_diagonal + relaxation * (share - fresh[edge, edge])
        boxed[edge, m] = border * share
        dual[edge, m] = dual[m, edge] = on_border + relaxation * (border * share - fresh[edge, m])
        primal[edge, m] = fresh[edge, m]


@subroutine(_nrt=False, fastmath=True)
def _confine(rows: Array, normal: Array, most: float) -> float:
    """Project on the subspace, and cap the sum of squares. Returns that sum before the cap."""
    square = np.float32(0)
    for row in range(len(rows)):
        along = np.float32(0)
        for column in range(len(normal)):
            along += rows[row, column] * normal[column]
        for column in range(len(normal)):
            rows[row, column] -= along * normal[column]
            square += rows[row, column] * rows[row, column]
    if square > most:
        scale = np.float32(np.sqrt(most / square))
        for row in range(len(rows)):
            for column in range(len(normal)):
                rows[row, column] *= scale
    return square


@subroutine(_nrt=False)
def _measure_dual(state: State, image: Array, steps: int) -> None:
    """The power method for the dual matrix's spectral radius, which limits the factor's step."""
    probe = state.probe
    for _ in range(steps):
        _confine(probe, state.normal, 1.0)
        multiply(probe, AS_IS, state.dual, AS_IS, 0.0, image)
        state.gauges[RADIUS] = length = np.sqrt(_confine(image, state.normal, 1e30) + 1e-12)
        for column in range(probe.shape[1]):
            # The small ramp keeps every eigenvector within reach.
            probe[0, column] = image[0, column] / length + 1e-3 * (column % 7 - 3)


@subroutine(_nrt=False)
def _precondition(state: State, barrier: Array, damping: Array, whole: bool) -> None:
    """With G = UUᵀ: the barrier ε(G + ε)⁻¹, and the step length for each direction of G.

    Without the barrier, rows that are not needed shrink to nothing and take long to grow back.
    """
    eps, c = state.tune[EPS], state.tune[CC]
    multiply(state.factor, AS_IS, state.factor, TRANSPOSED, 0.0, barrier)
    rank = len(barrier)
    if whole:
        for row in range(rank):
            for column in range(rank):
                damping[row, column] = c * barrier[row, column]
            damping[row, row] += state.tune[SIG] * max(state.gauges[RADIUS], state.tune[RADIUS_])
        invert(damping)
    for row in range(rank):
        for column in range(rank):
            barrier[row, column] *= 1 / eps
        barrier[row, row] += 1
    invert(barrier)
    state.gauges[SPARE_ROWS] = 0
    for row in range(rank):
        state.gauges[SPARE_ROWS] += barrier[row, row]
