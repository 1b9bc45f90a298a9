"""Limits in tables, and the mark on the edges of a table that has side constraints."""

from collections.abc import Iterable, Sequence
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.tables.framing import under_header
from qmst_dist.formats.tables.grid import Grid, Header, likely_header
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import truth
from qmst_dist.model.constraints import Limit

LIMIT_HEADINGS = ["name", "column", "at_least", "at_most"]
#: Readers of version 1 refuse a word that they do not know in a column of rules.
MARK_HEADING = "rules"
_VERSION = "qmst/2"


def version_mark(roles: Iterable[str]) -> str:
    """Names the tables that hold the constraints, so that one that gets lost is missed."""
    return f"{_VERSION} with {' and '.join(roles)}"


def read_mark(table: Table) -> tuple[int | None, list[str]]:
    """The column of the mark, if the table has one, and the tables that it names."""
    for column in table.header.matching([MARK_HEADING], table.keys):
        cells = list(map(str, table.cells(column)))
        if not any(cell.startswith("qmst/") for cell in cells):
            continue
        for row, cell in enumerate(cells):
            if cell and cell.split()[0] != _VERSION:
                raise table.fault(row, column, f"{cell!r:.60} is not the format {_VERSION}")
        words = {word for cell in set(cells) for word in cell.split()}
        return column, [role for role in ("vertices", "limits") if role in words]
    return None, []


def limit_keys(header: Header) -> list[int] | None:
    if header.matching(["atmost", "atleast"]):
        return header.first_of([["column"], ["name"]])
    return None


def read_limits(grid: Grid, edges: Table, kept: Sequence[int], decimal: str | None) -> list[Limit]:
    """Each row names a column of the edge table, whose rows `kept` are the edges."""
    if (table := under_header(grid, limit_keys, [], decimal)) is None:
        raise InputError(
            f"{grid.title} needs the columns column, and at_most or at_least: {likely_header(grid)}"
        )
    if not table.rows:
        raise InputError(f"{grid.title} has a header and no limits")
    columns = table.names(table.keys[0])
    names = table.cells(found[0]) if (found := table.header.matching(["name"])) else columns
    sides: list[dict[str, Any]] = [{} for _ in columns]
    for side in "at_least", "at_most":
        for column in table.header.matching([side.replace("_", "")]):
            filled = table.filled(column)
            for row, value in zip(filled, table.plain_numbers(column, filled), strict=True):
                sides[row][side] = value
    limits = []
    for row, heading in enumerate(columns):
        if not (found_column := edges.header.named([heading])):
            raise edges.missing(f"{table.place(row)}: the edges have no column {heading!r}")
        if not sides[row]:
            raise InputError(f"{table.place(row)}: the limit has neither at_least nor at_most")
        if sides[row].get("at_least", -float("inf")) > sides[row].get("at_most", float("inf")):
            raise InputError(f"{table.place(row)}: the lower limit is above the upper limit")
        amounts = limit_amounts(edges, found_column[0], kept)
        limits.append(Limit(amounts, name=str(names[row]) or heading, **sides[row]))
    return limits


def limit_amounts(table: Table, column: int, rows: Sequence[int]) -> list[Any]:
    """Numbers; or 1 and 0 for a column of yes and no, which counts edges."""
    cells = table.cells(column)
    words = {str(cell) for cell in cells}
    if any(word.isalpha() for word in words) and None not in set(map(truth, words)):
        return [int(bool(truth(cells[row]))) for row in rows]
    if (empty := next((row for row in rows if cells[row] == ""), None)) is not None:
        raise table.fault(
            empty, column, "is empty, and a limit needs every amount; write 0 for none"
        )
    return table.plain_numbers(column, rows)
