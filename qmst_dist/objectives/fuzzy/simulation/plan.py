"""The method simulation-ga. Simulation guides the search, and its tree is then costed exactly."""

from dataclasses import replace
from functools import partial

import numpy as np

from qmst_dist.engine.driver import Limits
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.options import Options
from qmst_dist.engine.presolve.reduction import Reduced
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.tasks.search import SearchKind, SearchTask
from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.grid import CostGrid
from qmst_dist.objectives.fuzzy.budget import with_credibility
from qmst_dist.objectives.fuzzy.criteria import Criterion, decimal
from qmst_dist.objectives.fuzzy.plan import CrispPlan, checkpoint_problem, showing_progress
from qmst_dist.objectives.fuzzy.simulation.estimates import draw_samples
from qmst_dist.objectives.fuzzy.simulation.search import (
    TIE_BREAK,
    Fitness,
    create_searcher,
    warm_up,
)
from qmst_dist.objectives.fuzzy.tree_cost import TreeCost
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree
from qmst_dist.trees.spanning import minimum_tree


class SimulationPlan(CrispPlan):
    """With a budget the incumbent holds scores, not costs."""

    def __init__(self, source: Instance, criterion: Criterion | None, options: Options) -> None:
        super().__init__(source, criterion or Criterion(), options)
        alpha = criterion and criterion.alpha and float(criterion.alpha)
        budget = None if options.budget is None else float(options.budget)
        if budget is not None:
            self.description = {"budget": budget}
        samples = draw_samples(source, int(options.seed))
        edges = np.arange(source.m, dtype=np.int32)
        #: For the user's edges until presolve has run.
        self.fitness = Fitness(samples, edges, source.rules.conflicts, alpha or None, budget)
        # The coordinator simulates too, so its kernel is loaded before the clock starts.
        self.fitness.estimates(edges[None, :0])
        self._reduced_fitness = self.fitness

    def blank_incumbent(self, reduced: Reduced) -> Incumbent:
        instance = reduced.instance
        fitness = self.fitness._replace(kept=reduced.kept, conflicts=instance.rules.conflicts)
        self._reduced_fitness = fitness
        if fitness.budget is None:
            return super().blank_incumbent(reduced)
        return Incumbent(instance, lambda tree: float(fitness.estimates(tree[None])[0]), CostGrid())

    def solve_directly(self, incumbent: Incumbent, session: Session) -> None:
        instance = incumbent.instance
        incumbent.offer_hint(minimum_tree(instance.n, instance.ends, instance.costs))

    def schedule(self, incumbent: Incumbent, session: Session) -> Schedule:
        fitness, options = self._reduced_fitness, self.options
        kind = SearchKind(
            partial(create_searcher, fitness=fitness, seed=int(options.seed)),
            partial(warm_up, fitness=fitness),
            fitness.seconds_per_tree,
        )
        return Schedule(incumbent, [SearchTask(incumbent, kind, options.iterations)])


def solve_by_simulation(
    session: Session,
    instance: Instance,
    criterion: Criterion | None,
    options: Options,
    starts: list[Tree],
) -> Result:
    _check_applicable(instance, options)
    with session.starting():
        plan = SimulationPlan(instance, criterion, options)
    start = min(starts, key=lambda tree: plan.fitness.estimates(tree[None])[0], default=None)
    problem = checkpoint_problem(session, instance, [plan.description, options.method])
    if options.budget is None:
        result = run_plan(session, plan, start, problem=problem)
    else:
        limits = Limits(options.seconds_allowed, target=-1 + TIE_BREAK)
        with showing_progress(session, lambda progress: progress._replace(cost=None)):
            result = replace(run_plan(session, plan, start, limits, problem), history=())
    if result.edge_indices is None:
        return result
    tree = np.array(result.edge_indices, dtype=np.int32)
    estimate = float(plan.fitness.estimates(tree[None])[0])
    if options.budget is None:
        exact = float(TreeCost(instance, tree).value(criterion or Criterion()))
        cost = result.cost if plan.instance.is_integral else exact
        # Only a graph with one tree has a bound here.
        result = replace(
            result, cost=cost, lower_bound=cost if result.status == "optimal" else None
        )
        note = f"the simulation estimates this tree's cost at {estimate:.6g}"
    else:
        total = TreeCost(instance, tree)
        credibility = total.credibility(decimal(options.budget))
        ceiling = float(credibility) if result.status == "optimal" else 1.0
        result = with_credibility(result, instance, total, credibility, ceiling)
        note = f"the simulation estimates this tree's credibility at {abs(estimate):.4f}"
    return replace(result, notes=(note, *result.notes))


def _check_applicable(instance: Instance, options: Options) -> None:
    method, advice = option("method", "simulation-ga"), f"leave {option('method')} out"
    if instance.imprecise is None or not instance.imprecise.is_fuzzy:
        raise InputError(f"{method} is for fuzzy costs, and these are uncertain; {advice}")
    if options.exact or options.gap is not None:
        raise InputError(
            f"{method} estimates and has no bound, so it cannot go with {option('exact', True)} "
            f"or {option('gap')}; {advice} for a proof"
        )
    if instance.rows.size:
        raise InputError(f"{method} cannot keep to degrees or limits; {advice}")
