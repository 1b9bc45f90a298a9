"""Computing one lower bound, with no search."""

from dataclasses import replace
from typing import Any, NamedTuple

from qmst_dist.api.starts import start_tree
from qmst_dist.engine.choices import BOUND_METHODS
from qmst_dist.engine.goals import Bounding
from qmst_dist.engine.options import Options, check_choice
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.session import Session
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
    goal = Bounding(method)
    with Session(options) as session:
        result = run_plan(session, plan, tree, goal=goal)
    if goal.own_bound is not None:
        result = replace(result, lower_bound=goal.own_bound)
    return BoundResult(
        result,
        sum(getattr(task, "iterations", 0) for task in goal.tasks),
        sum(getattr(task, "bytes_sent", 0) for task in goal.tasks),
    )
