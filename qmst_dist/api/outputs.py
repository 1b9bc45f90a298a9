"""The files and the JSON that a run is asked to leave."""

from dataclasses import dataclass

from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.reduction import unreduced
from qmst_dist.formats.result_json import result_text
from qmst_dist.result import Result
from qmst_dist.support.files import PathLike, atomic_write, check_writable


@dataclass(frozen=True)
class Outputs:
    """Paths are checked when this is made, so that no run ends with nowhere to write."""

    output: PathLike | None = None
    plot: PathLike | None = None
    json: bool = False

    def __post_init__(self) -> None:
        if self.output is not None:
            check_writable(self.output)
        if self.plot is not None:
            from qmst_dist.display.plots import check_plot_path

            check_plot_path(self.plot)

    def deliver(self, answer: Result | list[Result]) -> None:
        """One result, or those of several α."""
        # The file first, in case nobody reads the output any more; the text even if it fails.
        try:
            if self.output is not None:
                _write(answer, self.output)
        finally:
            if self.json:
                print(answer_text(answer), flush=True)
        if self.plot is not None and isinstance(answer, Result):
            from qmst_dist.display.plots import save_plot

            save_plot(answer, self.plot)
        elif self.plot is not None and isinstance(answer, list):
            from qmst_dist.display.sweep_plot import save_sweep_plot

            save_sweep_plot(answer, self.plot)


def answer_text(answer: Result | list[Result]) -> str:
    if isinstance(answer, Result):
        return result_text(answer).rstrip()
    return "[\n" + ",\n".join(map(answer_text, answer)) + "\n]"


def export_integer_program(plan: Plan, path: PathLike) -> None:
    from qmst_dist.exact.mip.export import export_model

    incumbent = plan.blank_incumbent(unreduced(plan.instance))
    export_model(incumbent.instance, plan.mip_model(incumbent), path)


def _write(answer: Result | list[Result], path: PathLike) -> None:
    from qmst_dist.formats.tree_export import names_a_table, write_result, write_summary

    if isinstance(answer, Result):
        write_result(answer, path)
    elif names_a_table(path):
        from qmst_dist.display.sweep import sweep_rows

        write_summary(sweep_rows(answer), path)
    else:
        with atomic_write(path) as stream:
            stream.write(answer_text(answer).encode() + b"\n")
