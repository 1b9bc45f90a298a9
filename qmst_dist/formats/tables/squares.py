"""Finding a square table of numbers, with or without names, whole or as one triangle."""

from typing import Any, NamedTuple

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.tables.amounts import amount
from qmst_dist.formats.tables.framing import is_total
from qmst_dist.formats.tables.grid import MOST_TITLE_ROWS, Grid, Header, Row, is_comment, is_cost
from qmst_dist.formats.tables.values import name_text

_NO_EDGE = {"", "-", "--", "–", "—", ".", "x", "∞", "inf", "infinity", "na", "n/a", "nan", "null"}


class Square(NamedTuple):
    #: None if neither the rows nor the columns have names.
    names: list[str] | None
    #: Without their names.
    rows: list[Row]
    #: Where the numbers begin in the whole table.
    first_column: int


def find_square(grid: Grid, is_certain: bool = False) -> Square | None:
    """With `is_certain`, any square will do, whatever its diagonal holds."""
    if len(grid.rows) > max((len(row.cells) for row in grid.rows), default=0) + 2 * MOST_TITLE_ROWS:
        return None
    rows = [row for row in grid.rows if not is_comment(row)]
    while rows and len(rows[-1].cells) == 1 and ":" in str(rows[-1].cells[0]):
        rows.pop()
    for at, top in enumerate(rows[:MOST_TITLE_ROWS]):
        if square := _named_on_both_sides(grid, top, rows[at + 1 :], is_certain):
            return square
        is_data = any(map(is_cost, top.cells)) and (len(top.cells) > 1 or _is_zero(top.cells[0]))
        for header, body in (top, rows[at + 1 :]), (None, rows[at:]):
            is_header = not is_data or (is_numbering(top) and len(top.cells) <= len(body))
            is_skipping = header is not None and not is_header
            if not is_skipping and (square := _by_shape(header, body, is_certain)):
                return square
        if is_data:
            break
    return None


def square_below(grid: Grid, at: int, is_certain: bool = False) -> Square | None:
    """A matrix whose rows bear the names that stand in the row `at`."""
    top, body = grid.rows[at], grid.rows[at + 1 :]
    return (
        _named_on_both_sides(grid, top, body, is_certain)
        if len(body) <= len(top.cells) + 1
        else None
    )


def _named_on_both_sides(grid: Grid, top: Row, body: list[Row], is_certain: bool) -> Square | None:
    """The header may have a corner cell above the rows' names, or not."""
    top, body = _without_margins(top, body)
    header, sides = Header(top.cells).names, [name_text(row.cells[0]) for row in body]
    for names in header[1:], header:
        n, row_of = len(names), dict(zip(sides, body, strict=True))
        is_whole = len(body) == n and set(sides) == set(names)
        is_cut = 0 < len(body) < n and sides == names[: len(body)]
        if n < 2 or len(set(names) - {""}) < n or not (is_whole or is_cut):
            continue
        rows = [Row(row_of[name].number, row_of[name].cells[1:]) for name in names[: len(body)]]
        cells = [cell for row in rows for cell in row.cells[:20] if not is_absent(cell)]
        if not cells or sum(map(is_cost, cells)) <= len(cells) / 2:
            continue
        # Under a header of numbers, this could as well be a list of edges.
        if is_cost(names[-1]) and not is_certain and not _has_distance_shape(rows, header[0] != ""):
            continue
        if len(names) < len(header) and _is_first_row(grid, top, rows):
            continue
        could_be_edges = is_cost(names[-1]) and header[0] != "" and min(len(body), n) < 3
        if is_cut and (could_be_edges or not _has_distance_shape(rows, False)):
            continue
        if is_cut:
            raise InputError(
                f"the matrix has {n} columns and {len(body)} rows, so the file may be truncated"
            )
        if long := next((row for row in rows if len(row.cells) > n), None):
            raise InputError(f"{grid.prefix} {long.number}: more cells than the matrix's {n} names")
        return Square(names, rows, 1)
    return None


