"""Finding a distance matrix among titles and margins, and the names of its places."""

from itertools import chain
from string import ascii_lowercase
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.amounts import amount
from qmst_dist.formats.tables.framing import is_ruled_line, is_total
from qmst_dist.formats.tables.grid import MOST_TITLE_ROWS, Grid, Header, Row, is_comment, is_cost
from qmst_dist.formats.tables.squares import (
    Square,
    are_names,
    by_shape,
    has_distance_shape,
    is_absent,
    is_numbering,
    is_zero,
    triangle,
)
from qmst_dist.formats.tables.values import name_text


def find_square(grid: Grid, is_certain: bool = False) -> Square | None:
    """With `is_certain`, any square will do, whatever its diagonal holds."""
    if len(grid.rows) > max((len(row.cells) for row in grid.rows), default=0) + 2 * MOST_TITLE_ROWS:
        return None
    rows = [row for row in grid.rows if not is_comment(row) and not is_ruled_line(row.cells)]
    if len(rows) > 4 and list(map(name_text, rows[0].cells)) == [str(len(rows) - 1)] * 2:
        rows = rows[1:]
    while rows and len(rows[-1].cells) == 1 and ":" in str(rows[-1].cells[0]):
        rows.pop()
    for at, top in enumerate(rows[:MOST_TITLE_ROWS]):
        body = rows[at + 1 :]
        if square := _named(grid, top, body, is_certain) or triangle(rows[at:]):
            return square
        is_data = any(map(is_cost, top.cells)) and (len(top.cells) > 1 or is_zero(top.cells[0]))
        is_header = not is_data or (is_numbering(top) and len(top.cells) <= len(body))
        if is_header and (square := _under(top, body, is_certain)):
            _warn_of_count(top, square)
            return square
        if (square := by_shape(None, rows[at:], is_certain)) or is_data:
            return square
    return None


def _under(top: Row, body: list[Row], is_certain: bool) -> Square | None:
    square, names = triangle(body), Header(top.cells).names
    if square and len(names) == 1:
        return square
    if square and len(set(names) - {""}) == len(names) == len(square.rows):
        return square._replace(names=names)
    return by_shape(top, body, is_certain)


def _warn_of_count(top: Row, square: Square) -> None:
    count, size = name_text(top.cells[0]), len(square.rows)
    if len(top.cells) == 1 and count.isdecimal() and count != str(size):
        warn(f"{count} stands above a matrix of {size} places, so the file may be truncated")


def square_below(grid: Grid, at: int, is_certain: bool = False) -> Square | None:
    """A matrix whose rows bear the names that stand in the row `at`."""
    top, body = grid.rows[at], grid.rows[at + 1 :]
    if len(body) > len(top.cells) + 1:
        return None
    if square := _named(grid, top, body, is_certain):
        return square
    # The headings V1, V2, V3 and so on begin like those of an edge's ends.
    numbers = [word.lstrip(ascii_lowercase) for word in Header(top.cells).words if word]
    is_series = len(numbers) > 2 and is_numbering(Row(top.number, numbers))
    return by_shape(top, body, is_certain) if is_series else None


def _named(grid: Grid, top: Row, body: list[Row], is_certain: bool) -> Square | None:
    return _named_on_both_sides(grid, top, body, is_certain) or _matched_by_name(top, body)


def _matched_by_name(top: Row, body: list[Row]) -> Square | None:
    """Names in any column, beside other columns; a triangle may lack its empty row and column."""
    header = Header(top.cells).names
    column_of = {
        name.casefold(): at for at, name in enumerate(header) if name and not is_cost(name)
    }
    if not 2 < len(body) <= len(column_of) + 1:
        return None
    for side, cell in enumerate(body[1].cells):
        if name_text(cell).casefold() not in column_of:
            continue
        names = [name_text(row.cells[side]) if row.cells[side:] else "" for row in body]
        keys = [name.casefold() for name in names]
        if "" in keys or len(set(keys)) < len(keys):
            continue
        lacking = [name for name in column_of if name not in keys and column_of[name] != side]
        unheaded = [key for key in keys if key not in column_of]
        if unheaded and not len(unheaded) == len(lacking) == 1:
            continue
        rows = dict(zip(keys, body, strict=True))
        if unheaded or _lacks_first_row(body, [column_of[name] for name in lacking], side):
            names, keys = [header[column_of[lacking[0]]], *names], [*lacking, *keys]
        elif any(_could_be_a_place(name) for name in lacking):
            continue
        cells = [[_cell(rows.get(key), column_of.get(other)) for other in keys] for key in keys]
        found = [Row(rows.get(key, top).number, own) for key, own in zip(keys, cells, strict=True)]
        filled = [cell for own in cells for cell in own if not is_absent(cell)]
        # Only a triangle lacks a row and a column. In a whole matrix, a name is misspelt.
        if unheaded and (
            2 * len(filled) > len(keys) * (len(keys) - 1) or any(map(is_zero, filled))
        ):
            continue
        if filled and all(map(is_cost, filled)) and has_distance_shape(found, False):
            return Square(names, found, 0)
    return None


def _lacks_first_row(body: list[Row], columns: list[int], side: int) -> bool:
    """Whether the rows are a lower triangle that begins with the second place."""
    is_triangle = all(len(row.cells) == side + 3 + at for at, row in enumerate(body))
    return is_triangle and columns == [side + 1]


def _could_be_a_place(heading: str) -> bool:
    """A column with no row is left out only if it is known to be something else."""
    word = headings.normal(heading)
    return word not in {*headings.VERTICES, *chain(*headings.POINTS), "demand", "population"}


def _cell(row: Row | None, column: int | None) -> Any:
    return "" if row is None or column is None or column >= len(row.cells) else row.cells[column]


def _named_on_both_sides(grid: Grid, top: Row, body: list[Row], is_certain: bool) -> Square | None:
    """The header may have a corner cell above the rows' names, or not."""
    top, body = _without_margins(top, body)
    header, sides = Header(top.cells).names, [name_text(row.cells[0]) for row in body]
    for names in header[1:], header:
        n, row_of = len(names), dict(zip(sides, body, strict=True))
        is_whole = len(body) == n and set(sides) == set(names)
        is_cut = 0 < len(body) < n and sides == names[: len(body)]
        if n < 2 or not are_names(names) or not (is_whole or is_cut):
            continue
        rows = [Row(row_of[name].number, row_of[name].cells[1:]) for name in names[: len(body)]]
        cells = [cell for row in rows for cell in row.cells[:20] if not is_absent(cell)]
        # A cell such as "12 km" is refused later, with its place.
        numbers = sum(is_cost(cell) or str(cell)[0].isdigit() for cell in cells)
        if numbers <= len(cells) / 2:
            continue
        # Under a header of numbers, this could as well be a list of edges.
        if is_cost(names[-1]) and not is_certain and not has_distance_shape(rows, header[0] != ""):
            continue
        if len(names) < len(header) and _is_first_row(grid, top, rows):
            continue
        could_be_edges = is_cost(names[-1]) and header[0] != "" and min(len(body), n) < 3
        if is_cut and (could_be_edges or not has_distance_shape(rows, False)):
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
    if corner != diagonal and not (is_zero(corner) and is_zero(diagonal)):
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
