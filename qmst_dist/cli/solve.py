"""qmst solve."""

import sys
from typing import TYPE_CHECKING, Any

import click

from qmst_dist.cli import shared_options as shared
from qmst_dist.cli.answers import answer_of
from qmst_dist.cli.grouped_help import GroupedCommand
from qmst_dist.cli.reading_options import reading_options
from qmst_dist.display.text import printable
from qmst_dist.engine import choices

if TYPE_CHECKING:
    from qmst_dist.result import Result


@click.command(
    "solve", cls=GroupedCommand, short_help="Find the best tree, with a lower bound and the gap."
)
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
@click.option(
    "--exact", is_flag=True, help="Run until optimality is proven; no default time limit."
)
@click.option("--no-bound", is_flag=True, help="Only search, and compute no lower bound.")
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
    help=f"Seconds between checkpoints.  [default: {choices.DEFAULT_CHECKPOINT_INTERVAL:g}]",
)
@shared.objective_options
@click.option(
    "-o",
    "--output",
    metavar="RESULT",
    help="Write the result as .json, or its tree as .csv, .xlsx, .graphml or .geojson.",
)
@click.option("--plot", metavar="PATH", help="Draw the tree and the progress: .png, .svg or .pdf.")
@shared.export_option
@shared.printing_options
@reading_options
def command(files: tuple[str, ...], reading: dict[str, Any], **options: Any) -> None:
    """Find the best tree, a lower bound and the gap, and stop once the tree is proven optimal.

    Several files are solved side by side, and give one summary table. With -o or --checkpoint, a
    rerun after an interruption keeps the files that were finished.
    """
    if len(files) > 1:
        from qmst_dist.cli.batch import solve_all

        sys.exit(solve_all(files, reading, options))
    from qmst_dist.api.solve import solve

    show = None if options["json"] else _show
    answer = answer_of(lambda: solve(files[0], **options, **reading), show)
    results = answer if isinstance(answer, list) else [answer]
    for result in results:
        if result.stop_reason == "worker_failure":
            click.echo(f"Error: {printable(result.notes[-1])}", err=True)
    sys.exit(0 if all(result.edge_indices is not None for result in results) else 1)


def _show(answer: "Result | list[Result]") -> None:
    from qmst_dist.display.summary import summary
    from qmst_dist.display.sweep import sweep_table

    click.echo(sweep_table(answer) if isinstance(answer, list) else summary(answer))
