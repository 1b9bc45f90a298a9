"""Douglas–Rachford splitting between the semidefinite cone and a box.

An exact projection on the cone needs an eigendecomposition. Its target moves little, so here a
thin factor follows it by one preconditioned gradient step an iteration, all matrix products.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.blas import AS_IS, TRANSPOSED, multiply, shifted_inverse
from qmst_dist.bounds.semidefinite.multipliers import cut_terms, move_multipliers
from qmst_dist.bounds.semidefinite.state import (
    BORDER,
    COSTS_ARE_STALE,
    RADIUS,
    TRAVELLED,
    X_WEIGHT,
    Scratch,
    State,
)
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: The penalty is set so that the dual matrix has about this spectral radius.
USUAL_RADIUS = 2.9
#: An iteration's stages. Every second one can be split by rows between cores.
STAGES = PREPARE, FIND_STEP, TAKE_STEP, TRY_BOX, MOVE_CUTS, STEP_IN_BOX = 1, 2, 4, 8, 16, 32
ALL_STAGES = sum(STAGES)
#: The longest step, and how far the factor may move before the preconditioner is renewed.
_TRUST = 0.7
_POWER_STEPS = 4
_BARRIER_INTERVAL = 8


class StepParameters(NamedTuple):
    #: The dual's step, as a multiple of the two iterates' difference.
    relaxation: float
    #: The factor's step is its gradient times the inverse of curvature × UᵀU + stiffness × radius.
    curvature: float
    stiffness: float
    #: Iterations between steps of the cuts' multipliers.
    cut_interval: int


@kernel(_nrt=False)
def begin(state: State, scratch: Scratch, ends: Array, pairs: Array, factor: Array) -> None:
    """Fill the state's pair costs, and its factor, which must be zero, and primal from `factor`."""
    for edge in range(len(ends)):
        first, second = ends[edge, 0], ends[edge, 1]
        for other in range(len(ends)):
            near, far = ends[other, 0], ends[other, 1]
            is_parallel = (near + far == first + second) & ((near == first) | (near == second))
            state.pairs[edge, other] = np.inf if is_parallel else pairs[edge, other]
    _add(factor, 1.0, state.factor)
    _project(state.factor, state.normal, scratch.vectors[0])
    multiply(state.factor, AS_IS, state.factor, TRANSPOSED, state.primal)
    scratch.gauges[RADIUS] = USUAL_RADIUS


@kernel(_nrt=False)
def iterate(
    state: State,
    scratch: Scratch,
    parameters: StepParameters,
    penalty: float,
    floor: float,
    first: int,
    count: int,
    stages: int,
    low: int,
    high: int,
) -> None:
    """Make these stages of `count` iterations, on the rows from `low` to `high`.

    `floor` weighs a barrier. Without it spare columns of the factor vanish, and grow back slowly.
    """
    costs, pairs, normal, factor, primal, dual, boxed, lagrangian, probe = state[:9]
    amounts, limits, multipliers = state[9:]
    fresh, push, pull, step, barrier, damping, vectors, gauges = scratch
    for iteration in range(first, first + count):
        renews_barrier = iteration % _BARRIER_INTERVAL == 0
        moves_cuts = iteration % parameters.cut_interval == 0
        if stages & PREPARE:
            is_stale = gauges[TRAVELLED] > _TRUST
            if renews_barrier or is_stale:
                multiply(factor, TRANSPOSED, factor, AS_IS, barrier)
            if is_stale:
                radius = _spectral_radius(dual, normal, probe, vectors[0])
                stiffness = parameters.stiffness * max(radius, USUAL_RADIUS)
                shifted_inverse(barrier, parameters.curvature, stiffness, damping)
                gauges[TRAVELLED], gauges[RADIUS] = 0.0, radius
            if renews_barrier:
                shifted_inverse(barrier, 1 / floor, 1.0, barrier)
        if stages & FIND_STEP:
            if renews_barrier:
                multiply(factor[low:high], AS_IS, barrier, AS_IS, push[low:high])
            multiply(dual[low:high], AS_IS, factor, AS_IS, pull[low:high])
            _add(push[low:high], 1.0, pull[low:high])
            multiply(pull[low:high], AS_IS, damping, AS_IS, step[low:high])
        if stages & TAKE_STEP:
            length = _project(step, normal, vectors[0])
            _add(step, min(1.0, _TRUST / length), factor)
            gauges[TRAVELLED] += length
        if stages & TRY_BOX:
            multiply(factor[low:high], AS_IS, factor, TRANSPOSED, fresh[low:high])
        # When the multipliers move, a first step in the box only shows them what is violated.
        for turn in range(1 + moves_cuts):
            if stages & (MOVE_CUTS if turn else TAKE_STEP) and (turn or gauges[COSTS_ARE_STALE]):
                if turn:
                    move_multipliers(amounts, limits, multipliers, boxed, vectors)
                lagrangian[-1, -1] = cut_terms(amounts, limits, multipliers, boxed)
                _add_costs(costs, pairs, penalty, boxed, lagrangian)
                gauges[COSTS_ARE_STALE] = 0
            if stages & (STEP_IN_BOX if turn else TRY_BOX):
                matrices, keep = (fresh, lagrangian, primal, boxed, dual), turn == moves_cuts
                _step_in_box(matrices, vectors, parameters.relaxation, low, high, keep)


