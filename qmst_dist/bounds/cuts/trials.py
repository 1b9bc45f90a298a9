"""Trying a decision on some edges before branching on it."""

from typing import NamedTuple

from qmst_dist.bounds.cuts.certificate import Certificate
from qmst_dist.bounds.cuts.first_order import FirstOrder
from qmst_dist.bounds.cuts.master import Master
from qmst_dist.bounds.cuts.solver import Steps
from qmst_dist.support.arrays import Array


class Trials(NamedTuple):
    """A few first-order iterations from the last solution, within tighter bounds on the edges."""

    master: Master
    solver: FirstOrder

    def run(self, lower: Array, upper: Array, iterations: int) -> Steps[tuple[float, float]]:
        """Returns the value reached, and a valid bound."""
        bounds = self.master.column_bounds(lower, upper)
        value, duals = yield from self.solver.trial(*bounds, iterations)
        yield self.master.seconds / 4
        problem = self.master.problem._replace(lower=lower, upper=upper)
        return value, Certificate(problem, duals).bound
