"""One run of a plan, from presolve to result."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qmst_dist.engine.driver import Driver, Limits
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve import Infeasible, Reduced, presolve
from qmst_dist.engine.resuming import Checkpointer
from qmst_dist.engine.session import Session
from qmst_dist.result import Result, Status
from qmst_dist.support.arrays import Tree


def run_plan(
    session: Session,
    plan: Plan,
    start: Tree | None = None,
    limits: Limits | None = None,
    problem: str | None = None,
) -> Result:
    """Solve the plan's instance, within the options' limits unless others are given.

    `start` is a tree that keeps the rules. `problem` is for a checkpoint that spans several runs.
    """
    options = plan.options
    try:
        reduced = presolve(plan.instance)
    except Infeasible as cause:
        return infeasible_result(session, plan, cause)
    incumbent = plan.blank_incumbent(reduced)
    if start is not None:
        incumbent.offer_tree(reduced.from_original(start))
    checkpointer = None
    if options.checkpoint is not None:
        with session.starting():
            checkpointer = Checkpointer(
                options.checkpoint, session, plan, reduced, incumbent, problem
            )
    if not prove_if_tree(incumbent):
        plan.solve_directly(incumbent, session)

    limits = limits or Limits(options.seconds_allowed, options.target, options.gap)
    driver = Driver(session, incumbent, limits)
    if (reason := driver.reason_to_stop()) is None:
        schedule = plan.schedule(incumbent, session)
        if checkpointer is not None:
            checkpointer.attach(schedule)
        reason = driver.drive(schedule, checkpointer.save_if_due if checkpointer else None)
    result = finished_result(session, plan, reduced, driver, reason)
    if checkpointer is not None:
        checkpointer.save()
    return replace(result, notes=tuple(incumbent.notes))


def prove_if_tree(incumbent: Incumbent) -> bool:
    """A connected graph with no cycle is its own only spanning tree."""
    instance = incumbent.instance
    if instance.m >= instance.n:
        return False
    incumbent.offer_tree(np.arange(instance.m, dtype=np.int32))
    incumbent.offer_bound(math.inf, "the only tree")
    return True


def infeasible_result(session: Session, plan: Plan, cause: Infeasible) -> Result:
    return _result(session, plan, "infeasible", "infeasible", notes=(str(cause),))


def finished_result(
    session: Session, plan: Plan, reduced: Reduced, driver: Driver, reason: str
) -> Result:
    driver.observe(final=True)
    incumbent = driver.incumbent
    status: Status
    if incumbent.tree is None:
        tree, status = None, "infeasible" if incumbent.is_proven else "unknown"
    else:
        tree = tuple(reduced.to_original(incumbent.tree).tolist())
        status = "optimal" if incumbent.is_proven else "feasible"
    if status == "infeasible":
        incumbent.note("every spanning tree breaks a rule")
    return _result(
        session,
        plan,
        status,
        reason,
        cost=None if tree is None else incumbent.cost,
        lower_bound=incumbent.lower_bound,
        edge_indices=tree,
        bound_method=incumbent.bound_method,
        seconds_to_best=driver.seconds_to_best,
        moves=incumbent.moves,
        nodes=incumbent.nodes,
        notes=tuple(incumbent.notes),
        history=tuple(driver.history),
    )


def _result(session: Session, plan: Plan, status: Status, reason: str, **found: Any) -> Result:
    return Result(
        plan.instance,
        status,
        reason,
        objective=plan.description,
        seconds=session.seconds,
        startup_seconds=session.startup_seconds,
        seed=int(plan.options.seed),
        workers=session.workers,
        backend=plan.options.backend_name,
        **found,
    )
