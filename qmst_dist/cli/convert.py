"""qmst convert."""

from typing import TYPE_CHECKING, Any

import click

from qmst_dist.cli.grouped_help import GroupedCommand
from qmst_dist.cli.reading_options import reading_options
from qmst_dist.display.text import printable
from qmst_dist.formats.choices import WRITTEN_FORMATS, WrittenFormat

if TYPE_CHECKING:
    from qmst_dist.instance import Instance


@click.command("convert", cls=GroupedCommand, short_help="Write an instance in another format.")
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@click.option(
    "--to", type=click.Choice(WRITTEN_FORMATS), help="OUT's format.  [default: by its suffix]"
)
@click.option("--lossy", is_flag=True, help="Drop pair costs or constraints that OUT cannot hold.")
@click.option("-q", "--quiet", is_flag=True, help="Show only warnings.")
@reading_options
def command(
    source: str, target: str, to: str | None, lossy: bool, quiet: bool, reading: dict[str, Any]
) -> None:
    """Write the instance IN as OUT, with no change in any tree's cost.

    OUT's suffix chooses the format: .json, .qmst (binary), .dat (AMPL), .edges (edge list and
    matrix), .matrix, .cms (conflicts), .csv, .xlsx or .graphml; add .gz or .xz to compress.
    Side constraints and pair costs from the map that the options give are saved too.
    Whatever the format cannot hold is named. "-" is standard input or output.
    """
    from qmst_dist.formats.reading import read
    from qmst_dist.formats.writing import output_format

    format = output_format(target, to)
    deliver(read(source, **reading), target, format, lossy, quiet)


def deliver(
    instance: "Instance", path: str, format: WrittenFormat, lossy: bool, quiet: bool
) -> None:
    from qmst_dist.api.write import write

    files = write(instance, path, format, lossy=lossy)
    if path != "-" and not quiet:
        size = f"{instance.n:,} vertices, {instance.m:,} edges"
        click.echo(printable(f"Wrote {', '.join(map(str, files))}: {format}, {size}"), err=True)
