"""The options that say how to read an instance, for every command that reads one."""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from qmst_dist.display.text import printable
from qmst_dist.formats.choices import BOTH_ORDERS, FORMATS
from qmst_dist.formats.notices import FormatWarning

_OPTIONS: dict[str, dict[str, Any]] = {
    "format": {"type": click.Choice(FORMATS), "help": "The input's format.  [default: detected]"},
    "encoding": {"metavar": "NAME", "help": "Such as cp1250.  [default: detected]"},
    "pairs": {"metavar": "TABLE", "help": "Pair costs: a file, or a sheet of the workbook."},
    "both_orders": {
        "type": click.Choice(BOTH_ORDERS),
        "help": "For a table that lists a pair in both orders: add the rows, or count it once.",
    },
    "conflicts": {"metavar": "TABLE", "help": "Pairs of edges that may not both be chosen."},
    "vertices": {
        "metavar": "TABLE",
        "help": "The vertices, with x and y or lon and lat, max_degree, min_degree or root.",
    },
    "coordinates": {"metavar": "TABLE", "help": "Another name for --vertices."},
    "sheet": {"metavar": "NAME", "help": "The workbook's sheet of edges."},
    "delimiter": {"metavar": "CHAR", "help": "Between cells; also tab or space."},
    "decimal": {"metavar": ".|,", "help": "The decimal mark of a table."},
    "from_column": {"metavar": "NAME", "help": "The column of an edge's first end."},
    "to_column": {"metavar": "NAME", "help": "The column of its second end."},
    "cost_column": {
        "metavar": "NAME",
        "help": "The column or attribute of its cost; 'geometry' is its length on the map.",
    },
    "id_column": {"metavar": "NAME", "help": "The column of its id."},
    "pair_columns": {
        "metavar": "A,B[,C,D]",
        "help": "The columns of a pair: two ids, or four ends.",
    },
    "pair_cost_column": {"metavar": "NAME", "help": "The column of a pair's cost."},
    "coordinate_columns": {"metavar": "[NAME,]X,Y", "help": "The columns of points or vertices."},
    "unit_costs": {"is_flag": True, "default": None, "help": "Every edge costs 1."},
    "neighbours": {
        "metavar": "K|all",
        "help": "For points: besides a Delaunay triangulation, join each to its K nearest; or "
        "join all pairs.",
    },
    "geographic": {
        "default": None,
        "help": "Whether x and y are longitude and latitude.  [default: by headings or system]",
    },
    "turn_cost": {
        "metavar": "C",
        "help": "Two edges that meet cost C × their deviation from straight on / 180°.",
    },
    "changeover": {"metavar": "COLUMN", "help": "The attribute for --changeover-cost."},
    "changeover_cost": {
        "metavar": "C|TABLE",
        "help": "Two edges that meet cost C if that attribute differs, or what the table says "
        "for their two values.",
    },
    "crossing_cost": {
        "metavar": "C|forbid",
        "help": "For two edges that cross and share no vertex.",
    },
    "proximity_cost": {
        "metavar": "C",
        "help": "Two edges that share no vertex and come within d < R cost C × (1 − d/R).",
    },
    "proximity_range": {"metavar": "R", "help": "In the coordinates' unit; for degrees, metres."},
    "max_degree": {
        "metavar": "K",
        "type": click.IntRange(min=0),
        "help": "At most K tree edges at every vertex.",
    },
    "min_degree": {
        "metavar": "K",
        "type": click.IntRange(min=0),
        "help": "At least K tree edges at every vertex.",
    },
    "root": {
        "metavar": "V",
        "multiple": True,
        "help": "Find a forest with one root in each tree. Repeat it for each root.",
    },
    "limit": {
        "metavar": '"COLUMN<=X"',
        "multiple": True,
        "help": "Limit a column's sum over the chosen edges, with <= or >=. May be repeated.",
    },
}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give the command one keyword, `reading`: the options for `read` that were set."""

    @functools.wraps(command)
    def gathered(**options: Any) -> Any:
        given = {name: options.pop(f"reading_{name}") for name in _OPTIONS}
        reading = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in given.items()
            if value not in (None, ())
        }
        with plain_warnings():
            return command(reading=reading, **options)

    for name, settings in reversed(_OPTIONS.items()):
        flag = "--" + name.replace("_", "-") + "/--no-geographic" * (name == "geographic")
        click.option(flag, f"reading_{name}", **settings)(gathered)
    return gathered


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show the readers' and writers' warnings as one line each, with no source line."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
            if issubclass(category, FormatWarning):
                click.echo(f"Warning: {printable(message)}", err=True)
            else:
                usual(message, category, *rest, **more)

        warnings.simplefilter("always", FormatWarning)
        warnings.showwarning = show
        yield
