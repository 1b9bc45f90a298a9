"""qmst generate."""

from typing import TYPE_CHECKING, Any

import click

from qmst_dist.cli.convert import deliver
from qmst_dist.cli.reading_options import plain_warnings
from qmst_dist.errors import InputError
from qmst_dist.formats.choices import FORMATS

if TYPE_CHECKING:
    from qmst_dist.instance import Instance

_CP_DEFAULTS = {"density": 100, "max_cost": 10, "max_pair_cost": 10}
#: Each family, and its options besides n and the seed.
_FAMILIES = {
    "cp": tuple(_CP_DEFAULTS),
    "rand": (),
    "vsym": (),
    "esym": (),
    "adjacent": (),
    "roads": ("m",),
}


@click.command("generate", short_help="Make a benchmark instance.")
@click.argument("family")
@click.argument("size", required=False, metavar="[N|NAME]")
@click.option("-n", "--n", "--vertices", "n", type=int, help="The number of vertices.")
@click.option("-m", "--m", "--edges", "m", type=int, help="roads: edges.  [default: nearly 3n]")
@click.option("-d", "--density", type=int, help="cp: percent of all edges.  [default: 100]")
@click.option("-C", "--max-cost", type=int, help="cp: limit of edge costs.  [default: 10]")
@click.option("-Q", "--max-pair-cost", type=int, help="cp: limit of Q's entries.  [default: 10]")
@click.option("--seed", type=int, help="[default: 3 for cp, as published; else 0]")
@click.option("-o", "--output", default="-", metavar="FILE", help="[default: standard output]")
@click.option(
    "--to", "--format", "to", type=click.Choice(FORMATS), help="[default: by the suffix; or json]"
)
@click.option("-q", "--quiet", is_flag=True, help="Show only warnings.")
def command(
    family: str, size: str | None, output: str, to: str | None, quiet: bool, **options: Any
) -> None:
    """Make an instance of FAMILY: cp, rand, vsym, esym, adjacent or roads.

    \b
    qmst generate cp -n 25 --density 67 --max-pair-cost 100 -o cp25.dat
    qmst generate n025d067C010c001Q100q001s-3i1 -o cp25.dat
    qmst generate rand -n 250 -o rand250.qmst
    qmst generate roads -n 20000 --seed 1 -o roads.qmst
    """
    from qmst_dist.formats.writing import output_format

    format = output_format(output, to)
    given = {name: value for name, value in options.items() if value is not None}
    with plain_warnings():
        deliver(_generate(*_arguments(family, size, given)), output, format, False, quiet)


def _arguments(family: str, size: str | None, given: dict[str, int]) -> tuple[str, dict[str, int]]:
    from qmst_dist.generators.cp import parse_name

    if size is None and parse_name(family):
        family, size = "cp", family
    family = "roads" if family.lower() == "road" else family.lower()
    if family not in _FAMILIES:
        raise InputError(f"there is no family {family!r}; choose from {', '.join(_FAMILIES)}")
    if size is not None:
        stated = {"n": int(size)} if size.isdecimal() and len(size) < 30 else parse_name(size)
        if stated is None:
            raise InputError(f"{size!r} is neither a number of vertices nor a cp instance's name")
        if clash := [name for name in stated if given.get(name, stated[name]) != stated[name]]:
            raise InputError(f"{size} and --{clash[0].replace('_', '-')} contradict each other")
        given = given | stated
    if "n" not in given:
        raise InputError("give the number of vertices, as in --n 50")
    if foreign := sorted(set(given) - {"n", "seed", *_FAMILIES[family]}):
        raise InputError(f"--{foreign[0].replace('_', '-')} does not apply to {family}")
    return family, given


def _generate(family: str, arguments: dict[str, int]) -> "Instance":
    if family == "cp":
        from qmst_dist.generators.cp import cp

        return cp(**_CP_DEFAULTS | arguments)
    if family == "roads":
        from qmst_dist.generators.roads import roads

        return roads(**arguments)
    from qmst_dist.generators import complete

    return getattr(complete, family)(**arguments)
