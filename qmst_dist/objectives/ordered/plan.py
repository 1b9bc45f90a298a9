"""The plan for an ordered objective."""

import hashlib
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.options import Options
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.reduction import Reduced
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.task_selection import mip_schedule
from qmst_dist.engine.tasks.bound import BoundTask
from qmst_dist.engine.tasks.search import SearchKind, SearchTask
from qmst_dist.engine.tasks.task import Task
from qmst_dist.errors import InputError
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible, tree_size
from qmst_dist.objectives.ordered import branching, direct, search
from qmst_dist.objectives.ordered.coefficients import plain_name, resolve_coefficients
from qmst_dist.objectives.ordered.objective import OrderedObjective
from qmst_dist.objectives.ordered.program import OrderedModel
from qmst_dist.objectives.ordered.quick_bounds import deviation_bound, level_bound
from qmst_dist.objectives.ordered.weight_functions import apply_function, resolve_function
from qmst_dist.support.arrays import Tree
from qmst_dist.support.resources import available_memory, require_memory
from qmst_dist.trees.spanning import greedy_forest

_SQUARED = "-of-squared-weights"
#: The sweep of the median gives a start and a bound, but must not hold up a short run.
_SWEEP_SECONDS_AN_EDGE = 6e-6
#: A step of the branch and bound cannot be interrupted, so it is left out where one is longer.
_LONGEST_STEP_SECONDS = 0.1


class OrderedPlan(Plan):
    def __init__(self, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        if instance.has_pair_costs:
            raise InputError(
                "--ordered weighs edge costs only, and this instance has pair costs; "
                "remove them, or solve without --ordered"
            )
        if options.method == "simulation-ga":
            raise InputError("--method simulation-ga is for instances with fuzzy costs")
        ordered, function = _objective_options(options)
        coefficients, recorded = resolve_coefficients(ordered, tree_size(instance))
        self.description = {"ordered": recorded}
        weights = np.unique(instance.costs)
        values = weights.tolist()
        if function is not None:
            function, self.description["weight_function"] = resolve_function(function)
            values = apply_function(function, weights, instance)
        self._coefficients, self._values = coefficients.tolist(), values
        self.objective = OrderedObjective.of(self._coefficients, weights, values)

    def is_integral(self) -> bool:
        return self.objective.denominator == 1

    def identity(self) -> Any:
        """The numbers themselves, since two Python functions have the same description."""
        numbers = repr((self._coefficients, self._values)).encode()
        return {"ordered": hashlib.sha256(numbers).hexdigest()}

    def blank_incumbent(self, reduced: Reduced) -> Incumbent:
        price = partial(self.objective.price, reduced.instance)
        return Incumbent(reduced.instance, price, self.objective.grid())

    def solve_directly(self, incumbent: Incumbent, session: Session) -> None:
        instance, objective, options = incumbent.instance, self.objective, self.options
        with session.starting():
            direct.warm_up()
        bounding = not options.no_bound and options.method != "mip"
        if (found := direct.solve_polynomial(instance, objective)) is not None:
            incumbent.offer_hint(found.tree)
            if bounding or (options.no_bound and is_feasible(instance, found.tree)):
                incumbent.offer_bound(incumbent.price(found.tree), found.method)
            return
        order = np.argsort(instance.costs, kind="stable").astype(np.int32)
        trees = [greedy_forest(instance.n, instance.ends, o) for o in (order, order[::-1].copy())]
        if bounding:
            incumbent.offer_bound(level_bound(instance, objective, *trees), "levels")
        if instance.m * _SWEEP_SECONDS_AN_EDGE < 0.1 + options.seconds_allowed / 2:
            trees.append(direct.least_median_deviation(instance, objective))
            if bounding:
                bound = deviation_bound(instance, objective, trees[-1])
                incumbent.offer_bound(bound, "least median deviation")
        for tree in trees:
            incumbent.offer_hint(tree)

    def schedule(self, incumbent: Incumbent, session: Session) -> Schedule:
        options = self.options
        if options.method == "mip":
            return mip_schedule(incumbent, self.mip_model(incumbent), session)
        if options.method == "branch-and-bound":
            return Schedule(incumbent, [self._branching(incumbent)])
        if options.method != "auto":
            incumbent.note(f"--ordered has one search, which ran in place of {options.method}")
        kind = SearchKind(
            partial(search.SwapSearch, objective=self.objective, seed=int(options.seed)),
            search.warm_up,
            search.seconds_per_move(incumbent.instance),
        )
        bounds = [] if options.no_bound else self._branching_if_it_fits(incumbent)
        return Schedule(incumbent, [SearchTask(incumbent, kind, options.iterations), *bounds])

    def bound_schedule(
        self, incumbent: Incumbent, session: Session, method: str | None
    ) -> Schedule:
        if method is not None:
            raise InputError(
                f"--method {method} bounds pair costs; with --ordered, leave --method out"
            )
        return Schedule(incumbent, self._branching_if_it_fits(incumbent, self.options.iterations))

    def mip_model(self, incumbent: Incumbent) -> OrderedModel:
        return OrderedModel(self.objective, "flow" if self.options.formulation == "flow" else "mtz")

    def audit(self, tree: Tree) -> Fraction:
        value_at = dict(zip(self.objective.weights.tolist(), self._values, strict=True))
        terms = zip(self._coefficients, sorted(self.instance.costs[tree].tolist()), strict=True)
        return Fraction(sum(Fraction(factor) * Fraction(value_at[cost]) for factor, cost in terms))

    def _branching_if_it_fits(
        self, incumbent: Incumbent, iterations: int | None = None
    ) -> list[Task]:
        needs = branching.needs(incumbent.instance)
        slow = needs.seconds_per_iteration > _LONGEST_STEP_SECONDS and not self.options.exact
        if slow or needs.memory > available_memory() / 2:
            incumbent.note("skipped branch and bound: the instance is too large for it")
            return []
        return [self._branching(incumbent, iterations)]

    def _branching(self, incumbent: Incumbent, iterations: int | None = None) -> Task:
        needs = branching.needs(incumbent.instance)
        require_memory(needs.memory, f"branch and bound on {incumbent.instance.m:,} edges")
        create = partial(branching.OrderedBranching, objective=self.objective)
        repeatable = self.options.repeatable
        return BoundTask(
            incumbent, "branch and bound", create, branching.warm_up, needs, repeatable, iterations
        )


def _objective_options(options: Options) -> tuple[Any, Any]:
    """The coefficients and the function. "range of squared weights" names both."""
    ordered, function = options.ordered, options.weight_function
    if not isinstance(ordered, str) or not plain_name(ordered).endswith(_SQUARED):
        return ordered, function
    if function is not None:
        raise InputError(f"--ordered {ordered!r:.60} cannot go with --weight-function")
    return plain_name(ordered).removesuffix(_SQUARED), "square"
