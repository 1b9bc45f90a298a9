"""A first-order method for linear programs: primal-dual hybrid gradients with Halpern's anchor.

One iteration costs about as much as one of the simplex method, and a few hundred bring a program of
any size near its optimum. Its duals move smoothly, so pricing settles in far fewer rounds.
"""

import math

import numpy as np

from qmst_dist.bounds.cuts.solver import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    LinearProgram,
    Solution,
    states,
)
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel

_FIRST_WEIGHT = 15.0
_SMOOTHING = 0.3
_STEP = 0.99
_LEAST_WEIGHT, _MOST_WEIGHT = 0.5, 25.0


class FirstOrder:
    def __init__(self) -> None:
        #: How much farther the duals move than the columns.
        self._weight = _FIRST_WEIGHT

    def load(self, program: LinearProgram, columns: Array, rows: Array) -> None:
        self._program = program
        self._values = columns["value"].astype(np.float64).clip(program.lower, program.upper)
        self._duals = rows["value"].astype(np.float64)
        self._column_sums, self._row_sums, self._order = _sums(program)
        self._reduced = np.zeros(len(columns))

    @property
    def seconds_per_iteration(self) -> float:
        """By a model, not by the clock."""
        program = self._program
        return 1e-9 * len(program.entries) + 3e-9 * (len(program.costs) + len(program.limits))

    def run(self, iterations: int) -> None:
        """Iterate from a new anchor."""
        values, duals = self._values.copy(), self._duals.copy()
        primal_steps = _STEP / (self._weight * self._column_sums)
        dual_steps = _STEP * self._weight / self._row_sums
        _iterate(
            self._program,
            self._order,
            primal_steps,
            dual_steps,
            values,
            duals,
            self._reduced,
            iterations,
        )
        primal = float((values - self._values) ** 2 @ self._column_sums)
        dual = float((duals - self._duals) ** 2 @ self._row_sums)
        if primal > 1e-12 and dual > 1e-12:
            weight = self._weight ** (1 - _SMOOTHING) * math.sqrt(dual / primal) ** _SMOOTHING
            self._weight = min(max(weight, _LEAST_WEIGHT), _MOST_WEIGHT)
        self._values, self._duals = values, duals

    def solution(self) -> Solution:
        """Its value is the Lagrangian's, which is nearer the optimum than either objective."""
        values, duals = self._values, self._duals
        value = float(self._reduced @ values + duals @ self._program.limits)
        places = np.where(values <= 0, AT_LOWER, np.where(values >= 1, AT_UPPER, BASIC))
        is_slack = (duals == 0) & (np.arange(len(duals)) >= self._program.equations)
        rows = states(np.where(is_slack, BASIC, AT_LOWER), duals)
        return Solution(value, values, self._reduced, duals, states(places, values), rows)


def _sums(program: LinearProgram) -> tuple[Array, Array, Array]:
    """Pock and Chambolle's scaling, and the columns by length, which keeps loops predictable."""
    lengths = np.diff(program.starts)
    owners = np.repeat(np.arange(len(lengths)), lengths)
    sizes = np.abs(program.entries) * (program.lower < program.upper)[owners]
    by_column = np.bincount(owners, sizes, len(lengths))
    by_row = np.bincount(program.rows, sizes, len(program.limits))
    order = np.argsort(lengths.astype(np.int16), kind="stable")
    return np.maximum(by_column, 1.0), np.maximum(by_row, 1.0), order


@kernel(fastmath=True)
def _iterate(
    program: LinearProgram,
    order: Array,
    primal_steps: Array,
    dual_steps: Array,
    values: Array,
    duals: Array,
    reduced: Array,
    iterations: int,
) -> None:
    starts, rows, entries = program.starts, program.rows, program.entries
    costs, lower, upper, limits = program.costs, program.lower, program.upper, program.limits
    first_values, first_duals, shortfalls = values.copy(), duals.copy(), limits.copy()
    for iteration in range(iterations):
        # The last step is not reflected, so that it keeps the bounds.
        is_last = iteration == iterations - 1
        share = (iteration + 1) / (iteration + 2)
        for turn in range(len(order)):
            column = np.uint64(order[turn])
            start, stop = np.uint64(starts[column]), np.uint64(starts[column + np.uint64(1)])
            cost = costs[column]
            for at in range(start, stop):
                cost -= entries[at] * duals[np.uint32(rows[at])]
            reduced[column] = cost
            value = values[column] - primal_steps[column] * cost
            value = min(max(value, lower[column]), upper[column])
            reflected = 2 * value - values[column]
            anchored = share * reflected + (1 - share) * first_values[column]
            values[column] = value if is_last else anchored
            if abs(reflected) > 1e-9:
                for at in range(start, stop):
                    shortfalls[np.uint32(rows[at])] -= entries[at] * reflected
        for row in range(len(limits)):
            dual = duals[row] + dual_steps[row] * shortfalls[row]
            dual = dual if row < program.equations else max(dual, 0.0)
            anchored = share * (2 * dual - duals[row]) + (1 - share) * first_duals[row]
            duals[row], shortfalls[row] = dual if is_last else anchored, limits[row]
