"""`bound`: one lower bound, with no search."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Unpack

from qmst_dist.api.inputs import (
    InstanceSource,
    ResultSource,
    check_keywords,
    load_instance,
    start_trees,
)
from qmst_dist.api.outputs import Outputs, holds_one_tree, run_and_deliver
from qmst_dist.engine.choices import BOUND_METHODS, Backend, BoundMethod
from qmst_dist.engine.goals import Bounding
from qmst_dist.engine.options import Options, Ordering, WeightFunction, check_choice
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError
from qmst_dist.formats.options import ReadingKeywords
from qmst_dist.formats.tree_export import names_a_table
from qmst_dist.objectives.selection import best_start, plan_for
from qmst_dist.result import Progress, Result
from qmst_dist.support.files import PathLike


@dataclass(frozen=True, eq=False)
class BoundResult(Result):
    """A `Result` whose tree is only the best that the relaxation came across.

    Attributes:
        method: The method that was asked for, if one was.
        iterations: How many iterations the bound made.
        bytes_sent: The traffic between coordinator and workers, where they shared one bound.
    """

    method: str | None = None
    iterations: int = 0
    bytes_sent: int = 0

    def to_dict(self) -> dict[str, Any]:
        """The object that `qmst bound --json` prints."""
        own = {"method": self.method, "iterations": self.iterations, "bytes_sent": self.bytes_sent}
        return super().to_dict() | own


def bound(
    instance: InstanceSource,
    method: BoundMethod | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    backend: Backend | None = None,
    address: str | None = None,
    start: ResultSource | None = None,
    expected: bool = False,
    alpha: float | None = None,
    budget: float | None = None,
    ordered: Ordering | None = None,
    weight_function: WeightFunction | None = None,
    callback: Callable[[Progress], object] | None = None,
    output: PathLike | None = None,
    json: bool = False,
    quiet: bool = True,
    **reading: Unpack[ReadingKeywords],
) -> BoundResult:
    """Compute a lower bound on the cost of every feasible tree, with no search.

    Ctrl-C and exceptions are handled as in `solve`.

    Args:
        instance: An `Instance`, or anything that `read` takes.
        method: The bound, whose own value is reported without rounding it up. By default, the
            best of the bounds that fit the instance, the memory and the time. For dense pair costs
            there are "gilmore-lawler", "assad-xu", "oncan-punnen", "rlt1", "semidefinite" and, on
            large instances, "spectral" and "smoothed-rlt1". For sparse ones, as in real networks,
            there are "stars", "rooted-stars" and "cuts". "convex" is for dense costs that are like
            covariances.
        time_limit: Seconds of computing. By default 10, or no limit with `iterations`.
        iterations: Stop after this many iterations of the bound.
        gap: Stop once the bound is within this share of the best tree's cost; 0.05 is 5%.
        seed: The seed of any random choices.
        workers: How many workers to use. By default, the cores that this process may use.
        backend: Where the workers run. By default on threads, unless a cluster is named.
        address: The address of a Ray cluster. By default, the variable RAY_ADDRESS.
        start: A good tree, in any form that `solve` takes. Its cost guides the step sizes.
        expected: For fuzzy or uncertain costs, bound the expected cost.
        alpha: For fuzzy or uncertain costs, bound the cost at this confidence.
        budget: Refused, since a budget asks for a credibility, which `solve` bounds.
        ordered: Bound an ordered objective: its name, or its coefficients.
        weight_function: With `ordered`, the function that is applied to each edge cost.
        callback: Called with a `Progress` as the bound rises. It stops the run by returning True.
        output: A file for the result, as JSON.
        json: Print the result as JSON.
        quiet: Show no progress. With False, progress goes to standard error.
        **reading: Any keyword of `read`, as for `solve`.

    Returns:
        A result whose `lower_bound` is None only if the instance is infeasible.

    Raises:
        InputError: The instance or an option cannot be used, or the method does not fit.
        BackendError: The workers cannot be started or reached.

    Examples:
        >>> import qmst_dist as qmst
        >>> instance = qmst.generate("cp", n=10, density=33)  # Its best tree costs 350.
        >>> 300 < qmst.bound(instance, method="rlt1", iterations=50).lower_bound <= 350
        True
    """
    arguments = dict(locals())
    check_keywords("bound", arguments)
    if method is not None:
        check_choice("method", method, BOUND_METHODS)
    options, outputs = Options.among(arguments | {"method": "auto"}), Outputs(output, json=json)
    if output is not None and (names_a_table(output) or holds_one_tree(output)):
        raise InputError(f"cannot write {output}: that format holds a tree; write a bound as .json")
    problem, reading_seconds = load_instance(instance, reading, start, [output])
    plan, goal = plan_for(problem, options), Bounding(method)
    tree = best_start(plan, start_trees(problem, start))

    def run(session: Session) -> BoundResult:
        result = run_plan(session, plan, tree, goal=goal)
        found = {field.name: getattr(result, field.name) for field in fields(Result)}
        if goal.own_bound is not None:
            found["lower_bound"] = goal.own_bound
        return BoundResult(
            **found,
            method=method,
            iterations=sum(getattr(task, "iterations", 0) for task in goal.tasks),
            bytes_sent=sum(getattr(task, "bytes_sent", 0) for task in goal.tasks),
        )

    return run_and_deliver(Session(options, reading_seconds), run, outputs)
