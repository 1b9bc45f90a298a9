"""Tables with no header that is known: plain lists of edges or points, perhaps below counts."""

import re
from typing import Any, NamedTuple

from qmst_dist.errors import InputError, option
from qmst_dist.formats.choices import FORMATS
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.numbered import check_vertex_count
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables.framing import framed
from qmst_dist.formats.tables.grid import (
    Grid,
    Header,
    Row,
    first_wide_row,
    is_comment,
    is_cost,
    likely_header,
)
from qmst_dist.formats.tables.squares import is_numbering
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import name_text
from qmst_dist.formats.tables.vertex_table import numbered_vertex_table

_POINT_IN_A_CELL = re.compile(r"(?:(?i:point) ?)?[(\[]?-?\d+\.\d+[, ]+-?\d+\.\d+[)\]]?")
_END_MARKS = ("EOF", "END", "END OF INPUT")


class Unheaded(NamedTuple):
    table: Table
    holds_points: bool
    #: All the vertices, where a count says that some have no edge.
    vertices: list[str]


def unheaded_table(grid: Grid, options: ReadOptions) -> Unheaded:
    if len(grid.rows) > 1 and " ".join(map(str, grid.rows[-1].cells)).upper() in _END_MARKS:
        grid = grid._replace(rows=grid.rows[:-1])
    counts, rows = _below_counts(grid)
    rows = _without_appendix(grid, counts, rows)
    if not rows or len(rows[0].cells) < 2:
        raise _unknown(grid, rows, options)
    data = [row for row in rows if not is_comment(row)]
    first, width = rows[0].cells, len(rows[0].cells)
    given = options.from_column, options.to_column, options.cost_column
    if not options.coordinates and (points := numbered_vertex_table(grid, rows, options)):
        return Unheaded(points, True, [])
    if any(given) and all(name is None or name.isdecimal() for name in given):
        table = _by_number(grid, rows, options)
    elif any(given[:2]):
        raise _unknown(grid, rows, options)
    elif width <= 3 and all(map(is_cost, first[-2:])) and _are_points(data, counts, options):
        return Unheaded(_points(grid, rows, counts, options), True, [])
    elif width == 3 and is_cost(first[-1]):
        table = _as_edges(grid, rows, ["from", "to", "cost"], counts, options)
    elif width == 2 and (options.unit_costs or options.coordinates) and not _is_header(data):
        table = _as_edges(grid, rows, ["from", "to"], counts, options)
    else:
        raise _unknown(grid, rows, options)
    return Unheaded(table, False, _counted_vertices(table, counts))


def _below_counts(grid: Grid) -> tuple[list[int], list[Row]]:
    """The counts of vertices and edges above the list, if any, and the list's rows."""
    at = first_wide_row(grid)
    rows = grid.rows[at:]
    singles = [_whole_numbers(row) for row in grid.rows[:at] if not is_comment(row)]
    # A lone number above "n m" counts the problems in the file.
    has_own = [len(row.cells) for row in rows[:3]] == [2, 3, 3] and _whole_numbers(rows[0])
    if not has_own and (counts := [number for numbers in singles for number in numbers][-2:]):
        return counts, rows
    data = [row for row in rows if not is_comment(row)]
    if len(data) > 2 and not any(map(is_cost, data[0].cells)) and len(data[2].cells) == 3:
        # A title of several words.
        data = data[len(_whole_numbers(data[1])) == 2 :]
    top, body = _whole_numbers(data[0]) if data else [], data[1:]
    if not body or len(top) not in (2, 3):
        return [], rows
    if len(top) == 2 < len(body[0].cells):
        return top, body
    # The first row is as wide as an edge, so it must fit the others too well to be one.
    ends = [int(end) for row in body for end in map(name_text, row.cells[:2]) if _is_count(end)]
    if len(ends) < 2 * len(body) or max(ends) > top[0]:
        return [], rows
    if top[1] == len(body) and (top[1] > top[0] or (len(top) == 2 and len(set(ends)) == top[0])):
        return top[:2], body
    return (top[1:], body) if top == [top[0], top[0], len(body)] else ([], rows)


