"""Tables that have coordinates and no names of ends: lists of points, and lists of lines."""

from collections.abc import Hashable

from qmst_dist.errors import InputError, option
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import PAIR_TABLES, ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.framing import is_total, under_header
from qmst_dist.formats.tables.grid import Grid, Header, Row, is_cost
from qmst_dist.formats.tables.side_tables import with_vertex_constraints
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import name_text, typed_names
from qmst_dist.formats.tables.vertex_table import (
    constraint_columns,
    given_columns,
    point_columns,
    read_vertices,
    vertex_keys,
)
from qmst_dist.instance import Instance
from qmst_dist.model.building.details import checked_coordinates
from qmst_dist.model.geometry.lines import as_line
from qmst_dist.model.geometry.placing import plane_notes
from qmst_dist.model.geometry.points import from_points


def point_table(grid: Grid, options: ReadOptions) -> Table | None:
    def find_keys(header: Header) -> list[int] | None:
        if all(map(is_cost, header.names[-2:])):
            return None
        points = point_columns(header, options) or header.matching(headings.GEOMETRY)[:1]
        return [*(vertex_keys(options)(header) or ()), *points] if points else None

    table = under_header(grid, find_keys, [], options.decimal)
    if table and len(table.rows) > 2 and is_total(table.rows[-1].cells[0]):
        warn(f"{table.place(-1)} is skipped as a row of totals")
        table.rows.pop()
    if table and options.format != "points" and _could_be_edges(table, options):
        x, y, cost = table.header.names
        raise InputError(
            f"the rows could be points, or edges from {x!r} to {y!r} that cost {cost!r}; give "
            f"{option('format', 'points')}, or {option('from_column', x)} and "
            f"{option('to_column', y)}"
        )
    return table


def _could_be_edges(table: Table, options: ReadOptions) -> bool:
    words = table.header.words
    if words[:2] != ["x", "y"] or len(words) != 3 or not headings.CLEAR_COST.fullmatch(words[2]):
        return False
    names = {name_text(cell) for column in (0, 1) for cell in table.cells(column)}
    is_stated = options.neighbours is not None or options.coordinate_columns
    return not is_stated and len(names) <= len(table.rows) + 1 and "." not in "".join(names)


def read_points(table: Table, options: ReadOptions, key: int | None = None) -> Instance:
    """`key` is the column of names, if it is known."""
    options.refuse_for_file((*PAIR_TABLES, "sheet", "neighbours"), "a list of points")
    if not table.rows:
        raise InputError("the table has a header and no points")
    if key is None and (key := _naming_column(table, options)) is None:
        note("no column gives each point a name of its own, so they are numbered from 1")
    vertices = read_vertices(table, key, options)
    names = list(vertices.attributes)
    for row, name in enumerate(names):
        if name not in vertices.points:
            raise InputError(f"{table.place(row)}: the point has no coordinates")
    points = checked_coordinates(vertices.points, tuple(names))
    in_degrees = vertices.is_geographic if options.geographic is None else options.geographic
    instance = from_points(
        points,
        typed_names(names),
        neighbours=options.neighbours,
        is_geographic=bool(in_degrees),
        vertex_attributes=list(vertices.attributes.values()),
        notes=plane_notes(points) if in_degrees is None else (),
    )
    return with_vertex_constraints(instance, vertices, names)


def line_table(grid: Grid, options: ReadOptions) -> Table | None:
    """Lines that are given only by their coordinates, with two more columns for their ends."""

    def find_keys(header: Header) -> list[int] | None:
        return header.first_of(headings.END_POINTS) or header.matching(headings.GEOMETRY)[:1]

    if (table := under_header(grid, find_keys, [], options.decimal)) is None or not table.rows:
        return None
    if len(table.keys) == 1 and "LINESTRING" not in str(table.cells(table.keys[0])[0]).upper():
        return None
    numbers: dict[Hashable, int] = {}
    rows = [
        Row(row.number, [*row.cells, *(numbers.setdefault(tip, len(numbers) + 1) for tip in tips)])
        for row, tips in zip(table.rows, _tips(table), strict=True)
    ]
    note("the vertices are the points where lines end, numbered from 1")
    width, header = len(table.header.names), Header([*table.header.names, "from", "to"])
    lines = Table(grid, header, rows, [width, width + 1], options.decimal)
    lines.has_own_keys = False
    return lines


def _tips(table: Table) -> list[tuple[Hashable, Hashable]]:
    if len(table.keys) == 4:
        columns = [table.plain_numbers(key, range(len(table.rows))) for key in table.keys]
        return [(row[:2], row[2:]) for row in zip(*columns, strict=True)]
    tips: list[tuple[Hashable, Hashable]] = []
    for row, line in enumerate(map(as_line, table.cells(table.keys[0]))):
        if line is None:
            raise table.fault(row, table.keys[0], "is not one line in WKT")
        tips.append((tuple(line[0]), tuple(line[-1])))
    return tips


def _naming_column(table: Table, options: ReadOptions) -> int | None:
    """A column that is headed as names, or else holds words or counts the rows."""
    if len(given_columns(options)) == 3:
        return table.keys[0]
    header = table.header
    points = point_columns(header, options) or header.matching(headings.GEOMETRY)
    if not points:
        raise table.missing(f"no columns hold coordinates; see {option('coordinate_columns')}")
    for word in headings.VERTICES:
        for column in header.matching([word], points):
            if table.is_distinct(column):
                return column
    for column in header.matching(["*"], [*points, *constraint_columns(header)]):
        if table.is_distinct(column):
            names = list(map(name_text, table.cells(column)))
            first = int(names[0] == "1")
            is_count = names == [str(first + row) for row in range(len(names))]
            if is_count or not any(map(is_cost, names)):
                return column
    return None
