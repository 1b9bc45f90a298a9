"""Rounds of solving, pricing and cutting, in short steps."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.certificate import Certificate
from qmst_dist.bounds.cuts.first_order import FirstOrder
from qmst_dist.bounds.cuts.first_program import first_program
from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.master import Master
from qmst_dist.bounds.cuts.objective import TYPICAL_COST, Objective
from qmst_dist.bounds.cuts.program import Program
from qmst_dist.bounds.cuts.propagation import Propagator
from qmst_dist.bounds.cuts.separation.separator import Separator
from qmst_dist.bounds.cuts.simplex import Outcome, Simplex
from qmst_dist.bounds.cuts.solver import Solution, Steps
from qmst_dist.bounds.cuts.trials import Trials
from qmst_dist.instance import Instance
from qmst_dist.model.grid import cost_grid
from qmst_dist.support.arrays import Array, Tree

#: A cut goes once it has been slack for this many rounds.
_CUT_AGE = 2
#: Edges are decided by their reduced costs, and a tree is suggested, once in this many rounds.
_REVIEW_EVERY = 8
#: With no tree to compare with, the gap is taken to be this share of a typical cost an edge.
_ASSUMED_GAP = 0.2
#: The bound has caught up with the program's value if they differ by this share of the gap.
_SETTLED = 0.15
#: Until it has, a round that would be the last makes twice the iterations instead, this often.
_DOUBLINGS = 3
#: Single precision cannot close a gap below this share of a typical cost an edge.
_RESOLUTION = 1e-5
_WHOLE = 1e-3


class Patience(NamedTuple):
    """Cutting stops once `window` rounds have closed less than `share` of the gap."""

    window: int
    share: float
    most_rounds: int
    #: Of the first-order method, in a round.
    iterations: int = 60

    def has_stalled(self, history: list[float], gap: float) -> bool:
        """The window grows with the history, since a long run of cuts can stay flat for a while."""
        recent = history[-1 - max(self.window, len(history) // 2) :]
        return len(recent) > self.window and recent[-1] - recent[0] < self.share * gap


class Relaxation:
    """Bounds the feasible trees that have all the edges of `lower`, and only edges of `upper`.

    Gaps and values are in the solvers' units. Bounds and the cutoff are in the instance's costs.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._formulation = instance, Formulation(instance)
        self._separator, self._first_order = Separator(self._formulation), FirstOrder()
        self.grid = cost_grid(instance)
        self._simplex: Simplex | None = None
        self.objective, self.propagator = Objective(self._formulation), Propagator(instance)
        self.program = first_program(self._formulation, self.objective.rough_plain[: instance.m])
        #: Trees that cost this much or more are of no interest. It may fall between steps.
        self.cutoff = math.inf
        #: A tree that the last step suggests. It may break a row.
        self.tree: Tree | None = None
        self.restart(np.zeros(instance.m, bool), np.ones(instance.m, bool))

    def restart(self, lower: Array, upper: Array, program: Program | None = None) -> None:
        self.lower, self.upper, self.program = lower, upper, program or self.program
        #: None of the trees costs less than both this and the cutoff.
        self.bound = -math.inf if self.propagator.propagate(lower, upper) else math.inf
        #: The edges' values in the last solution, and its own value, which proves nothing.
        self.fractions, self.value = (lower + upper.astype(float)) / 2, -math.inf

    @property
    def is_open(self) -> bool:
        """The bound is below the cutoff, and some edge is undecided."""
        return self.bound < self.cutoff and bool((self.upper & ~self.lower).any())

    @property
    def gap(self) -> float:
        if self.cutoff == math.inf or self.bound == -math.inf:
            return _ASSUMED_GAP * TYPICAL_COST * self._instance.n
        return max(self.objective.rough(self.cutoff) - self.objective.rough(self.bound), 1e-12)

    @property
    def fractionality(self) -> float:
        return float(np.minimum(self.fractions, 1 - self.fractions).max())

    @property
    def needs_precision(self) -> bool:
        """The bound and the value are as near the cutoff as single precision can bring them."""
        excess = self.value - self.objective.rough(self.cutoff)
        return max(self.gap, excess) < _RESOLUTION * TYPICAL_COST * self._instance.n

    def approach(self, patience: Patience) -> Steps[None]:
        """Raise the bound with the first-order method, which is quick but never exact."""
        solver, bounds, doublings, is_complete = self._first_order, [-math.inf], 0, False
        for round_ in range(1, patience.most_rounds + 1):
            if not self.is_open:
                return
            master = yield from self._load(solver)
            seeks_ray = self.cutoff == math.inf and not self._formulation.is_directed
            solution = yield from solver.run(patience.iterations << doublings, seeks_ray)
            self.program = master.solved_program(solution)
            certificate = self._certify(master, solution.duals)
            if self.cutoff == math.inf:
                # Where no tree is left, the duals drift off along a ray.
                self._certify(master, solution.duals - master.program.row_states["value"], True)
            self._take(master, solution)
            bounds.append(max(bounds[-1], self.objective.rough(certificate.bound)))
            is_settled = abs(self.value - bounds[-1]) < _SETTLED * self.gap
            is_last = patience.has_stalled(bounds, self.gap) or (is_complete and is_settled)
            if is_last and doublings < _DOUBLINGS and not is_settled:
                is_last, doublings = False, doublings + 1
                del bounds[: -1 - patience.window // 2]
            is_last |= round_ == patience.most_rounds or self.needs_precision
            if is_last or round_ % _REVIEW_EVERY == 0 or self.fractionality < _WHOLE:
                yield from self._review(master, certificate)
            if is_last or not self.is_open:
                return
            cuts = yield from self._separator.cuts(master.point(solution))
            columns = self._missing_columns(certificate)
            is_complete = not cuts.size and not len(columns)
            self.program = self.program.without_old_cuts(_CUT_AGE).with_cuts(cuts)
            self.program = self.program.with_columns(columns)

    def settle(self, patience: Patience) -> Steps[None]:
        """Raise the bound with the simplex method, which can close the last of a gap."""
        solver = self._simplex = self._simplex or Simplex()
        values: list[float] = []
        for round_ in range(1, patience.most_rounds + 1):
            if not self.is_open:
                return
            master = yield from self._load(solver)
            # With stars missing, a value above the cutoff says too little to stop on.
            cutoff = math.inf if self._formulation.is_directed else self.cutoff
            outcome = yield from solver.run(self.objective.rough(cutoff))
            solution, is_ray = solver.solution(), outcome == Outcome.INFEASIBLE
            self.program = master.solved_program(solution, outcome == Outcome.OPTIMAL)
            certificate = self._certify(master, solver.ray() if is_ray else solution.duals, is_ray)
            columns = self._missing_columns(certificate)
            if outcome != Outcome.OPTIMAL or not self.is_open:
                self.program = self.program.with_columns(columns)
                if len(columns):
                    continue
                return
            self._take(master, solution)
            is_integral = self.fractionality < _WHOLE
            doubt = (self.value - self.objective.rough(certificate.bound)) / self.gap
            is_settled = not len(columns) or (doubt < _SETTLED and not is_integral)
            values += [self.value] * is_settled
            is_last = is_settled and not is_integral and patience.has_stalled(values, self.gap)
            if not is_last:
                cuts = yield from self._separator.cuts(master.point(solution), master.rows)
                is_last = is_settled and not cuts.size
                self.program = self.program.without_old_cuts(_CUT_AGE).with_cuts(cuts)
            self.program = self.program.with_columns(columns)
            if is_last or is_integral or round_ % _REVIEW_EVERY == 0:
                yield from self._review(master, certificate)
            kept = self.fractions.clip(self.lower, self.upper)
            if is_last and np.abs(kept - self.fractions).max() < _WHOLE:
                return

    def trials(self) -> Steps[Trials]:
        return Trials((yield from self._load(self._first_order)), self._first_order)

    def _load(self, solver: FirstOrder | Simplex) -> Steps[Master]:
        self.objective.refine(self.cutoff)
        master = Master(self._formulation, self.objective, self.program, self.lower, self.upper)
        master.load(solver)
        yield master.seconds
        return master

    def _certify(self, master: Master, duals: Array, is_ray: bool = False) -> Certificate:
        certificate = Certificate(master.problem, duals, is_ray)
        self.bound = max(self.bound, certificate.bound)
        if self.bound > self.grid.ceiling:
            self.bound = math.inf
        return certificate

    def _take(self, master: Master, solution: Solution) -> None:
        self.fractions, self.value = master.fractions(solution), solution.value

    def _missing_columns(self, certificate: Certificate) -> Array:
        return self.program.missing(certificate.improving_columns(self._instance.n))

    def _review(self, master: Master, certificate: Certificate) -> Steps[None]:
        """Suggest a tree, which may lower the cutoff, and then decide edges by reduced costs."""
        order = np.lexsort((self._instance.costs, -self.fractions.round(6)))
        self.tree = self.propagator.greedy_tree(order)
        yield master.seconds / 2
        if self.bound < self.cutoff < math.inf:
            never, always = certificate.excluded(self.cutoff)
            self.lower, self.upper = self.lower | always, self.upper & ~never
            if (never | always).any() and not self.propagator.propagate(self.lower, self.upper):
                self.bound = self.cutoff