def _without_appendix(grid: Grid, counts: list[int], rows: list[Row]) -> list[Row]:
    """A counted list may be followed by the rest of another problem, such as a source vertex."""
    data = [row for row in rows if not is_comment(row)]
    if len(counts) < 2 or not 0 < counts[1] < len(data) or len(data[0].cells) != 3:
        return rows
    rest = data[counts[1] :]
    if any(len(row.cells) > 2 for row in rest):
        return rows
    warn(f"what follows the {counts[1]:,} edges, from {grid.prefix} {rest[0].number}, is skipped")
    return data[: counts[1]]


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) < 19


def _whole_numbers(row: Row) -> list[int]:
    names = list(map(name_text, row.cells))
    return list(map(int, names)) if all(map(_is_count, names)) else []


def _are_points(rows: list[Row], counts: list[int], options: ReadOptions) -> bool:
    """Vertices are not named by fractions, and a list of edges names them more than once."""
    if options.format == "points" or options.neighbours is not None:
        return True
    if options.unit_costs or len(counts) == 2 or any(len(row.cells) < 2 for row in rows):
        return False
    firsts, xs = ([name_text(row.cells[at]) for row in rows] for at in (0, -2))
    has_fractions = all(map(is_cost, xs)) and not all(x.lstrip("-").isdecimal() for x in xs)
    is_counted = counts == [len(rows)]
    if len(rows[0].cells) == 2:
        return is_counted or (has_fractions and len(set(xs)) > len(xs) / 2)
    if len(set(firsts)) < len(firsts):
        return False
    strangers = set(xs) - set(firsts)
    return len(strangers) > max(1, len(set(xs)) / 2) and (has_fractions or is_counted)


def _points(grid: Grid, rows: list[Row], counts: list[int], options: ReadOptions) -> Table:
    names = ["name", "x", "y"][-len(rows[0].cells) :]
    firsts = (name_text(row.cells[0]) for row in rows)
    if len(names) == 3 and all(is_cost(first) and "." in first for first in firsts):
        raise InputError(
            "the table has no header, and three columns of decimals; say which two are x and y, "
            f"as with {option('coordinate_columns', '1,2')}"
        )
    note(
        f"the table has no header, and is taken as points: {', '.join(names)}; for another "
        "meaning, such as the latitude first, add a header"
    )
    table = framed(grid, Header(names), rows, list(range(len(names))), options.decimal)
    if counts and counts[0] != len(table.rows):
        raise InputError(
            f"the file begins with the count {counts[0]}, and lists {len(table.rows)} points: "
            "it is truncated, or the count is wrong"
        )
    return table


def _as_edges(
    grid: Grid, rows: list[Row], names: list[str], counts: list[int], options: ReadOptions
) -> Table:
    table = framed(grid, Header(names), rows, [0, 1], options.decimal)
    taken = (
        f"the table has no header, so its columns are taken as {', '.join(names[:-1])} and "
        f"{names[-1]}; if it lists points, give {option('format', 'points')}, and for another "
        f"order, {option('from_column', '2')} and the like"
    )
    ends = {str(cell) for row in table.rows for cell in row.cells[:2]}
    if not counts:
        note(taken)
        if len(ends) > len(table.rows) + 1:
            warn(f"these edges cannot join all their vertices; {taken}")
    _warn_of_numbering(grid, rows[0])
    return table


def _by_number(grid: Grid, rows: list[Row], options: ReadOptions) -> Table:
    """Options name the columns by their numbers, from 1."""
    top = rows[0]
    is_indexed = top.cells[0] == "" and is_numbering(top)
    if is_indexed or (rows[1:] and _is_header([row for row in rows if not is_comment(row)])):
        note(f"{grid.prefix} {top.number} is taken as a header")
        rows = rows[1:]
    else:
        _warn_of_numbering(grid, top)
    width = max(len(row.cells) for row in [top, *rows] if not is_comment(row))
    header = Header([str(column + 1) for column in range(width)])
    wanted = [options.from_column or "1", options.to_column or "2"]
    if (keys := header.named(wanted)) is None:
        raise InputError(
            f"the table's columns are 1 to {width}, and the ends need two of them, "
            f"not {' and '.join(wanted)}"
        )
    return framed(grid, header, rows, keys, options.decimal)


