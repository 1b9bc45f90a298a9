"""One run of a plan, from presolve to result. Solving, bounding and verifying all go this way."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from qmst_dist.engine.driver import Driver, Limits
from qmst_dist.engine.goals import Goal
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.infeasibility import Infeasible
from qmst_dist.engine.presolve.reduction import Reduced
from qmst_dist.engine.resuming import Checkpointer
from qmst_dist.engine.session import Session
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import describe_constraints, is_feasible
from qmst_dist.model.roots import merged_graph
from qmst_dist.result import Result, Status
from qmst_dist.support.arrays import Tree
from qmst_dist.support.kernels import during_compilation
from qmst_dist.trees.spanning import is_spanning_tree


def run_plan(
    session: Session,
    plan: Plan,
    start: Tree | None = None,
    limits: Limits | None = None,
    problem: str | None = None,
    goal: Goal | None = None,
) -> Result:
    """Solve the plan's instance, within the options' limits unless others are given.

    `start` is a feasible tree. `problem` is the fingerprint for a checkpoint of several runs.
    """
    with during_compilation(session.starting):
        return _run(session, plan, start, limits, problem, goal or Goal())


def _run(
    session: Session,
    plan: Plan,
    start: Tree | None,
    limits: Limits | None,
    problem: str | None,
    goal: Goal,
) -> Result:
    options, checkpointer = plan.options, None
    try:
        with session.starting():
            if options.checkpoint is not None:
                checkpointer = Checkpointer(session, plan, problem)
        reduced = goal.reduce(plan)
        tighten = partial(goal.tighten, plan)
        reduced = tighten(reduced) if checkpointer is None else checkpointer.stage(reduced, tighten)
    except Infeasible as cause:
        return _result(session, plan, "infeasible", "infeasible", notes=(str(cause),))
    incumbent = plan.blank_incumbent(reduced)
    if start is not None:
        incumbent.offer_tree(reduced.from_original(start))
    if checkpointer is not None:
        with session.starting():
            checkpointer.resume(reduced, incumbent)
    if not _prove_if_tree(incumbent):
        goal.begin(plan, incumbent, session)

    limits = limits or Limits(options.seconds_allowed, options.target, options.gap)
    driver = Driver(session, incumbent, limits)
    try:
        if (reason := driver.reason_to_stop()) is None:
            schedule = goal.schedule(plan, incumbent, session)
            if checkpointer is not None:
                checkpointer.attach(schedule)
            reason = driver.drive(schedule, checkpointer.save_if_due if checkpointer else None)
        goal.end(incumbent)
        result = _finished_result(session, plan, reduced, driver, reason)
    finally:
        if checkpointer is not None:
            checkpointer.save()
    return replace(result, notes=tuple(incumbent.notes))


def _prove_if_tree(incumbent: Incumbent) -> bool:
    """A graph with fewer edges than vertices has one spanning tree at most."""
    instance = incumbent.instance
    if instance.m >= instance.n:
        return False
    edges = np.arange(instance.m, dtype=np.int32)
    if is_spanning_tree(instance.n, instance.ends, edges):
        incumbent.offer_tree(edges)
    incumbent.offer_bound(math.inf, "the only tree")
    return True


def _finished_result(
    session: Session, plan: Plan, reduced: Reduced, driver: Driver, reason: str
) -> Result:
    driver.observe(final=True)
    incumbent = driver.incumbent
    open_nodes, seconds_left = driver.proof_state()
    status: Status
    if incumbent.tree is None:
        tree, status = None, "infeasible" if incumbent.is_proven else "unknown"
    else:
        tree = _checked_answer(plan.instance, reduced.to_original(incumbent.tree))
        status = "optimal" if incumbent.is_proven else "feasible"
    if status == "infeasible":
        incumbent.note(_infeasibility_note(plan.instance))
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
        history=tuple(driver.history),
        open_nodes=open_nodes,
        estimated_seconds_left=seconds_left,
    )


def _infeasibility_note(instance: Instance) -> str:
    if not instance.rows.size:
        return "every spanning tree breaks a rule"
    return f"no tree can keep {describe_constraints(instance)}"


def _checked_answer(instance: Instance, tree: Tree) -> tuple[int, ...]:
    """Checked against the user's own instance, so that a fault in presolve cannot get out."""
    if not is_spanning_tree(*merged_graph(instance), tree) or not is_feasible(instance, tree):
        raise RuntimeError("the tree of the presolved instance is not feasible for the original")
    return tuple(tree.tolist())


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
