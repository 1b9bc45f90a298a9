"""The front door: options in, result out."""

import os
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, overload

from qmst_dist.api.outputs import Outputs, export_integer_program
from qmst_dist.api.starts import start_tree
from qmst_dist.engine.choices import DEFAULT_CHECKPOINT_INTERVAL
from qmst_dist.engine.options import Options
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.session import Session
from qmst_dist.engine.signals import catching_signals
from qmst_dist.errors import InputError
from qmst_dist.formats.reading import read
from qmst_dist.instance import Instance
from qmst_dist.objectives.selection import has_criterion, plan_for
from qmst_dist.result import Progress, Result
from qmst_dist.support.arrays import Cost
from qmst_dist.support.files import PathLike, check_distinct


@overload
def solve(
    instance: Instance | PathLike, *, alpha: Sequence[float], **options: Any
) -> list[Result]: ...
@overload
def solve(instance: Instance | PathLike, **options: Any) -> Result: ...
def solve(  # type: ignore[misc]  # The overloads leave the keywords to this signature.
    instance: Instance | PathLike,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: Cost | None = None,
    gap: float | None = None,
    exact: bool = False,
    no_bound: bool = False,
    method: str = "auto",
    formulation: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    backend: str | None = None,
    address: str | None = None,
    start: Any = None,
    checkpoint: PathLike | None = None,
    checkpoint_interval: float = DEFAULT_CHECKPOINT_INTERVAL,
    expected: bool = False,
    alpha: float | Sequence[float] | None = None,
    budget: float | None = None,
    ordered: str | Sequence[float] | None = None,
    weight_function: str | Callable[[Any], Any] | None = None,
    callback: Callable[[Progress], Any] | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    export_model: PathLike | None = None,
    json: bool = False,
    quiet: bool = True,
) -> Result | list[Result]:
    """Find the cheapest spanning tree, with a lower bound, and stop as soon as it is proven.

    Each keyword is the option of `qmst solve` with that name; docs/solving.md explains them.
    `time_limit` is 10 s unless `exact` or `iterations` is given. `start` is a result, a result
    file or a list of edges. `callback` gets a `Progress` on every better tree and about twice a
    second, and stops the run by returning True. Several `alpha` give a list of results.

    Ctrl-C and SIGTERM end the run, which returns its best tree with `stop_reason` "interrupted".

    >>> triangle = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4],
    ...                                 [[0, 9, 0], [0, 0, 0], [0, 0, 0]])
    >>> result = solve(triangle)
    >>> result.status, result.cost, result.edges
    ('optimal', 5, [(0, 1), (0, 2)])
    """
    arguments = locals()
    options = Options(**{field.name: arguments[field.name] for field in fields(Options)})
    if formulation and method != "mip" and ordered is None and export_model is None:
        raise InputError("--formulation needs --method mip or --export-model")
    outputs = Outputs(output, plot, json)
    check_distinct([instance], [output, plot, export_model, checkpoint])
    if isinstance(instance, str | os.PathLike):
        instance = read(instance)
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance or a file's path, not {instance!r:.60}")
    tree = start_tree(instance, start)
    if export_model is not None:
        export_integer_program(plan_for(instance, options), export_model)

    # Signals stay caught until the answer is written.
    with catching_signals(saves=checkpoint is not None):
        with Session(options) as session:
            if has_criterion(instance, options):
                from qmst_dist.objectives.fuzzy.solving import solve_imprecise

                answer = solve_imprecise(session, instance, tree)
            else:
                answer = run_plan(session, plan_for(instance, options), tree)
        outputs.deliver(answer)
    return answer
