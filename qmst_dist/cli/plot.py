"""qmst plot."""

from pathlib import Path
from typing import Any

import click

from qmst_dist.cli.grouped_help import GroupedCommand
from qmst_dist.cli.reading_options import reading_options
from qmst_dist.display.text import printable


@click.command(
    "plot",
    cls=GroupedCommand,
    short_help="Draw a result's tree, and its cost and bound against time.",
)
@click.argument("file")
@click.argument("result")
@click.option(
    "-o",
    "--output",
    "--plot",
    "output",
    metavar="PATH",
    help=".png, .svg or .pdf  [default: RESULT.png]",
)
@click.option("--only", type=click.Choice(["tree", "history"]), help="Draw one of the two.")
@reading_options
def command(
    file: str, result: str, output: str | None, only: str | None, reading: dict[str, Any]
) -> None:
    """Draw RESULT's tree on the graph of FILE, beside its cost and bound against time.

    The results of several --alpha are drawn as cost against confidence.
    """
    from qmst_dist.api.plot import plot

    output = output or str(Path(result).with_suffix(".png"))
    plot(file, result, output, only, **reading)
    click.echo(f"Wrote {printable(output)}", err=True)