@subroutine(_nrt=False)
def _add_costs(costs: Array, pairs: Array, penalty: float, terms: Array, out: Array) -> None:
    m, half, share = len(costs), np.float32(0.5), np.float32(0.5 / penalty)
    for edge in range(m):
        for other in range(m):
            out[edge, other] = terms[other, edge]
        for other in range(m):
            both = out[edge, other] + terms[edge, other]
            out[edge, other] = share * np.float32(pairs[edge, other]) + half * both
        out[edge, edge] = costs[edge] / penalty + terms[edge, edge] + terms[m, edge]
        out[edge, m] = 0


@subroutine(_nrt=False)
def _step_in_box(
    matrices: tuple[Array, ...], vectors: Array, relaxation: float, low: int, high: int, keep: bool
) -> None:
    """Find the boxed iterate for `fresh`. With `keep`, adopt `fresh` and update the dual."""
    fresh, lagrangian, primal, boxed, dual = matrices
    m, weight = len(fresh) - 1, np.float32(relaxation)
    on_diagonal, on_border, end = vectors[1], vectors[2], min(high, m)
    for edge in range(low, high):
        on_diagonal[edge] = dual[edge, edge] + primal[edge, edge] - fresh[edge, edge]
        on_border[edge] = dual[edge, m] + primal[edge, m] - fresh[edge, m]
    # One long loop is much faster than one a row. The diagonal and the border are put right below.
    new, costs = fresh[low:end].flat, lagrangian[low:end].flat
    old, box, duals = (
        primal[low:end].flat,
        boxed[low:end].flat,
        dual[low:end].flat,
    )
    for place in range(len(new)):
        entry = new[place]
        slack = duals[place] + old[place] - entry
        clipped = max(entry - slack - costs[place], np.float32(0))
        box[place] = clipped
        if keep:
            duals[place], old[place] = slack + weight * (clipped - entry), entry
    for edge in range(low, high):
        share = BORDER
        if edge < m:
            wanted = fresh[edge, edge] - on_diagonal[edge] - lagrangian[edge, edge]
            wanted += 2 * BORDER * (fresh[edge, m] - on_border[edge])
            share = min(max(wanted / X_WEIGHT, 0.0), 1.0)
            boxed[edge, edge] = share
        boxed[edge, m] = BORDER * share
        if keep:
            dual[edge, edge] = on_diagonal[edge] + relaxation * (share - fresh[edge, edge])
            border = on_border[edge] + relaxation * (BORDER * share - fresh[edge, m])
            dual[edge, m] = dual[m, edge] = border
            primal[edge, m] = fresh[edge, m]


@subroutine(_nrt=False)
def _add(rows: Array, weight: float, total: Array) -> None:
    terms, sums = rows.flat, total.flat
    for place in range(len(terms)):
        sums[place] += np.float32(weight) * terms[place]


@subroutine(_nrt=False, fastmath={"reassoc", "contract"})
def _project(columns: Array, normal: Array, along: Array) -> float:
    """Take the null vector out of each column. Returns the length of what is left, never 0."""
    size, rank = columns.shape
    for column in range(rank):
        along[column] = 0
    for row in range(size):
        for column in range(rank):
            along[column] += normal[row] * columns[row, column]
    for row in range(size):
        for column in range(rank):
            columns[row, column] -= normal[row] * along[column]
    square, entries = np.float32(1e-12), columns.flat
    for place in range(len(entries)):
        square += entries[place] * entries[place]
    return np.float64(square) ** 0.5


@subroutine(_nrt=False, fastmath={"reassoc", "contract"})
def _spectral_radius(dual: Array, normal: Array, probe: Array, image: Array) -> float:
    """On the subspace, by the power method."""
    length, size = 0.0, len(normal)
    for _ in range(_POWER_STEPS):
        along, square = np.float32(0), 1e-12
        for row in range(size):
            along += probe[row] * normal[row]
        for row in range(size):
            probe[row] -= along * normal[row]
        along = np.float32(0)
        for row in range(size):
            total = np.float32(0)
            for column in range(size):
                total += dual[row, column] * probe[column]
            image[row] = total
            along += total * normal[row]
        for row in range(size):
            image[row] -= along * normal[row]
            square += image[row] * image[row]
        length = square**0.5
        for row in range(size):
            # The small ramp keeps every eigenvector within reach.
            probe[row] = image[row] / length + 1e-3 * (row % 7 - 3)
    return length
