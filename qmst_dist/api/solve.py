"""`solve`: the best tree, with a lower bound."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack, overload

from numpy.typing import NDArray

from qmst_dist.api.inputs import (
    InstanceSource,
    ResultSource,
    check_keywords,
    load_instance,
    start_trees,
)
from qmst_dist.api.outputs import (
    Outputs,
    check_path_for_several,
    export_integer_program,
    run_and_deliver,
)
from qmst_dist.engine.choices import Backend, Formulation, Method
from qmst_dist.engine.options import Options, Ordering, WeightFunction
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError, option
from qmst_dist.formats.options import ReadingKeywords
from qmst_dist.formats.tree_export import check_result_output
from qmst_dist.objectives.selection import plan_for, solve_objective
from qmst_dist.result import Progress, Result
from qmst_dist.support.files import PathLike, check_writable


class SolveKeywords(ReadingKeywords, total=False):
    """The keywords that both overloads of `solve` share."""

    time_limit: float | None
    iterations: int | None
    target: float | None
    gap: float | None
    exact: bool
    no_bound: bool
    method: Method
    formulation: Formulation | None
    seed: int
    workers: int | None
    backend: Backend | None
    address: str | None
    start: ResultSource | None
    checkpoint: PathLike | None
    checkpoint_interval: float | None
    expected: bool
    budget: float | None
    ordered: Ordering | None
    weight_function: WeightFunction | None
    callback: Callable[[Progress], object] | None
    output: PathLike | None
    plot: PathLike | None
    export_model: PathLike | None
    json: bool
    quiet: bool


@overload
def solve(
    instance: InstanceSource, *, alpha: float | None = None, **options: Unpack[SolveKeywords]
) -> Result: ...
@overload
def solve(
    instance: InstanceSource,
    *,
    alpha: Sequence[float] | NDArray[Any],
    **options: Unpack[SolveKeywords],
) -> list[Result]: ...
def solve(
    instance: InstanceSource,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    exact: bool = False,
    no_bound: bool = False,
    method: Method = "auto",
    formulation: Formulation | None = None,
    seed: int = 0,
    workers: int | None = None,
    backend: Backend | None = None,
    address: str | None = None,
    start: ResultSource | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_interval: float | None = None,
    expected: bool = False,
    alpha: float | Sequence[float] | NDArray[Any] | None = None,
    budget: float | None = None,
    ordered: Ordering | None = None,
    weight_function: WeightFunction | None = None,
    callback: Callable[[Progress], object] | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    export_model: PathLike | None = None,
    json: bool = False,
    quiet: bool = True,
    **reading: Unpack[ReadingKeywords],
) -> Result | list[Result]:
    """Find the cheapest spanning tree, with a lower bound, and stop as soon as it is proven.

    Ctrl-C and SIGTERM end the run, which returns its best tree with the `stop_reason`
    "interrupted". A second Ctrl-C within 3 s raises `KeyboardInterrupt`, also in a later call.

    If that happens, or `callback` raises, or an output cannot be written, the run still saves its
    checkpoint and its other outputs. The exception then holds the answer in its attribute `result`.

    Args:
        instance: An `Instance`, or anything that `read` takes.
        time_limit: Seconds of solving. Reading, compiling and starting the workers do not count.
            By default 10, or no limit with `exact` or `iterations`.
        iterations: Stop after this many search moves on each worker. The same `seed`,
            `iterations` and `workers` then give the same tree.
        target: Stop at a tree that costs this much or less.
        gap: Stop once (cost − bound) / |cost| is this small; 0.05 is 5%.
        exact: Run until optimality is proven.
        no_bound: Only search, and compute no lower bound.
        method: The search. "auto" chooses one for the instance; "branch-and-bound" and "mip"
            prove with no search; "simulation-ga" is for fuzzy costs.
        formulation: The integer program for `method="mip"` and `export_model`: "rlt1" or "yu",
            and with `ordered`, "flow" or "mtz".
        seed: The seed of the searches' random choices.
        workers: How many workers to use. By default, the cores that this process may use, or a
            cluster's CPUs.
        backend: Where the workers run. By default on threads, unless a cluster is named.
        address: The address of a Ray cluster. By default, the variable RAY_ADDRESS.
        start: A tree to begin from, so that the answer is no worse: a result, a result file, a
            networkx tree or a list of edges. Of a list of results, the best tree is taken.
        checkpoint: A file in which the run is saved, and from which it resumes if the file exists.
        checkpoint_interval: Seconds between checkpoints; by default 10. It needs `checkpoint`.
        expected: For fuzzy or uncertain costs, minimise the expected cost.
        alpha: For fuzzy or uncertain costs, minimise the cost that is kept to with this
            confidence, above 0 and at most 1. A list of confidences gives a list of results.
        budget: For fuzzy or uncertain costs, maximise the credibility of costing this or less.
        ordered: Minimise a weighted sum of the tree's sorted edge costs. Give a name, such as
            "range" or "center", or a coefficient for each edge of the tree, cheapest first.
        weight_function: With `ordered`, a function that is applied to each edge cost: "square",
            "sqrt", "log", "power:P" or your own.
        callback: Called with a `Progress` for each better tree, and about twice a second. It
            stops the run by returning True.
        output: A file for the result (.json), or for its tree (.csv, .xlsx, .graphml, .geojson).
        plot: A file for a picture of the tree and the progress (.png, .svg, .pdf).
        export_model: A file for the integer program (.lp, .mps), which is written before solving.
        json: Print the result as JSON.
        quiet: Show no progress. With False, progress goes to standard error.
        **reading: Any keyword of `read`. Side constraints such as `max_degree`, and map costs such
            as `turn_cost`, also apply to an `Instance`.

    Returns:
        The result, or with a list for `alpha` a list of results in the same order.

    Raises:
        InputError: The instance or an option cannot be used, or an output cannot be written or
            would replace a file that was read.
        BackendError: The workers cannot be started or reached.

    Examples:
        >>> import qmst_dist as qmst
        >>> Q = [[0, 9, 0], [0, 0, 0], [0, 0, 0]]
        >>> triangle = qmst.Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4], Q)
        >>> result = qmst.solve(triangle)
        >>> result.status, result.cost, result.edges
        ('optimal', 5, [(0, 1), (0, 2)])
    """
    arguments = dict(locals())
    check_keywords("solve", arguments)
    options, outputs = solving_options(arguments), Outputs(output, plot, json)
    if options.alphas is not None:
        check_path_for_several(output)
    for path in options.checkpoints:
        check_writable(path)
    written = [output, plot, export_model, *options.checkpoints]
    problem, reading_seconds = load_instance(instance, reading, start, written)
    if output is not None:
        check_result_output(problem, output)
    trees = start_trees(problem, start)
    if export_model is not None:
        export_integer_program(plan_for(problem, options), export_model)

    def run(session: Session) -> Result | list[Result]:
        # Only a warning, since programs for release 1 may pass it alone.
        if checkpoint_interval is not None and checkpoint is None:
            interval, path = option("checkpoint_interval"), option("checkpoint")
            session.warn(f"{interval} has no effect without {path}; no checkpoint is written")
        return solve_objective(session, problem, trees)

    return run_and_deliver(Session(options, reading_seconds), run, outputs)


def solving_options(arguments: Mapping[str, Any]) -> Options:
    """The options among the keywords of `solve`."""
    options = Options.among(arguments)
    has_model = options.method == "mip" or arguments["export_model"] is not None
    if options.formulation and options.ordered is None and not has_model:
        raise InputError(
            f"{option('formulation')} needs {option('method', 'mip')} or {option('export_model')}"
        )
    return options
