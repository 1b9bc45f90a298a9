"""The criteria for fuzzy and uncertain costs: checking them, and choosing how to solve."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from qmst_dist.engine.driver import Limits
from qmst_dist.engine.options import Options
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError
from qmst_dist.instance import Instance
from qmst_dist.model.imprecise import OWN, ImpreciseCosts, Kind
from qmst_dist.objectives.fuzzy.budget import BudgetRun
from qmst_dist.objectives.fuzzy.crisp_form import crisp_form
from qmst_dist.objectives.fuzzy.criteria import Criterion, decimal
from qmst_dist.objectives.fuzzy.plan import CrispPlan, checkpoint_problem, describe, run_scaled
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree

_NUMERICAL = "the costs' own functions were evaluated numerically; the bound is for those values"


def crisp_plan(instance: Instance, options: Options) -> Plan:
    """The plan for --expected or for one --alpha."""
    criteria = checked_criteria(instance, options)
    if len(criteria) != 1:
        asked = "several --alpha take" if criteria else "--budget takes"
        raise InputError(
            f"{asked} a sequence of crisp problems, and a bound, a check or an exported model "
            "is for one; give --expected or one --alpha"
        )
    if options.method == "simulation-ga":
        options = replace(options, method="auto")
    return CrispPlan(instance, criteria[0], options)


def solve_imprecise(
    session: Session, instance: Instance, start: Tree | None
) -> Result | list[Result]:
    options = session.options
    criteria = checked_criteria(instance, options)
    if _listed(options.alpha) is not None:
        return _sweep(session, instance, criteria, start)
    return _solve_one(session, instance, criteria[0] if criteria else None, options, start)


def checked_criteria(instance: Instance, options: Options) -> list[Criterion]:
    """The crisp problems that the options name. A budget names none."""
    costs = instance.imprecise
    if costs is None:
        raise InputError(
            "--expected, --alpha and --budget are for fuzzy or uncertain costs, and this "
            "instance has only plain numbers; leave the option out"
        )
    family = "fuzzy" if costs.is_fuzzy else "uncertain"
    if not options.expected and options.alpha is None and options.budget is None:
        fault = "--ordered is for plain costs, and " if options.ordered is not None else ""
        raise InputError(
            f"{fault}the instance has {family} costs, so choose a criterion: --expected, "
            "--alpha A (the least cost at confidence A) or --budget C (the most credible tree)"
        )
    if options.method == "simulation-ga":
        _check_simulation(costs, options)
    if options.budget is not None:
        if options.target is not None or options.gap is not None:
            raise InputError(
                "--target and --gap are about cost, and --budget seeks credibility; "
                "use --time-limit to stop early"
            )
        return []
    if options.expected:
        return [Criterion()]
    alphas = _listed(options.alpha)
    if alphas is None:
        return [_checked_alpha(np.asarray(options.alpha, dtype=object).item(), costs)]
    if not alphas:
        raise InputError("--alpha needs at least one confidence, such as 0.9")
    return [_checked_alpha(alpha, costs) for alpha in alphas]


def _listed(alpha: Any) -> list[Any] | None:
    """The confidences, if they were given as a list, however short."""
    return list(alpha) if np.iterable(alpha) and not isinstance(alpha, str) else None


def _checked_alpha(alpha: Any, costs: ImpreciseCosts) -> Criterion:
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) <= 1:
        raise InputError(
            f"--alpha must be a confidence above 0 and at most 1, such as 0.9; not {alpha}"
        )
    if alpha == 1 and Kind.NORMAL in costs.kinds_used:
        raise InputError("--alpha must be below 1, since a normal cost has no greatest value")
    return Criterion(decimal(float(alpha)))


def _check_simulation(costs: ImpreciseCosts, options: Options) -> None:
    if not costs.is_fuzzy:
        raise InputError(
            "--method simulation-ga is for fuzzy costs, and these are uncertain; leave it out"
        )
    if options.exact or options.gap is not None:
        raise InputError(
            "--method simulation-ga estimates and has no bound, so it cannot go with --exact or "
            "--gap; leave --method out for a proof"
        )


def _solve_one(
    session: Session,
    instance: Instance,
    criterion: Criterion | None,
    options: Options,
    start: Tree | None,
) -> Result:
    """With no criterion, the most credible tree within the options' budget."""
    if options.method == "simulation-ga":
        from qmst_dist.objectives.fuzzy.simulation_plan import solve_by_simulation

        return solve_by_simulation(session, instance, criterion, options, start)
    if criterion is None:
        result = BudgetRun(session, instance).solve(start)
    else:
        objective = describe(criterion)
        with session.starting():
            form = crisp_form(instance, criterion)
            crisp = form.in_user_units()
        limits = Limits(options.seconds_allowed, options.target, options.gap)
        problem = checkpoint_problem(session, instance, objective)
        result = run_scaled(session, form, options, start, limits, problem)
        result = replace(result, instance=crisp, objective=objective)
    if instance.imprecise is not None and instance.imprecise.kinds_used & OWN:
        return replace(result, notes=(*result.notes, _NUMERICAL))
    return result


def _sweep(
    session: Session, instance: Instance, criteria: list[Criterion], start: Tree | None
) -> list[Result]:
    """Each α has the whole time limit and its own checkpoint, and starts from the last tree."""
    results: list[Result] = []
    for criterion in criteria:
        options = session.options
        if results:
            session.restart_clock()
            if options.checkpoint is not None:
                options = replace(options, checkpoint=f"{options.checkpoint}.{len(results) + 1}")
        results.append(result := _solve_one(session, instance, criterion, options, start))
        if result.edge_indices is not None:
            start = np.array(result.edge_indices, dtype=np.int32)
        if session.interrupted() or result.stop_reason == "worker_failure":
            break
    trees = list(dict.fromkeys(r.edge_indices for r in results if r.edge_indices is not None))
    results = [_best_among(result, trees) for result in results]
    if left := len(criteria) - len(results):
        note = f"the run ended with {left} of the {len(criteria)} confidences not begun"
        results[-1] = replace(results[-1], notes=(note, *results[-1].notes))
    return results


def _best_among(result: Result, trees: list[tuple[int, ...]]) -> Result:
    """A search that ran out of time may be beaten by the tree of another α."""
    if result.status in ("optimal", "infeasible") or not trees:
        return result
    costs = {tree: result.instance.cost_of(list(tree)) for tree in trees}
    best = min(trees, key=costs.__getitem__)
    if result.edge_indices is not None and costs[result.edge_indices] <= costs[best]:
        return result
    bound = None if result.lower_bound is None else min(result.lower_bound, costs[best])
    return replace(
        result,
        status="feasible",
        edge_indices=best,
        cost=costs[best],
        lower_bound=bound,
        seconds_to_best=None,
        notes=("the tree was found at another confidence", *result.notes),
    )
