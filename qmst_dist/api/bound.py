"""Computing one lower bound, with no search."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from qmst_dist.api.starts import start_tree
from qmst_dist.engine.choices import BOUND_METHODS
from qmst_dist.engine.driver import Driver, Limits
from qmst_dist.engine.options import Options, check_choice
from qmst_dist.engine.presolve import Infeasible, presolve
from qmst_dist.engine.run import finished_result, infeasible_result, prove_if_tree
from qmst_dist.engine.session import Session
from qmst_dist.engine.tasks.task import Task
from qmst_dist.instance import Instance
from qmst_dist.objectives.selection import plan_for
from qmst_dist.result import Result
from qmst_dist.support.arrays import Cost


class BoundResult(NamedTuple):
    #: Its tree is the best that the relaxation came across.
    result: Result
    iterations: int = 0
    #: By the coordinator and the shards together, where the bound was sharded.
    bytes_sent: int = 0

    @property
    def lower_bound(self) -> Cost | None:
        return self.result.lower_bound

    @property
    def seconds(self) -> float:
        return self.result.seconds

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.result.to_dict(),
            "iterations": self.iterations,
            "bytes_sent": self.bytes_sent,
        }


def compute_bound(
    instance: Instance, method: str | None = None, start: Any = None, **settings: Any
) -> BoundResult:
    """The named method's own value, not rounded up, or with no method the best that fits.

    `iterations` counts the bound's. The other settings are those of `solve`.
    """
    if method is not None:
        check_choice("method", method, BOUND_METHODS)
    options = Options(**settings)
    plan = plan_for(instance, options)
    tree = start_tree(instance, start)
    with Session(options) as session:
        try:
            reduced = presolve(plan.instance)
        except Infeasible as cause:
            return BoundResult(infeasible_result(session, plan, cause))
        incumbent = plan.blank_incumbent(reduced)
        if tree is not None:
            incumbent.offer_tree(reduced.from_original(tree))
        tasks: list[Task] = []
        direct: dict[str, Cost] = {}
        if not prove_if_tree(incumbent):
            plan.solve_directly(incumbent, session)
            direct = incumbent.bounds
            if method is not None:
                incumbent.forget_bounds()
            if not incumbent.is_proven:
                schedule = plan.bound_schedule(incumbent, session, method)
                tasks = schedule.tasks
        driver = Driver(session, incumbent, Limits(options.seconds_allowed, gap=options.gap))
        reason = driver.drive(schedule) if tasks else driver.reason_to_stop() or "finished"
        if incumbent.bound == -math.inf:
            incumbent.note(f"the run ended before the first iteration of the {method} bound")
            for name, bound in direct.items():
                incumbent.offer_bound(bound, name)
        result = finished_result(session, plan, reduced, driver, reason)

    own = incumbent.bounds.get(method or "", math.inf)
    if math.isfinite(own) and (result.status != "optimal" or not incumbent.grid.step):
        result = replace(result, lower_bound=min(own, incumbent.cost))
    return BoundResult(
        result,
        sum(getattr(task, "iterations", 0) for task in tasks),
        sum(getattr(task, "bytes_sent", 0) for task in tasks),
    )
