"""qmst generate."""

from typing import Any

import click

from qmst_dist.cli.convert import deliver
from qmst_dist.cli.reading_options import plain_warnings
from qmst_dist.errors import InputError
from qmst_dist.formats.choices import WRITTEN_FORMATS


@click.command("generate", short_help="Make a benchmark instance.")
@click.argument("family")
@click.argument("size", required=False, metavar="[N|NAME]")
@click.option("-n", "--n", "--vertices", "n", type=int, help="The number of vertices.")
@click.option("-m", "--m", "--edges", "m", type=int, help="roads: edges.  [default: nearly 3n]")
@click.option("-d", "--density", type=int, help="cp: percent of all edges.  [default: 100]")
@click.option("-C", "--max-cost", type=int, help="cp: limit of edge costs.  [default: 10]")
@click.option("-Q", "--max-pair-cost", type=int, help="cp: limit of Q's entries.  [default: 10]")
@click.option(
    "--points",
    metavar="random|clustered|FILE",
    help="Networks: where the vertices lie.  [default: random]",
)
@click.option(
    "--neighbours",
    metavar="K|all",
    help="Networks: join each point to its K nearest, besides a Delaunay triangulation.  "
    "[default: 6 for trenches and interference; else 0]",
)
@click.option("--seed", type=int, help="[default: 3 for cp, as published; else 0]")
@click.option("-o", "--output", default="-", metavar="FILE", help="[default: standard output]")
@click.option(
    "--to",
    "--format",
    "to",
    type=click.Choice(WRITTEN_FORMATS),
    help="[default: by the suffix; or json]",
)
@click.option("-q", "--quiet", is_flag=True, help="Show only warnings.")
def command(
    family: str, size: str | None, output: str, to: str | None, quiet: bool, **options: Any
) -> None:
    """Make an instance of FAMILY.

    The literature's families are cp, rand, vsym, esym and adjacent. roads is a planar graph with
    turn costs. The networks on points are turns, changeover, trenches, interference and risk.

    \b
    qmst generate cp -n 25 --density 67 --max-pair-cost 100 -o cp25.dat
    qmst generate n025d067C010c001Q100q001s-3i1 -o cp25.dat
    qmst generate roads -n 20000 --seed 1 -o roads.qmst
    qmst generate trenches -n 300 --points clustered -o trenches.json
    """
    from qmst_dist.api.generate import generate
    from qmst_dist.formats.writing import output_format

    format = output_format(output, to)
    given = {name: value for name, value in options.items() if value is not None}
    with plain_warnings():
        deliver(generate(family, **_with_size(given, size)), output, format, False, quiet)


def _with_size(given: dict[str, Any], size: str | None) -> dict[str, Any]:
    from qmst_dist.generators.cp import parse_name
    from qmst_dist.generators.families import with_stated

    if size is None:
        return given
    stated = {"n": int(size)} if size.isdecimal() and len(size) < 30 else parse_name(size)
    if stated is None:
        raise InputError(f"{size!r} is neither a number of vertices nor a cp instance's name")
    return with_stated(given, stated, size)