def _warn_of_numbering(grid: Grid, top: Row) -> None:
    if grid.delimiter != " " and is_numbering(top) and name_text(top.cells[0]) == "0":
        warn(
            f"{grid.prefix} {top.number} is read as an edge, and may be a header that numbers the "
            "columns; if so, delete it"
        )


def _is_header(rows: list[Row]) -> bool:
    """A first row of words that stand nowhere below."""
    top = rows[0].cells
    below = {cell for row in rows[1:] for cell in row.cells}
    return bool(below) and not any(map(is_cost, top)) and below.isdisjoint(filter(None, top))


def _counted_vertices(table: Table, counts: list[int]) -> list[str]:
    if not counts:
        return []
    names = {name for key in table.keys for name in table.names(key)}
    rows = len(table.rows)
    if len(counts) == 1 and counts[0] in (rows, len(names)):
        note(f"the {counts[0]} above the list is taken as a count")
        return []
    n, m = (counts[0], rows) if len(counts) == 1 else counts
    if m != rows and (n, m) == (rows, len(names)):
        n, m = m, n
    if m != rows or n < len(names):
        raise InputError(
            f"the file begins with the counts {' and '.join(map(str, counts))}, and lists {rows} "
            f"edges between {len(names)} vertices: it is truncated, or a count is wrong"
        )
    check_vertex_count(n, m)
    first = int("0" not in names)
    numbered = [str(first + vertex) for vertex in range(n)]
    if len(counts) == 1 and not names.issubset(numbered):
        warn(f"the {n} above the list counts neither its edges nor its vertices, and is skipped")
        return []
    note(f"the file begins with its counts: {n:,} vertices and {m:,} edges")
    if names.issubset(numbered):
        return numbered
    if n > len(names):
        raise InputError(
            f"the count says {n} vertices, and the edges name {len(names)}: the file is "
            "truncated, or the count is wrong"
        )
    return []


def _unknown(grid: Grid, rows: list[Row], options: ReadOptions) -> InputError:
    first: list[Any] = rows[0].cells if rows else []
    last: list[Any] = rows[-1].cells if rows else []
    ends = f"{option('from_column')}, {option('to_column')} and {option('cost_column')}"
    if given := [repr(name) for name in (options.from_column, options.to_column) if name]:
        cause = f"no header has the column {' and the column '.join(given)}: {likely_header(grid)}"
    elif point := next(filter(_POINT_IN_A_CELL.fullmatch, map(str, last)), None):
        cause = (
            f"a cell such as {point[:60]!r} holds a whole point; split it into columns called lat "
            "and lon, or x and y, or if it is WKT, call its column geometry"
        )
    elif options.format == "points" or options.neighbours is not None:
        cause = (
            f"no columns such as x and y hold points: {likely_header(grid)}; give their "
            f"names or numbers with {option('coordinate_columns')}"
        )
    elif len(first) < 2:
        cause = (
            f"this is no known format, nor a table with several columns: {likely_header(grid)}; "
            f"the formats are {', '.join(FORMATS)}"
        )
    elif len(first) == 2 and not _is_header(rows):
        cause = (
            f"the table has two columns, and so no costs; give {option('unit_costs', True)} if it "
            f"lists edges that cost 1 each, or {option('format', 'points')} if it lists x and y"
        )
    elif len(first) == 2:
        cause = (
            f"the table has two columns, and no known header: {likely_header(grid)}; for edges, "
            f"give {option('from_column')}, {option('to_column')} and {option('unit_costs', True)}"
            f", and for points {option('coordinate_columns')}"
        )
    elif any(map(is_cost, first)):
        cause = (
            f"the table has {len(first)} columns, no known header, and is no square matrix of "
            f"distances: {likely_header(grid)}; give the columns' numbers, from 1, with {ends}, "
            f"or for points with {option('coordinate_columns')}"
        )
    else:
        cause = (
            "this is no known format, nor a table with columns such as from, to and cost, or x "
            f"and y: {likely_header(grid)}; name the edges' columns with {ends}, or the points' "
            f"with {option('coordinate_columns')}"
        )
    return InputError(cause)
