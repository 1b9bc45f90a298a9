"""The four published bounds on dense pair costs, or on none, with all rows in one place."""

import math

import numpy as np

from qmst_dist.bounds.lagrangian.cover import iterate_cover
from qmst_dist.bounds.lagrangian.iteration import iterate, new_partners
from qmst_dist.bounds.lagrangian.master import LATEST, Tuning
from qmst_dist.bounds.lagrangian.problem import Problem, problem_of
from qmst_dist.bounds.lagrangian.relaxation import PIECE_SECONDS, Relaxation
from qmst_dist.bounds.lagrangian.subproblems import (
    Subproblems,
    move_costs,
    new_subproblems,
    solve_rows,
)
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs

#: Without pair costs only the side constraints have multipliers.
_LINEAR_TUNING = Tuning(factor=1.0, patience=10)


def dense_problem(instance: Instance) -> Problem:
    if isinstance(instance.pairs, SparsePairs) or not instance.has_pair_costs:
        return problem_of(instance, None, 0)
    return problem_of(instance, instance.pairs, math.comb(instance.n - 1, 2))


def seconds_per_row(n: int, m: int) -> float:
    return 1.5e-9 * m + 6e-8 * n


def rows_per_piece(n: int, m: int) -> int:
    return max(1, int(PIECE_SECONDS / seconds_per_row(n, m)))


def tuning_for(problem: Problem, method: str) -> Tuning:
    if method == "gilmore-lawler":
        return Tuning(takes_steps=False)
    if not len(problem.pair_bytes):
        return _LINEAR_TUNING
    if method == "assad-xu":
        return Tuning(levelling=1000, least_progress=1e-6, takes_steps=False)
    steps = Tuning(factor=0.1, patience=20, growth=1.1, constraint_weight=problem.n)
    if method == "oncan-punnen":
        return steps
    # Long steps would undo the levelling, and the more rows there are the longer its repair takes.
    factor = min(0.1, 10 / len(problem.costs))
    return steps._replace(factor=factor, growth=1.25, levelling=8)


class DenseRelaxation(Relaxation):
    def __init__(self, instance: Instance, method: str) -> None:
        problem = dense_problem(instance)
        super().__init__(problem, instance.rows, tuning_for(problem, method))
        self.rows = self._new_subproblems(method)
        self.partners = new_partners(problem)
        self._slopes = np.zeros(self.rows.cover.shape, np.int32)
        self._piece = rows_per_piece(instance.n, instance.m)

    def run(self, iterations: int) -> None:
        if len(self.rows.stale) <= self._piece:
            self._iterate(iterations)
            return
        for _ in range(iterations):
            if self.state["converged"]:
                return
            if not solve_rows(self.problem, self.rows, self.work, self._piece):
                return
            self._iterate(1)

    def warm_up(self) -> None:
        """Call every kernel that this relaxation or its shards may."""
        solve_rows(self.problem, self.rows, self.work, 0)
        move_costs(self.rows, self.master.trees[LATEST], self.partners, 0.0, 0.0)
        self._iterate(0)

    def _new_subproblems(self, method: str) -> Subproblems:
        return new_subproblems(self.problem, method)

    def _iterate(self, iterations: int) -> None:
        parts = self.problem, self.master, self.rows, self.work
        if len(self._slopes):
            iterate_cover(*parts, self._slopes, iterations)
        else:
            iterate(*parts, self.partners, iterations, self.problem.ceiling + 1)
