"""Cutting a table out of the titles, units, remarks and totals around it."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.tables.grid import (
    Grid,
    Header,
    KeyFinder,
    Row,
    find_header,
    first_wide_row,
    is_comment,
    is_cost,
)
from qmst_dist.formats.tables.headings import normal
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import name_text

_TOTAL = re.compile(r"(?:grand|sub)?total(?:cost|length|price)?s?|sum|summe|gesamt")
_FOOTNOTE = re.compile(r"(?:source|note)s?\s*:", re.IGNORECASE)


def under_header(
    grid: Grid, find_keys: KeyFinder, unheaded: Sequence[Sequence[str]], decimal: str | None
) -> Table | None:
    """`unheaded` lists the columns that a table with no header may have; the last is a number."""
    if (at := find_header(grid.rows, find_keys)) is not None:
        header, rows = Header(grid.rows[at].cells), grid.rows[at + 1 :]
        keys = find_keys(header) or []
        if (
            is_comment(grid.rows[at])
            and len(header.names) == 2
            and rows[1:]
            and rows[-1].width == 3
        ):
            # SNAP's comment names the ends, and not the costs that some of its files have.
            return None
        if rows and _holds_units(rows[0].cells, header, keys):
            rows = rows[1:]
        return framed(grid, header, rows, keys, decimal, grid.rows[at].width)
    rows = grid.rows[first_wide_row(grid) :]
    first = rows[0].cells if rows else []
    for names in unheaded:
        if len(names) == len(first) and is_cost(first[-1]) and (found := find_keys(Header(names))):
            note(f"{grid.title} has no header, so its columns are taken as {', '.join(names)}")
            return framed(grid, Header(names), rows, found, decimal)
    return None


def framed(
    grid: Grid,
    header: Header,
    rows: list[Row],
    keys: list[int],
    decimal: str | None,
    width: int | None = None,
) -> Table:
    """The table of these rows. `width` is the header's, with its empty cells at the end."""
    rows = _without_remarks(grid, rows, header, keys)
    widest = max((len(row.cells) for row in rows), default=0)
    if grid.delimiter is not None:
        _check_widths(grid, rows, width or len(header.names), keys)
    header = Header(header.names + [""] * (widest - len(header.names)))
    return Table(grid, header, rows, keys, decimal)


def is_total(cell: Any) -> bool:
    return bool(_TOTAL.fullmatch(normal(str(cell))))


def is_ruled_line(cells: list[Any]) -> bool:
    first = str(next((cell for cell in cells if cell != ""), ""))
    is_begun = first[:2] in ("--", "==", ":-") and len(cells) > 1
    return is_begun and not "".join(map(str, cells)).strip("-=: ")


def _without_remarks(grid: Grid, rows: list[Row], header: Header, keys: list[int]) -> list[Row]:
    width, key, heading = len(header.names), keys[0], header.names[keys[0]]
    kept = []
    for row in rows:
        cells = row.cells
        full = len(cells) == width and "" not in cells and cells[key] != heading
        if (full and str(cells[0])[0] not in "#%-=:") or not _is_remark(cells, header, keys):
            kept.append(row)
    if len(kept) > 1 and _is_bare_total(kept[-1].cells, keys):
        warn(f"{grid.prefix} {kept.pop().number} names nothing, and was skipped as a row of totals")
    return kept


def _is_bare_total(cells: list[Any], keys: list[int]) -> bool:
    unnamed = all(cell == "" for column, cell in enumerate(cells) if column in keys)
    return unnamed and len(cells) > max(keys) and all(is_cost(cell) for cell in cells if cell != "")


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


def _holds_units(cells: list[Any], header: Header, keys: list[int]) -> bool:
    """A heading that is merged over both rows stands in this one too."""
    named = [
        str(cells[key]) for key in keys if key < len(cells) and cells[key] != header.names[key]
    ]
    blank = all(name in ("", "-") or name[0] + name[-1] in ("()", "[]") for name in named)
    return blank and not any(map(is_cost, cells)) and "," not in "".join(named)


def _is_remark(cells: list[Any], header: Header, keys: list[int]) -> bool:
    """A comment, a ruled line, a row of totals, a note beside or below, or the header again."""
    if all(cell == "" for cell, name in zip(cells, header.names, strict=False) if name):
        unnamed = all(cells[key] == "" for key in keys if key < len(cells))
        return unnamed and not any(map(is_cost, cells))
    complete = len(cells) > max(keys) and all(cells[key] != "" for key in keys)
    if complete and str(cells[keys[0]]) == header.names[keys[0]]:
        return len(cells) > 1 and list(map(name_text, cells)) == header.names
    first = str(next((cell for cell in cells if cell != ""), ""))
    if first.startswith(("#", "%")):
        return not complete or (first[1:2] == " " and not any(map(is_cost, cells)))
    if is_ruled_line(cells):
        return True
    return not complete and (is_total(first) or bool(_FOOTNOTE.match(first)))
