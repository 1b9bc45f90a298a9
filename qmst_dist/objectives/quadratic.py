"""The plan for the quadratic objective with crisp costs."""

import math
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

from qmst_dist.bounds.linear import linear_bound
from qmst_dist.engine import bound_selection, task_selection
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.options import Options
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.reduction import Reduced
from qmst_dist.engine.presolve.tightening import tightened
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.tasks.search import SearchKind, SearchTask
from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_constrained, is_feasible
from qmst_dist.model.grid import cost_grid
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.search import factory
from qmst_dist.support.arrays import Tree
from qmst_dist.support.resources import require_memory
from qmst_dist.trees.spanning import minimum_tree


class QuadraticPlan(Plan):
    def __init__(
        self, instance: Instance, options: Options, description: dict[str, Any] | None = None
    ) -> None:
        super().__init__(instance, options)
        self.description = description
        if options.method == "simulation-ga":
            raise InputError(
                f"{option('method', options.method)} is for instances with fuzzy costs"
            )

    def blank_incumbent(self, reduced: Reduced) -> Incumbent:
        return Incumbent(reduced.instance, reduced.instance.cost_of, cost_grid(reduced.instance))

    def tighten(self, reduced: Reduced) -> Reduced:
        """A published heuristic and python-mip get the graph as it is."""
        instance = reduced.instance
        is_easy = not instance.has_pair_costs and not is_constrained(instance)
        if is_easy or self.options.method not in ("auto", "branch-and-bound"):
            return reduced
        return tightened(reduced)

    def solve_directly(self, incumbent: Incumbent, session: Session) -> None:
        instance = incumbent.instance
        tree = minimum_tree(instance.n, instance.ends, instance.costs)
        incumbent.offer_hint(tree)
        if not instance.has_pair_costs and is_feasible(instance, tree):
            incumbent.offer_bound(incumbent.cost, "minimum spanning tree")
        elif not self.options.no_bound and self.options.method != "mip":
            incumbent.offer_bound(linear_bound(instance, tree), "minimum spanning tree")

    def schedule(self, incumbent: Incumbent, session: Session) -> Schedule:
        options = self.options
        if options.method == "mip":
            return task_selection.mip_schedule(incumbent, self.mip_model(incumbent), session)
        if options.method == "branch-and-bound":
            return Schedule(incumbent, [task_selection.proof_task(incumbent, session)])
        search, seconds = self._search(incumbent, session)
        if options.no_bound:
            return Schedule(incumbent, [search])
        return task_selection.portfolio(incumbent, session, search, seconds)

    def bound_schedule(
        self, incumbent: Incumbent, session: Session, method: str | None
    ) -> Schedule:
        if method is None:
            seconds = self.options.seconds_allowed
            return Schedule(
                incumbent,
                bound_selection.suitable_bounds(incumbent, session, seconds, with_cuts=True),
            )
        bound_selection.require_time(incumbent.instance, method, self.options.seconds_allowed)
        task = bound_selection.bound_task(incumbent, session, method, self.options.iterations)
        return Schedule(incumbent, [task])

    def mip_model(self, incumbent: Incumbent) -> Any:
        from qmst_dist.exact.mip.quadratic import QuadraticModel

        return QuadraticModel(self.options.formulation or "rlt1")

    def audit(self, tree: Tree) -> Fraction:
        edges, pairs = tree.tolist(), self.instance.pairs
        terms = self.instance.costs[edges].tolist()
        if isinstance(pairs, SparsePairs):
            chosen = set(edges)
            for edge in edges:
                row = slice(pairs.starts[edge], pairs.starts[edge + 1])
                entries = zip(pairs.partners[row].tolist(), pairs.values[row].tolist(), strict=True)
                terms += [value for other, value in entries if other > edge and other in chosen]
        else:
            terms += [pairs.item(first, second) for first, second in combinations(edges, 2)]
        return Fraction(sum(terms if self.instance.is_integral else map(Fraction, terms)))

    def _search(self, incumbent: Incumbent, session: Session) -> tuple[SearchTask, float]:
        """The searches, and how long the run is expected to last."""
        instance, options, method = incumbent.instance, self.options, self.options.method
        needed = task_selection.local_workers(session) * factory.memory_needed(instance, method)
        require_memory(needed, f"searching {instance.m:,} edges with {option('method', method)}")
        kind = SearchKind(
            partial(factory.create_searcher, method=method, seed=int(options.seed)),
            partial(factory.warm_up, method=method),
            factory.seconds_per_move(instance, method),
        )
        if options.iterations is None:
            seconds = options.seconds_allowed
        else:
            seconds = (
                math.inf if options.exact else 2.0 * options.iterations * kind.seconds_per_move
            )
        return SearchTask(incumbent, kind, options.iterations), seconds
