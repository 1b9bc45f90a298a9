"""A first-order method for linear programs: primal-dual hybrid gradients with Halpern's anchor.

One iteration costs about as much as one of the simplex method, and a few hundred bring a program of
any size near its optimum. Its duals move smoothly, so pricing settles in far fewer rounds.
"""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.jagged import Jagged, both_ways, subtract_product
from qmst_dist.bounds.cuts.solver import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    STEP_SECONDS,
    LinearProgram,
    Solution,
    Steps,
    states,
)
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: The weight is how much farther the duals move than the columns. An infeasible program drives it
#: up without end, which helps only if the aim is to show that, and not to price columns.
_LEAST_WEIGHT, _MOST_WEIGHT, _MOST_WEIGHT_FOR_RAYS = 0.5, 10.0, 300.0
_SMOOTHING = 0.3
_USUAL_DUAL, _MOST_PACE = 32, 10
_STEP = 0.99
#: An iteration's time, by the model.
_SECONDS_PER_ENTRY, _SECONDS_PER_LINE = 1e-9, 2e-9
_UNBOUNDED = 1e30


class _Side(NamedTuple):
    """The columns or the rows, in their matrix's order and in single precision."""

    matrix: Jagged
    #: The costs or the limits.
    constants: Array
    lower: Array
    upper: Array
    #: The values or the duals that the iterations start from, and are drawn back to.
    anchor: Array


class FirstOrder:
    def __init__(self) -> None:
        self._weight = _MOST_WEIGHT

    def load(self, program: LinearProgram, columns: Array, rows: Array) -> None:
        """With the states of the columns and the rows to start from."""
        costs, lower, upper, limits, equations, starts, places, entries = self._program = program
        # A large dual is likely to have far to go.
        paces = (np.abs(rows["value"], dtype=float) / _USUAL_DUAL).clip(1, _MOST_PACE)
        self._column_order, self._row_order, by_column, by_row = both_ways(
            starts, places, entries, paces
        )
        primal = costs, lower, upper, columns["value"].clip(lower, upper)
        self._primal = _Side(by_column, *_in_order(primal, self._column_order))
        least = np.where(np.arange(len(rows)) < equations, -_UNBOUNDED, 0)
        dual = limits, least, np.full(len(rows), _UNBOUNDED), rows["value"]
        self._dual = _Side(by_row, *_in_order(dual, self._row_order))

    def run(self, iterations: int, seeks_ray: bool) -> Steps[Solution]:
        most = _MOST_WEIGHT_FOR_RAYS if seeks_ray else _MOST_WEIGHT
        primal, dual = self._primal, self._dual
        value, point = yield from self._iterated(primal, iterations)
        primal_move = float((point[0] - primal.anchor) ** 2 @ primal.matrix.sums)
        dual_move = float((point[2] - dual.anchor) ** 2 @ dual.matrix.sums)
        if primal_move > 1e-9 and dual_move > 1e-9:
            self._weight *= (math.sqrt(dual_move / primal_move) / self._weight) ** _SMOOTHING
            self._weight = min(max(self._weight, _LEAST_WEIGHT), most)
        values, reduced = (_restored(part, self._column_order) for part in point[:2])
        duals = _restored(point[2], self._row_order)
        places = np.where(values <= 0, AT_LOWER, np.where(values >= 1, AT_UPPER, BASIC))
        is_slack = duals == 0
        is_slack[: self._program.equations] = False
        rows = states(np.where(is_slack, BASIC, AT_LOWER), duals)
        return Solution(value, values, reduced, duals, states(places, values), rows)

    def trial(self, lower: Array, upper: Array, iterations: int) -> Steps[tuple[float, Array]]:
        """The value and the duals that it reaches within other bounds on the columns."""
        lower, upper = _in_order((lower, upper), self._column_order)
        anchor = np.minimum(np.maximum(self._primal.anchor, lower), upper)
        primal = self._primal._replace(lower=lower, upper=upper, anchor=anchor)
        value, point = yield from self._iterated(primal, iterations)
        return value, _restored(point[2], self._row_order)

    def _iterated(self, primal: _Side, count: int) -> Steps[tuple[float, tuple[Array, ...]]]:
        """The Lagrangian's value, which is nearer the optimum than either objective's.

        With the columns' values, their reduced costs and the duals.
        """
        dual = self._dual
        values, reduced, duals = point = (
            primal.anchor.copy(),
            primal.anchor.copy(),
            dual.anchor.copy(),
        )
        seconds = _SECONDS_PER_ENTRY * len(primal.matrix.entries)
        seconds += _SECONDS_PER_LINE * (len(values) + len(duals))
        stride = math.ceil(STEP_SECONDS / seconds)
        for first in range(0, count, stride):
            stop = min(first + stride, count)
            _iterate(primal, dual, values, reduced, duals, self._weight, first, stop, count)
            yield (stop - first) * seconds
        value = reduced.astype(float) @ values + duals.astype(float) @ dual.constants
        return float(value), point


def _in_order(vectors: tuple[Array, ...], order: Array) -> list[Array]:
    return [vector[order].astype(np.float32) for vector in vectors]


def _restored(vector: Array, order: Array) -> Array:
    restored = np.empty(len(vector))
    restored[order] = vector
    return restored


@kernel
def _iterate(
    primal: _Side,
    dual: _Side,
    values: Array,
    reduced: Array,
    duals: Array,
    weight: float,
    first: int,
    stop: int,
    count: int,
) -> None:
    """Iterations `first` to `stop` of `count`. The step sizes are Pock and Chambolle's."""
    reflected, shortfalls = np.zeros(len(values), np.float32), np.zeros(len(duals), np.float32)
    unused = np.zeros(len(duals), np.float32)
    for iteration in range(first, stop):
        # The last step is neither reflected nor drawn back, so that it keeps the bounds.
        share = np.float32((iteration + 1) / (iteration + 2) * (iteration < count - 1))
        subtract_product(primal.matrix, duals, primal.constants, reduced)
        _step(primal, values, reduced, np.float32(-_STEP / weight), share, reflected)
        subtract_product(dual.matrix, reflected, dual.constants, shortfalls)
        _step(dual, duals, shortfalls, np.float32(_STEP * weight), share, unused)


@subroutine(_nrt=False, fastmath=True)
def _step(
    side: _Side,
    point: Array,
    slopes: Array,
    length: np.float32,
    share: np.float32,
    reflected: Array,
) -> None:
    lower, upper, anchor, sums = side.lower, side.upper, side.anchor, side.matrix.sums
    for at in range(len(point)):
        reflected[at] = min(max(point[at] + length * slopes[at] / sums[at], lower[at]), upper[at])
    for at in range(len(point)):
        moved = reflected[at]
        reflected[at] = moved + moved - point[at]
        point[at] = anchor[at] + share * (reflected[at] - anchor[at]) if share else moved
