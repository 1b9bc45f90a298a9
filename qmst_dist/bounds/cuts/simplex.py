"""HiGHS's dual simplex method, a bounded number of iterations at a time. It is not trusted."""

from enum import Enum, auto
from typing import Any

import numpy as np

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

_FEWEST_ITERATIONS, _MOST_ITERATIONS_PER_ROW = 100, 50
_DEVEX = 1
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,
    # Steepest edge weights would be computed anew for every change of the program.
    "simplex_dual_edge_weight_strategy": _DEVEX,
}


class Outcome(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    ABOVE_LIMIT = auto()
    UNFINISHED = auto()
    FAILED = auto()


class Simplex:
    def __init__(self) -> None:
        import highspy

        # Its type stubs lack some of the methods.
        self._highs: Any = highspy.Highs()
        self._highspy = highspy
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        places, statuses = highspy.HighsBasisStatus, highspy.HighsModelStatus
        self._places = np.array([places.kLower, places.kBasic, places.kUpper], object)
        self._outcomes = {
            statuses.kOptimal: Outcome.OPTIMAL,
            statuses.kInfeasible: Outcome.INFEASIBLE,
            statuses.kObjectiveBound: Outcome.ABOVE_LIMIT,
            statuses.kIterationLimit: Outcome.UNFINISHED,
        }
        self._columns = self._rows = self._entries = 0

    def load(self, program: LinearProgram, columns: Array, rows: Array) -> None:
        """With the states of the columns and the rows to start from."""
        costs, lower, upper, limits, equations, *matrix = program
        self._columns, self._rows, self._entries = sizes = len(costs), len(rows), len(program.rows)
        most = np.where(np.arange(len(rows)) < equations, limits, np.inf)
        by_column, minimise, continuous = 1, 1, np.zeros(len(costs), np.int32)
        self._highs.passModel(
            *sizes, by_column, minimise, 0.0, costs, lower, upper, limits, most, *matrix, continuous
        )
        basis, places = self._highspy.HighsBasis(), (columns["place"], rows["place"])
        basis.col_status, basis.row_status = (self._places[part].tolist() for part in places)
        basis.alien = bool(sum((part == BASIC).sum() for part in places) != len(rows))
        self._highs.setBasis(basis)

    def run(self, limit: float) -> Steps[Outcome]:
        """Iterate to the optimum, or until the value is safely above the limit."""
        highs, seconds = self._highs, 1e-5 + 1.5e-8 * self._rows + 2e-9 * self._entries
        # A pause loses the pricing weights, so these steps are longer than others.
        step = max(_FEWEST_ITERATIONS, int(2 * STEP_SECONDS / seconds))
        highs.setOptionValue("simplex_iteration_limit", step)
        highs.setOptionValue("objective_bound", limit + 1e-6 * abs(limit) + 1e-3)
        for _ in range(1 + _MOST_ITERATIONS_PER_ROW * self._rows // step):
            highs.run()
            outcome = self._outcomes.get(highs.getModelStatus(), Outcome.FAILED)
            yield seconds * (20 + max(0, highs.getInfoValue("simplex_iteration_count")[1]))
            if outcome != Outcome.UNFINISHED:
                break
        return outcome

    def solution(self) -> Solution:
        found = self._highs.getSolution()
        values, duals = _vector(found.col_value, self._columns), _vector(found.row_dual, self._rows)
        columns = states(np.where(values > 0.5, AT_UPPER, AT_LOWER), values.clip(0, 1))
        rows = states(np.full(self._rows, AT_LOWER), duals.clip(-1e30, 1e30))
        status, basic = self._highs.getBasicVariables()
        if status == self._highspy.HighsStatus.kOk:
            columns["place"][basic[basic >= 0]] = rows["place"][~basic[basic < 0]] = BASIC
        else:
            rows["place"] = BASIC
        reduced_costs = _vector(found.col_dual, self._columns)
        return Solution(
            self._highs.getObjectiveValue(), values, reduced_costs, duals, columns, rows
        )

    def ray(self) -> Array:
        """Duals that show the program infeasible, or zeros."""
        exists = self._highs.getDualRayExist()[1]
        return _vector(self._highs.getDualRay()[2] if exists else (), self._rows)


def _vector(values: Any, size: int) -> Array:
    return np.fromiter(values, np.float64, size) if len(values) == size else np.zeros(size)