def _is_first_row(grid: Grid, top: Row, rows: list[Row]) -> bool:
    """The first row and column of a symmetric matrix agree, just as names on both sides do."""
    corner, diagonal = top.cells[0], next(iter(rows[0].cells), "")
    if not all(is_cost(cell) or is_absent(cell) for cell in top.cells[1:]):
        return False
    if corner == "":
        return diagonal == "" and not all(map(str.isdecimal, Header(top.cells[1:]).names))
    if corner != diagonal and not (_is_zero(corner) and _is_zero(diagonal)):
        return False
    # As distances, 0, 1, 2 and so on would keep the first two places within 3 of each other.
    first = amount(rows[0].cells[1], ".") if rows[0].cells[1:] else None
    if not is_numbering(top) or len(top.cells) < 6 or first is None or first <= 3:
        return True
    warn(f"{grid.prefix} {top.number} and the first column are taken as the places' numbers")
    return False


def _without_margins(top: Row, body: list[Row]) -> tuple[Row, list[Row]]:
    """Without a last row of totals, and a last column of totals or remarks."""
    if body and is_total(body[-1].cells[0]) and body[-1].cells[0] not in top.cells[:-1]:
        body = body[:-1]
    last = len(top.cells) - 1
    cells = [row.cells[last] for row in body if row.cells[last:] and not is_absent(row.cells[last])]
    is_margin = is_total(top.cells[last]) or (cells and not any(map(is_cost, cells)))
    if is_margin and last == len(body) + 1 and all(len(row.cells) <= last + 1 for row in body):
        return Row(top.number, top.cells[:last]), [Row(r.number, r.cells[:last]) for r in body]
    return top, body


def _by_shape(header: Row | None, body: list[Row], is_certain: bool) -> Square | None:
    n = len(body)
    for offset in (0, 1, 2) if n > 2 or (n == 2 and header is None) else ():
        rows = [Row(row.number, row.cells[offset:]) for row in body]
        widths = [len(row.cells) for row in rows]
        if (max(widths) != n and widths != list(range(n))) or n < 2 + offset:
            continue
        if not all(is_absent(cell) or is_cost(cell) for row in rows for cell in row.cells[:3]):
            continue
        if offset == 2 and any(is_cost(row.cells[1]) for row in body if row.cells[1:]):
            continue
        if not is_certain and not _has_distance_shape(rows, n + offset <= 3 or header is not None):
            continue
        names = [name_text(row.cells[0]) for row in body] if offset else None
        if names is None and header is not None and len(header.cells) in (n, n + 1):
            names = Header(header.cells[-n:]).names
        elif names is None and header is not None and len(header.cells) > 1:
            continue
        if names is None or len(set(names) - {""}) == n:
            return Square(names, rows, offset)
    return None


def _has_distance_shape(rows: list[Row], needs_symmetry: bool) -> bool:
    """A diagonal of zeros or of one large number; for a small table, symmetric or a triangle."""

    def cell(row: int, column: int) -> Any:
        cells = rows[row].cells
        return "" if column >= len(cells) or _is_zero(cells[column]) else cells[column]

    n = len(rows)
    diagonal = {str(cell(row, row)) for row in range(n)}
    if diagonal != {""} and (len(diagonal) > 1 or n < 4):
        return False
    if not needs_symmetry or n > 4:
        return True
    above = [cell(row, column) for row in range(n) for column in range(row + 1, n)]
    below = [cell(column, row) for row in range(n) for column in range(row + 1, n)]
    return above == below or set(above) == {""} or set(below) == {""}


def is_numbering(row: Row) -> bool:
    """As pandas heads columns that have no names."""
    names = [name for name in Header(row.cells).names if name]
    counts = ([str(first + at) for at in range(len(names))] for first in (0, 1))
    return len(names) > 1 and names in counts


def is_absent(cell: Any) -> bool:
    return str(cell).lower() in _NO_EDGE


def _is_zero(cell: Any) -> bool:
    return is_absent(cell) or not name_text(cell).lower().removesuffix("e+00").strip("0.,")
