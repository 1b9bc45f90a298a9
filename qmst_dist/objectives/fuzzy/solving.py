"""Choosing how to solve an instance with fuzzy or uncertain costs."""

from dataclasses import replace
from functools import partial

from qmst_dist.engine.driver import Limits
from qmst_dist.engine.options import Options
from qmst_dist.engine.session import Session
from qmst_dist.instance import Instance
from qmst_dist.model.imprecise import OWN
from qmst_dist.objectives.fuzzy.budget import BudgetRun
from qmst_dist.objectives.fuzzy.crisp_form import crisp_form
from qmst_dist.objectives.fuzzy.criteria import Criterion, checked_criteria
from qmst_dist.objectives.fuzzy.plan import checkpoint_problem, run_scaled
from qmst_dist.objectives.fuzzy.sweep import sweep
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree

_NUMERICAL = "the costs' own functions were evaluated numerically; the bound is for those values"


def solve_imprecise(
    session: Session, instance: Instance, starts: list[Tree]
) -> Result | list[Result]:
    options, solve = session.options, partial(_solve_one, session, instance)
    criteria = checked_criteria(instance, options)
    if options.alphas is not None:
        return sweep(session, solve, criteria, starts)
    return solve(criteria[0] if criteria else None, options, starts)


def _solve_one(
    session: Session,
    instance: Instance,
    criterion: Criterion | None,
    options: Options,
    starts: list[Tree],
) -> Result:
    """With no criterion, the most credible tree within the options' budget."""
    if options.method == "simulation-ga":
        from qmst_dist.objectives.fuzzy.simulation.plan import solve_by_simulation

        return solve_by_simulation(session, instance, criterion, options, starts)
    if criterion is None:
        result = BudgetRun(session, instance).solve(starts)
    else:
        with session.starting():
            form = crisp_form(instance, criterion)
            crisp = form.in_user_units()
        start = min(starts, key=form.scaled.cost_of, default=None)
        limits = Limits(options.seconds_allowed, options.target, options.gap)
        problem = checkpoint_problem(session, instance, criterion.description)
        result = run_scaled(session, form, options, start, limits, problem)
        result = replace(result, instance=crisp, objective=criterion.description)
    if instance.imprecise is not None and instance.imprecise.kinds_used & OWN:
        return replace(result, notes=(*result.notes, _NUMERICAL))
    return result
