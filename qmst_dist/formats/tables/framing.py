"""Cutting a table out of the titles, units, remarks and totals around it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.tables.grid import (
    Grid,
    Header,
    KeyFinder,
    Row,
    find_header,
    first_wide_row,
    is_cost,
)
from qmst_dist.formats.tables.headings import normal
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import name_text

_TOTALS = ("total", "totals", "sum", "grandtotal", "subtotal", "summe", "gesamt")


def under_header(
    grid: Grid, find_keys: KeyFinder, unheaded: Sequence[Sequence[str]], decimal: str | None
) -> Table | None:
    """`unheaded` lists the columns that a table with no header may have; the last is a number."""
    if (at := find_header(grid.rows, find_keys)) is not None:
        header, rows = Header(grid.rows[at].cells), grid.rows[at + 1 :]
    else:
        rows = grid.rows[first_wide_row(grid) :]
        first = rows[0].cells if rows else []
        fitting = [names for names in unheaded if len(names) == len(first) and is_cost(first[-1])]
        if not fitting:
            return None
        header = Header(fitting[0])
    keys = find_keys(header)
    if not keys:
        return None
    if at is not None and rows and _holds_units(rows[0].cells, keys):
        rows = rows[1:]
    rows = [row for row in rows if not _is_remark(row.cells, header, keys)]
    widest = max((len(row.cells) for row in rows), default=0)
    if grid.delimiter is not None:
        _check_widths(grid, rows, len(header.names) if at is None else grid.rows[at].width, keys)
    header = Header(header.names + [""] * (widest - len(header.names)))
    return Table(grid, header, rows, keys, decimal)


def _check_widths(grid: Grid, rows: list[Row], width: int, keys: list[int]) -> None:
    """An unquoted 1,5 in a file of commas would otherwise be read as 1."""
    usual = max(width, min((row.width for row in rows), default=0))
    for row in rows:
        split = grid.delimiter == "," and row.width > usual and _has_split_number(row.cells, keys)
        if split or len(row.cells) > width:
            raise InputError(
                f"{grid.prefix} {row.number}: {row.width} cells stand under {width} headings; "
                "a name or a number that holds the delimiter needs quotes"
            )


def _has_split_number(cells: list[str], keys: list[int]) -> bool:
    others = (cell for column, cell in enumerate(cells) if column not in keys)
    return any(left[-1:].isdigit() and right[:1].isdigit() for left, right in pairwise(others))


def _holds_units(cells: list[Any], keys: list[int]) -> bool:
    named = [str(cells[key]) for key in keys if key < len(cells)]
    blank = all(name in ("", "-") or name[0] + name[-1] in ("()", "[]") for name in named)
    return blank and not any(map(is_cost, cells)) and "," not in "".join(named)


def _is_remark(cells: list[Any], header: Header, keys: list[int]) -> bool:
    """A comment, a ruled line, a row of totals, or the header again."""
    complete = len(cells) > max(keys) and all(cells[key] != "" for key in keys)
    if complete and str(cells[keys[0]]) == header.names[keys[0]]:
        return len(cells) > 1 and list(map(name_text, cells)) == header.names
    first = str(next((cell for cell in cells if cell != ""), ""))
    if first.startswith("#"):
        return not complete or (first.startswith("# ") and not any(map(is_cost, cells)))
    if first[:2] in ("--", "==", ":-") and len(cells) > 1:
        return not "".join(map(str, cells)).strip("-=: ")
    return not complete and normal(first) in _TOTALS
