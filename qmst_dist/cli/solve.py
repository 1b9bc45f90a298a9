"""qmst solve."""

import sys
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from qmst_dist.cli import shared_options as shared
from qmst_dist.cli.reading_options import reading_options
from qmst_dist.engine import choices
from qmst_dist.engine.signals import catching_signals
from qmst_dist.errors import InputError
from qmst_dist.support.files import check_distinct

if TYPE_CHECKING:
    from qmst_dist.instance import Instance
    from qmst_dist.result import Result


@click.command("solve", short_help="Find the best tree, with a lower bound and the gap.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@shared.time_limit_option
@click.option(
    "--iterations",
    type=int,
    metavar="N",
    help="Stop after N moves on each worker. Makes the run repeatable; no default time limit.",
)
@click.option("--target", type=shared.exact_number, metavar="COST", help="Stop at this cost.")
@shared.gap_option
@click.option("--exact", is_flag=True, help="Give the proof the workers; no default time limit.")
@click.option("--no-bound", is_flag=True, help="Search only.")
@click.option(
    "--method",
    type=click.Choice(choices.METHODS),
    default="auto",
    show_default=True,
    help="The search; or, for branch-and-bound and mip, a proof with no search.",
)
@shared.formulation_option
@shared.worker_options
@shared.start_option
@click.option("--checkpoint", metavar="PATH", help="Save the run here, and resume from it.")
@click.option(
    "--checkpoint-interval",
    type=float,
    metavar="S",
    default=choices.DEFAULT_CHECKPOINT_INTERVAL,
    show_default=True,
    help="Seconds between checkpoints.",
)
@shared.objective_options
@click.option(
    "-o", "--output", metavar="RESULT", help="Write the result: .json, .csv, .xlsx or .graphml."
)
@click.option("--plot", metavar="PATH", help="Draw the tree and the progress: .png or .svg.")
@shared.export_option
@shared.printing_options
@reading_options
def command(
    files: tuple[str, ...],
    reading: dict[str, Any],
    output: str | None,
    plot: str | None,
    json: bool,
    **options: Any,
) -> None:
    """Find the best tree, a lower bound and the gap, and stop once the tree is proven optimal.

    Several files give one summary table.
    """
    written = [output, plot, options["export_model"], options["checkpoint"]]
    check_distinct([*files, *reading.values()], written)
    if len(files) > 1:
        from qmst_dist.cli.batch import solve_all

        sys.exit(solve_all(files, reading, {**options, "plot": plot}, output, json))

    from qmst_dist.api.outputs import Outputs
    from qmst_dist.display.summary import summary

    outputs = Outputs(output, plot, json)
    if isinstance(options["alpha"], list) and str(output).lower().endswith(".graphml"):
        raise InputError(f"{output}: write the results of several --alpha as .json, .csv or .xlsx")
    instance, reading_seconds = read_timed(files[0], reading)
    with catching_signals(saves=options["checkpoint"] is not None):
        answer = solve_read(instance, reading_seconds, options)
        results = answer if isinstance(answer, list) else [answer]
        if isinstance(answer, list):
            from qmst_dist.display.sweep import sweep_table

            text = sweep_table(answer)
        else:
            text = summary(answer)
        # The files first, in case nobody reads the output any more; the text even if they fail.
        try:
            outputs.deliver(answer)
        finally:
            if not json:
                click.echo(text)
    for result in results:
        if result.stop_reason == "worker_failure":
            click.echo(f"Error: {result.notes[-1]}", err=True)
    sys.exit(0 if all(result.edge_indices is not None for result in results) else 1)


def read_timed(path: str, reading: dict[str, Any]) -> tuple["Instance", float]:
    from qmst_dist.formats.reading import read

    began = time.perf_counter()
    return read(path, **reading), time.perf_counter() - began


def solve_read(
    instance: "Instance", reading_seconds: float, options: dict[str, Any]
) -> "Result | list[Result]":
    """Solve, and count the reading as start-up."""
    from qmst_dist.api.solve import solve

    def with_reading(result: "Result") -> "Result":
        return replace(result, startup_seconds=result.startup_seconds + reading_seconds)

    answer: Any = solve(instance, **options)
    return list(map(with_reading, answer)) if isinstance(answer, list) else with_reading(answer)
