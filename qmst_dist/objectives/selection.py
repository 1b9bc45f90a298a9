"""Choosing how to solve the objective that the options name."""

from qmst_dist.engine.options import Options
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.session import Session
from qmst_dist.instance import Instance
from qmst_dist.objectives.quadratic import QuadraticPlan
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree


def solve_objective(
    session: Session, instance: Instance, starts: list[Tree]
) -> Result | list[Result]:
    """Solve from the best of the feasible trees `starts`, if there are any."""
    if _has_criterion(instance, session.options):
        from qmst_dist.objectives.fuzzy.solving import solve_imprecise

        return solve_imprecise(session, instance, starts)
    plan = plan_for(instance, session.options)
    return run_plan(session, plan, best_start(plan, starts))


def plan_for(instance: Instance, options: Options) -> Plan:
    """The plan for an objective that takes one run: any but a budget or several α."""
    if _has_criterion(instance, options):
        from qmst_dist.objectives.fuzzy.plan import crisp_plan

        return crisp_plan(instance, options)
    if options.ordered is not None:
        from qmst_dist.objectives.ordered.plan import OrderedPlan

        return OrderedPlan(instance, options)
    return QuadraticPlan(instance, options)


def best_start(plan: Plan, starts: list[Tree]) -> Tree | None:
    # Exact arithmetic is slow on large trees, and one tree needs no comparison.
    return starts[0] if len(starts) == 1 else min(starts, key=plan.audit, default=None)


def _has_criterion(instance: Instance, options: Options) -> bool:
    """Whether this is a problem for the fuzzy and uncertain models, rightly asked or not."""
    named = options.expected or options.alpha is not None or options.budget is not None
    return named or instance.imprecise is not None
