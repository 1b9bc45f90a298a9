"""The files and the JSON that a run is asked to leave."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import TypeVar

from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.reduction import unreduced
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError
from qmst_dist.formats.result_json import result_text
from qmst_dist.formats.sink import write_pieces
from qmst_dist.formats.source import split_name
from qmst_dist.result import Result
from qmst_dist.support.files import PathLike, check_writable

Answer = TypeVar("Answer", bound=Result | list[Result])

_SUFFIXES_FOR_ONE_TREE = (".graphml", ".geojson")
#: Any other suffix gets JSON, which under one of these would be a damaged file.
_SUFFIXES_OF_OTHER_FORMATS = {
    *(".png", ".svg", ".pdf", ".jpg", ".jpeg", ".lp", ".mps"),
    *(".gml", ".gexf", ".dot", ".tsp", ".xls", ".ods", ".parquet", ".shp", ".gpkg", ".kml"),
}


@dataclass(frozen=True)
class Outputs:
    """Paths are checked when this is made, so that no run ends with nowhere to write."""

    output: PathLike | None = None
    plot: PathLike | None = None
    json: bool = False

    def __post_init__(self) -> None:
        if self.output is not None:
            check_result_path(self.output)
        if self.plot is not None:
            from qmst_dist.display.plots import check_plot_path

            check_plot_path(self.plot)

    def deliver(self, answer: Result | list[Result]) -> None:
        """Each output is tried, even if one before it fails."""
        # The stack runs backwards: the file is first, in case nobody reads the text any more.
        with ExitStack() as stack:
            if self.plot is not None:
                stack.callback(save_picture, answer, self.plot)
            if self.json:
                stack.callback(print, answer_text(answer), flush=True)
            if self.output is not None:
                write_answer(answer, self.output)


def run_and_deliver(session: Session, run: Callable[[Session], Answer], outputs: Outputs) -> Answer:
    """Signals stay caught until the answer is written, and no exception loses it."""
    answer = None
    with keeping(lambda: answer), session:
        answer = run(session)
        try:
            session.release()
        finally:
            outputs.deliver(answer)
    return answer


@contextmanager
def keeping(found: Callable[[], object]) -> Iterator[None]:
    """Give whatever the block raises the attribute `result`, if anything was found by then."""
    try:
        yield
    except BaseException as error:
        if found() is not None and getattr(error, "result", None) is None:
            with suppress(AttributeError):  # The caller's own exception may be immutable.
                error.result = found()  # type: ignore[attr-defined]
                error.add_note("What the run found is in this exception's attribute `result`.")
        raise


def check_result_path(path: PathLike) -> None:
    check_writable(path)
    if (suffix := split_name(path)[1].lower()) in _SUFFIXES_OF_OTHER_FORMATS:
        raise InputError(
            f"cannot write {path}: a result cannot be written as {suffix}; "
            "choose .json, or for its tree .csv, .xlsx, .graphml or .geojson"
        )


def holds_one_tree(path: PathLike) -> bool:
    return split_name(path)[1].lower() in _SUFFIXES_FOR_ONE_TREE


def check_path_for_several(path: PathLike | None) -> None:
    if path is not None and holds_one_tree(path):
        raise InputError(
            f"cannot write {path}: that format holds one tree; "
            "write several results as .json, .csv or .xlsx"
        )


def answer_text(answer: Result | Sequence[Result]) -> str:
    if isinstance(answer, Result):
        return result_text(answer).rstrip()
    return "[\n" + ",\n".join(map(answer_text, answer)) + "\n]"


def write_answer(answer: Result | Sequence[Result], path: PathLike) -> None:
    """One result, or those of several confidences, in the format that the suffix names."""
    from qmst_dist.formats.tree_export import names_a_table, write_result, write_summary

    if isinstance(answer, Result):
        write_result(answer, path)
    elif names_a_table(path):
        from qmst_dist.display.sweep import sweep_rows

        write_summary(sweep_rows(answer), path)
    else:
        check_path_for_several(path)
        write_pieces(path, [answer_text(answer), "\n"])


def save_picture(answer: Result | list[Result], path: PathLike, only: str | None = None) -> None:
    from qmst_dist.display.plots import save_plot
    from qmst_dist.display.sweep_plot import save_sweep_plot

    if isinstance(answer, Result):
        save_plot(answer, path, only)
    else:
        save_sweep_plot(answer, path)


def export_integer_program(plan: Plan, path: PathLike) -> None:
    from qmst_dist.exact.mip.export import export_model

    incumbent = plan.blank_incumbent(unreduced(plan.instance))
    export_model(incumbent.instance, plan.mip_model(incumbent), path, plan.instance)
