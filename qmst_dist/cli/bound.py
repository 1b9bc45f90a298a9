"""qmst bound."""

import sys
from typing import Any

import click

from qmst_dist.cli import shared_options as shared
from qmst_dist.cli.answers import answer_of
from qmst_dist.cli.grouped_help import GroupedCommand
from qmst_dist.cli.reading_options import reading_options
from qmst_dist.engine import choices


@click.command("bound", cls=GroupedCommand, short_help="Compute one lower bound.")
@click.argument("file")
@click.option(
    "--method",
    type=click.Choice(choices.BOUND_METHODS),
    help="The bound.  [default: the best that fits]",
)
@shared.time_limit_option
@click.option("--iterations", type=int, metavar="N", help="Stop after N iterations of the bound.")
@shared.gap_option
@shared.worker_options
@shared.start_option
@shared.objective_options
@click.option("-o", "--output", metavar="RESULT", help="Write the result as JSON.")
@shared.printing_options
@reading_options
def command(file: str, reading: dict[str, Any], **options: Any) -> None:
    """Compute one lower bound on the cost of every feasible tree.

    There is no search: the tree in the result is the best that the relaxation came across.
    """
    from qmst_dist.api.bound import BoundResult, bound
    from qmst_dist.display.summary import summary

    def show(result: BoundResult) -> None:
        click.echo(summary(result, instead_of_tree=[("iterations", f"{result.iterations:,}")]))

    result = answer_of(lambda: bound(file, **options, **reading), None if options["json"] else show)
    sys.exit(1 if result.lower_bound is None else 0)
