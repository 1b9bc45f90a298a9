"""One run of a plan, from presolve to result."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qmst_dist.engine.driver import Driver, Limits
from qmst_dist.engine.incumbent import Ledger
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
    ledger = plan.blank_ledger(reduced)
    if start is not None:
        ledger.offer_tree(reduced.from_original(start))
    checkpointer = None
    if options.checkpoint is not None:
        with session.starting():
            checkpointer = Checkpointer(options.checkpoint, session, plan, reduced, ledger, problem)
    if not settle_if_tree(ledger):
        plan.solve_directly(ledger, session)

    limits = limits or Limits(options.seconds_allowed, options.target, options.gap)
    driver = Driver(session, ledger, limits)
    if (reason := driver.reason_to_stop()) is None:
        schedule = plan.schedule(ledger, session)
        if checkpointer is not None:
            checkpointer.attach(schedule)
        reason = driver.drive(schedule, checkpointer.save_if_due if checkpointer else None)
    result = finished_result(session, plan, reduced, driver, reason)
    if checkpointer is not None:
        checkpointer.save()
    return replace(result, notes=tuple(ledger.notes))


def settle_if_tree(ledger: Ledger) -> bool:
    """A connected graph with no cycle is its own only spanning tree."""
    instance = ledger.instance
    if instance.m >= instance.n:
        return False
    ledger.offer_tree(np.arange(instance.m, dtype=np.int32))
    ledger.offer_bound(math.inf, "the only tree")
    return True


def infeasible_result(session: Session, plan: Plan, cause: Infeasible) -> Result:
    return _result(session, plan, "infeasible", "infeasible", notes=(str(cause),))


def finished_result(
    session: Session, plan: Plan, reduced: Reduced, driver: Driver, reason: str
) -> Result:
    driver.observe(final=True)
    ledger = driver.ledger
    status: Status
    if ledger.tree is None:
        tree, status = None, "infeasible" if ledger.is_settled else "unknown"
    else:
        tree = tuple(reduced.to_original(ledger.tree).tolist())
        status = "optimal" if ledger.is_settled else "feasible"
    if status == "infeasible":
        ledger.note("every spanning tree breaks a rule")
    return _result(
        session,
        plan,
        status,
        reason,
        cost=None if tree is None else ledger.cost,
        lower_bound=ledger.lower_bound,
        edge_indices=tree,
        bound_method=ledger.bound_method,
        seconds_to_best=driver.seconds_to_best,
        moves=ledger.moves,
        nodes=ledger.nodes,
        notes=tuple(ledger.notes),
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
