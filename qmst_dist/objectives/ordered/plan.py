"""The plan for an ordered objective."""

import hashlib
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from qmst_dist.engine import task_selection
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.options import Options
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.portfolio import Portfolio
from qmst_dist.engine.presolve.reduction import Reduced
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.tasks.search import SearchKind, SearchTask
from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible, tree_size
from qmst_dist.objectives.ordered import direct, search
from qmst_dist.objectives.ordered.coefficients import plain_name, resolve_coefficients
from qmst_dist.objectives.ordered.objective import OrderedObjective
from qmst_dist.objectives.ordered.program import OrderedModel
from qmst_dist.objectives.ordered.proof import optional_proof, required_proof
from qmst_dist.objectives.ordered.quick_bounds import deviation_bound, level_bound
from qmst_dist.objectives.ordered.weight_functions import apply_function, resolve_function
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.resources import available_memory, require_memory
from qmst_dist.trees.spanning import greedy_forest

_SQUARED = "-of-squared-weights"
#: The sweep of the median gives a start and a bound, but must not hold up a short run.
_SWEEP_SECONDS_AN_EDGE = 6e-6
#: A direct method always gets this long, so that a small case is solved under any time limit.
_GRACE_SECONDS = 0.1
#: Each distinct cost is held as several Python numbers.
_BYTES_PER_DISTINCT_COST = 300


class OrderedPlan(Plan):
    def __init__(self, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        if instance.has_pair_costs:
            raise InputError(
                f"{option('ordered')} weighs edge costs only, and this instance has pair costs; "
                f"remove them, or solve without {option('ordered')}"
            )
        if options.method == "simulation-ga":
            raise InputError(
                f"{option('method', options.method)} is for instances with fuzzy costs"
            )
        ordered, function = _objective_options(options)
        coefficients, recorded = resolve_coefficients(ordered, tree_size(instance))
        self.description = {"ordered": recorded}
        weights = np.unique(instance.costs)
        purpose = f"an ordered objective on {len(weights):,} distinct costs"
        require_memory(_BYTES_PER_DISTINCT_COST * len(weights), purpose)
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
        cost_of = partial(self.objective.cost_of, reduced.instance)
        return Incumbent(reduced.instance, cost_of, self.objective.grid())

    def solve_directly(self, incumbent: Incumbent, session: Session) -> None:
        instance, objective, options = incumbent.instance, self.objective, self.options
        with session.starting():
            direct.warm_up()
        bounding = not options.no_bound and options.method != "mip"
        by_cost = np.argsort(instance.costs, kind="stable").astype(np.int32)
        lightest = greedy_forest(instance.n, instance.ends, by_cost)
        if (method := direct.direct_method(objective)) is not None:
            purpose = f"the {method.name} on {instance.m:,} edges"
            require_memory(method.memory_needed(instance, objective), purpose)
            if (tree := self._run(method, instance, by_cost, session)) is None:
                incumbent.offer_hint(lightest)
                return
            incumbent.offer_hint(tree)
            if bounding or (options.no_bound and is_feasible(instance, tree)):
                incumbent.offer_bound(incumbent.cost_of(tree), method.name)
            return
        trees = [lightest, greedy_forest(instance.n, instance.ends, by_cost[::-1].copy())]
        if bounding:
            incumbent.offer_bound(level_bound(instance, objective, *trees), "levels")
        sweep = direct.MEDIAN_SWEEP
        if (
            instance.m * _SWEEP_SECONDS_AN_EDGE < _GRACE_SECONDS + options.seconds_allowed / 2
            and sweep.memory_needed(instance, objective) < available_memory() / 2
            and (tree := self._run(sweep, instance, by_cost, session)) is not None
        ):
            trees.append(tree)
            if bounding:
                bound = deviation_bound(instance, objective, tree)
                incumbent.offer_bound(bound, "least median deviation")
        for tree in trees:
            incumbent.offer_hint(tree)

    def schedule(self, incumbent: Incumbent, session: Session) -> Schedule:
        options = self.options
        if options.method == "mip":
            return task_selection.mip_schedule(incumbent, self.mip_model(incumbent), session)
        if options.method == "branch-and-bound":
            return Schedule(incumbent, [required_proof(incumbent, self.objective, session)])
        if options.method != "auto":
            incumbent.note(
                f"{option('ordered')} has one search, which ran in place of {options.method}"
            )
        kind = SearchKind(
            partial(search.SwapSearch, objective=self.objective, seed=int(options.seed)),
            search.warm_up,
            search.seconds_per_move(incumbent.instance),
        )
        searches = SearchTask(incumbent, kind, options.iterations)
        if options.no_bound:
            return Schedule(incumbent, [searches])
        if (proof := optional_proof(incumbent, self.objective, session)) is not None:
            return Schedule(incumbent, [searches, proof])
        # A portfolio ends a run that waits for a proof which cannot come.
        outlook = task_selection.outlook(session, options.seconds_allowed)
        return Portfolio(incumbent, searches, [], None, outlook)

    def bound_schedule(
        self, incumbent: Incumbent, session: Session, method: str | None
    ) -> Schedule:
        if method is not None:
            raise InputError(
                f"{option('method', method)} bounds pair costs; "
                f"with {option('ordered')}, leave {option('method')} out"
            )
        proof = optional_proof(incumbent, self.objective, session, self.options.iterations)
        return Schedule(incumbent, [] if proof is None else [proof])

    def mip_model(self, incumbent: Incumbent) -> OrderedModel:
        return OrderedModel(self.objective, "flow" if self.options.formulation == "flow" else "mtz")

    def audit(self, tree: Tree) -> Fraction:
        value_at = dict(zip(self.objective.weights.tolist(), self._values, strict=True))
        terms = zip(self._coefficients, sorted(self.instance.costs[tree].tolist()), strict=True)
        return Fraction(sum(Fraction(factor) * Fraction(value_at[cost]) for factor, cost in terms))

    def _run(
        self, method: direct.DirectMethod, instance: Instance, by_cost: Array, session: Session
    ) -> Tree | None:
        """The method's tree, or None if the time limit or an interrupt came first."""
        steps = method.steps(instance, self.objective, by_cost)
        grace_ends = session.seconds + _GRACE_SECONDS
        deadline = max(grace_ends, self.options.seconds_allowed)
        try:
            while session.seconds < (grace_ends if session.interrupted() else deadline):
                next(steps)
        except StopIteration as end:
            return end.value
        return None


def _objective_options(options: Options) -> tuple[Any, Any]:
    """The coefficients and the function. "range of squared weights" names both."""
    ordered, function = options.ordered, options.weight_function
    if not isinstance(ordered, str) or not plain_name(ordered).endswith(_SQUARED):
        return ordered, function
    if function is not None:
        raise InputError(
            f"{option('ordered', ordered[:60])} cannot go with {option('weight_function')}"
        )
    return plain_name(ordered).removesuffix(_SQUARED), "square"
