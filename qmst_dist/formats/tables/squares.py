"""Square tables of numbers, whole or as one triangle, as their shape and diagonal show them."""

from typing import Any, NamedTuple

from qmst_dist.formats.tables.grid import Header, Row, is_cost
from qmst_dist.formats.tables.values import name_text

_NO_EDGE = {"", "-", "--", "–", "—", ".", "x", "∞", "inf", "infinity", "na", "n/a", "nan", "null"}


class Square(NamedTuple):
    #: None if neither the rows nor the columns have names.
    names: list[str] | None
    #: Without their names.
    rows: list[Row]
    #: Where the numbers begin in the whole table.
    first_column: int


def triangle(body: list[Row]) -> Square | None:
    """Rows of numbers alone that each have one more than the last, or one fewer."""
    widths, n = [len(row.cells) for row in body], len(body)
    if n < 3 or list(range(1, n + 1)) not in (widths, widths[::-1]):
        return None
    if not all(is_cost(cell) for row in body for cell in row.cells):
        return None
    is_upper = widths[0] > 1
    has_diagonal = all(is_zero(row.cells[0 if is_upper else -1]) for row in body)
    size, blank = n + (not has_diagonal), [Row(body[0].number, [])] * (not has_diagonal)
    if not is_upper:
        return Square(None, [*blank, *body], 0)
    rows = [Row(row.number, [""] * (size - len(row.cells)) + row.cells) for row in body]
    return Square(None, [*rows, *blank], 0)


def by_shape(header: Row | None, body: list[Row], is_certain: bool) -> Square | None:
    n, width = len(body), len(body) + 1
    if all(len(row.cells) == width and _is_name(row.cells[-1]) for row in body) and n > 2:
        body = [Row(row.number, [row.cells[-1], *row.cells[:-1]]) for row in body]
    for offset in (0, 1, 2) if n > 2 or (n == 2 and header is None) else ():
        rows = [Row(row.number, row.cells[offset:]) for row in body]
        widths = [len(row.cells) for row in rows]
        if (max(widths) != n and widths != list(range(n))) or n < 2 + offset:
            continue
        if not all(is_absent(cell) or is_cost(cell) for row in rows for cell in row.cells[:3]):
            continue
        if offset == 2 and any(is_cost(row.cells[1]) for row in body if row.cells[1:]):
            continue
        if not is_certain and not has_distance_shape(rows, n + offset <= 3 or header is not None):
            continue
        names = [name_text(row.cells[0]) for row in body] if offset else None
        if names is None and header is not None and len(header.cells) in (n, n + 1):
            names = Header(header.cells[-n:]).names
        elif names is None and header is not None and len(header.cells) > 1:
            continue
        # Numbers in no order before a triangle are its first column.
        is_numbered = names and all(map(str.isdecimal, names)) and widths == list(range(n))
        if is_numbered and names != sorted(names or (), key=lambda name: (len(name), name)):
            continue
        if names is None or are_names(names):
            return Square(names, rows, offset)
    return None


def has_distance_shape(rows: list[Row], needs_symmetry: bool) -> bool:
    """A diagonal of zeros or of one large number; for a small table, symmetric or a triangle."""

    def cell(row: int, column: int) -> Any:
        cells = rows[row].cells
        return "" if column >= len(cells) or is_zero(cells[column]) else cells[column]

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


def are_names(names: list[str]) -> bool:
    """Places have names of their own, and these are not fractions."""
    has_fractions = all(map(is_cost, names)) and any("." in name for name in names)
    return len(set(names) - {""}) == len(names) and not has_fractions


def _is_name(cell: Any) -> bool:
    return not is_cost(cell) and not is_absent(cell)


def is_absent(cell: Any) -> bool:
    return str(cell).lower() in _NO_EDGE


def is_zero(cell: Any) -> bool:
    return is_absent(cell) or not name_text(cell).lower().removesuffix("e+00").strip("0.,")
