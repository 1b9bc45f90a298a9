"""Rounds of solving, pricing and cutting, in short steps."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.certificate import Certificate
from qmst_dist.bounds.cuts.first_order import FirstOrder
from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.master import Master
from qmst_dist.bounds.cuts.objective import TYPICAL_BITS, Objective
from qmst_dist.bounds.cuts.program import Program, first_program
from qmst_dist.bounds.cuts.propagation import Propagator
from qmst_dist.bounds.cuts.separation.separator import Separator
from qmst_dist.bounds.cuts.simplex import Outcome, Simplex
from qmst_dist.bounds.cuts.star_rules import star_rules
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree

#: The simplex method pauses after about this long.
STEP_SECONDS = 0.06
_FEWEST_ITERATIONS = 200
#: A round's time outside the simplex method, by the model.
_ROUND_SECONDS, _SECONDS_PER_TERM = 5e-4, 1e-7
#: The simplex method is given up after this many iterations for each row.
_MOST_ITERATIONS_PER_ROW = 50
_CUT_AGE = 2
#: With no tree to compare with, the gap is taken to be this share of a typical cost an edge.
_ASSUMED_GAP = 0.2
_SETTLED = 0.2
_EPOCH, _EPOCHS, _CUT_EVERY = 60, 2, 1


class Patience(NamedTuple):
    """Cutting stops once `window` rounds have closed less than `share` of the gap."""

    window: int
    share: float
    most_rounds: int


class Relaxation:
    """Bounds the trees that have the edges of `lower`, and only edges of `upper`."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._formulation = formulation = Formulation(instance)
        self._rules, self._separator = star_rules(formulation), Separator(formulation)
        self._simplex, self._first_order = Simplex(), FirstOrder()
        self.objective, self.propagator = Objective(formulation), Propagator(instance)
        self.program = first_program(formulation)
        #: Trees that cost this much or more are of no interest. It may fall at any step.
        self.cutoff = math.inf
        #: A tree that the last step suggests. It may break a row.
        self.tree: Tree | None = None
        self.restart(np.zeros(instance.m, bool), np.ones(instance.m, bool))

    def restart(self, lower: Array, upper: Array, program: Program | None = None) -> None:
        self.lower, self.upper, self.program = lower, upper, program or self.program
        #: No feasible tree within the bounds costs less than both this and the cutoff.
        self.bound = -math.inf if self.propagator.propagate(lower, upper) else math.inf
        #: The edges' values at the last optimum, and the simplex method's value there.
        self.fractions, self.value = (lower + upper.astype(float)) / 2, -math.inf

    @property
    def is_pruned(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def gap(self) -> float:
        """In the simplex method's units."""
        if self.cutoff == math.inf or self.bound == -math.inf:
            return _ASSUMED_GAP * 2**TYPICAL_BITS * self._instance.n
        return max(self.objective.rough(self.cutoff) - self.objective.rough(self.bound), 1e-12)

    def approach(self, patience: Patience) -> Generator[float, None, None]:
        """As `tighten`, with the first-order method: much faster, but never exact."""
        solver, bounds = self._first_order, []
        for round_ in range(1, patience.most_rounds + 1):
            if self.is_pruned or not (self.upper & ~self.lower).any():
                return
            self.objective.refine(self.cutoff)
            self._master = master = Master(
                self._formulation, self._rules, self.objective, self.program, self.lower, self.upper
            )
            master.load(solver)
            yield _ROUND_SECONDS + _SECONDS_PER_TERM * master.size
            for _ in range(_EPOCHS):
                solver.run(_EPOCH)
                yield _EPOCH * solver.seconds_per_iteration
            solution = solver.solution()
            self.program = master.solved_program(solution, True)
            certificate = self._certify(solution.duals)
            if self.is_pruned:
                return
            point = master.point(solution)
            self.fractions, self.value = point.values[: self._instance.m], solution.value
            bounds.append(self.objective.rough(self.bound))
            is_last = round_ == patience.most_rounds or (
                len(bounds) > patience.window
                and bounds[-1] - bounds[-1 - patience.window] < patience.share * self.gap
            )
            if is_last or round_ % 8 == 0:
                self.tree = self._rounded_tree()
                yield 0.0
                if not self.is_pruned:
                    self._decide_edges(certificate, solution.duals)
            if is_last:
                return
            columns = self.program.missing(certificate.improving_columns(self._instance.n))
            self.program = self.program.without_old_cuts(_CUT_AGE).with_columns(columns)
            if round_ % _CUT_EVERY == 0:
                self.program = self.program.with_cuts(self._separator.cuts(point))

    def tighten(self, patience: Patience) -> Generator[float, None, None]:
        """Raise the bound, and decide edges by it. Yields each step's seconds, by a model."""
        values: list[float] = []
        for round_ in range(1, patience.most_rounds + 1):
            if self.is_pruned or not (self.upper & ~self.lower).any():
                return
            outcome = yield from self._solve()
            solution = self._simplex.solution()
            is_optimal, is_ray = outcome == Outcome.OPTIMAL, outcome == Outcome.INFEASIBLE
            self.program = self._master.solved_program(solution, is_optimal)
            certificate = self._certify(self._simplex.ray() if is_ray else solution.duals, is_ray)
            if self.is_pruned:
                return
            columns = self.program.missing(certificate.improving_columns(self._instance.n))
            if not is_optimal:
                self.program = self.program.with_columns(columns)
                if len(columns):
                    continue
                return
            point = self._master.point(solution)
            self.fractions, self.value = point.values[: self._instance.m], solution.value
            # How far the columns that are missing could yet lower the value.
            doubt = (self.value - self.objective.rough(certificate.bound)) / self.gap
            is_settled = doubt < _SETTLED or not len(columns)
            values += [self.value] * is_settled
            is_integral = bool(np.abs(self.fractions - 0.5).min() > 0.499)
            has_stalled = (
                len(values) > patience.window
                and self.value - values[-1 - patience.window] < patience.share * self.gap
                and not is_integral
            )
            is_last = round_ == patience.most_rounds or (is_settled and has_stalled)
            cuts = None if is_last else self._separator.cuts(point)
            if cuts is not None and not cuts.size:
                is_last = not len(columns) or (doubt < patience.share and not is_integral)
            if is_last or is_integral or round_ % 4 == 0:
                self.tree = self._rounded_tree()
                yield 0.0
                if not self.is_pruned and not self._decide_edges(certificate, solution.duals):
                    is_last = False
            if is_last:
                return
            self.program = self.program.without_old_cuts(_CUT_AGE).with_columns(columns)
            if cuts is not None:
                self.program = self.program.with_cuts(cuts)

    def trials(self) -> "Trials":
        """After `tighten`, for trying further decisions."""
        return Trials(self, self._master, self._simplex)

    def _solve(self) -> Generator[float, None, Outcome]:
        self.objective.refine(self.cutoff)
        formulation, simplex = self._formulation, self._simplex
        self._master = master = Master(
            formulation, self._rules, self.objective, self.program, self.lower, self.upper
        )
        master.load(simplex)
        seconds = _ROUND_SECONDS + _SECONDS_PER_TERM * master.size
        step = max(_FEWEST_ITERATIONS, int(STEP_SECONDS / simplex.seconds_per_iteration))
        outcome = Outcome.FAILED
        for turn in range(1, 2 + _MOST_ITERATIONS_PER_ROW * len(master.problem.limits) // step):
            # With stars missing, the value says too little about the bound to stop on it.
            limit = math.inf if formulation.is_directed else self.limit
            outcome, iterations = simplex.run(step, limit)
            if outcome == Outcome.UNFINISHED and turn % 4 == 0:
                self._certify(simplex.duals()[1])
            yield seconds + iterations * simplex.seconds_per_iteration
            seconds = 0.0
            if outcome != Outcome.UNFINISHED or self.is_pruned:
                break
        return outcome

    @property
    def limit(self) -> float:
        """A value of the simplex method that is safely above the cutoff."""
        rough = self.objective.rough(self.cutoff)
        return rough + 1e-6 * abs(rough) + 1e-3 if rough < math.inf else rough

    def _certify(self, duals: Array, is_ray: bool = False) -> Certificate:
        certificate = self._master.certificate(duals, is_ray)
        self.bound = max(self.bound, certificate.bound)
        return certificate

    def _rounded_tree(self) -> Tree | None:
        order = np.lexsort((self._instance.costs, -self.fractions.round(6)))
        return self.propagator.greedy_tree(order)

    def _decide_edges(self, certificate: Certificate, duals: Array) -> bool:
        """Reduced-cost fixing. Returns whether the last optimum keeps the new bounds."""
        if self.cutoff == math.inf:
            return True
        if self._formulation.is_directed:
            certificate = self._master.certificate(duals, by_edge=True)
        never, always = certificate.excluded(self.cutoff)
        if not (never | always).any():
            return True
        self.lower, self.upper = self.lower | always, self.upper & ~never
        if not self.propagator.propagate(self.lower, self.upper):
            self.bound = max(self.bound, self.cutoff)
        return bool(
            np.abs(self.fractions.clip(self.lower, self.upper) - self.fractions).max() < 1e-3
        )


class Trials:
    """A few simplex iterations from the last optimum, within tighter bounds, and back again."""

    def __init__(self, relaxation: Relaxation, master: Master, simplex: Simplex) -> None:
        self._relaxation, self._master, self._simplex = relaxation, master, simplex
        self._basis = simplex.save()

    def run(self, lower: Array, upper: Array, iterations: int) -> tuple[float, float, float]:
        """Returns the simplex method's value, a valid bound, and the seconds by a model."""
        master, simplex, problem = self._master, self._simplex, self._master.problem
        changed = np.flatnonzero((lower != problem.lower) | (upper != problem.upper))
        master.set_edge_bounds(simplex, changed, lower, upper)
        outcome, made = simplex.run(iterations, self._relaxation.limit)
        is_ray = outcome == Outcome.INFEASIBLE
        value, duals = (math.inf, simplex.ray()) if is_ray else simplex.duals()
        bound = Certificate(problem._replace(lower=lower, upper=upper), duals, is_ray).bound
        master.set_edge_bounds(simplex, changed, problem.lower, problem.upper)
        simplex.restore(self._basis)
        seconds = (_ROUND_SECONDS + _SECONDS_PER_TERM * master.size) / 2
        return value, bound, seconds + made * simplex.seconds_per_iteration
