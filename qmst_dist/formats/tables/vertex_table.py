"""The table of vertices, with their coordinates and attributes."""

from typing import Any, NamedTuple

from qmst_dist.errors import InputError
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.framing import under_header
from qmst_dist.formats.tables.grid import Grid, Header, KeyFinder, likely_header
from qmst_dist.formats.tables.pair_table import column_names
from qmst_dist.formats.tables.table import Table

_FLAG = "--coordinate-columns"


class Vertices(NamedTuple):
    attributes: dict[str, dict[str, Any]]
    points: dict[str, Any]


def vertex_keys(options: ReadOptions) -> KeyFinder:
    given = options.coordinate_columns and column_names(options.coordinate_columns, (3,), _FLAG)

    def find(header: Header) -> list[int] | None:
        if given:
            return (header.named(given) or [])[:1]
        named = header.first_of((word,) for word in headings.VERTICES)
        points = header.first_of(headings.POINTS)
        if named or not points:
            return named
        return [column for column in range(len(header.words)) if column not in points][:1]

    return find


def vertex_table(grid: Grid, options: ReadOptions) -> Table:
    table = under_header(grid, vertex_keys(options), [("vertex", "x", "y")], options.decimal)
    if table is None:
        raise InputError(
            f"{grid.title} needs columns such as name, x and y: {likely_header(grid)}; "
            f"name others with {_FLAG}"
        )
    return table


def read_vertices(table: Table, known: set[Any], options: ReadOptions) -> Vertices:
    """Of several columns such as id and name, the one that the edges use names the vertices."""
    key = table.keys[0]
    columns = table.header.first_of(headings.POINTS) or []
    if given := options.coordinate_columns:
        columns = (table.header.named(column_names(given, (3,), _FLAG)) or [])[1:]
    else:
        rivals = [key, *table.header.matching(headings.VERTICES)]
        key = max(rivals, key=lambda at: len(known.intersection(map(str, table.cells(at)))))
    names = table.names(key)
    row_of: dict[str, int] = {}
    for row, name in enumerate(names):
        if (earlier := row_of.setdefault(name, row)) != row:
            raise InputError(
                f"{table.place(row)}: {name!r} is repeated from {table.place(earlier)}"
            )
    points = {}
    if columns:
        placed = [row for row, cell in enumerate(table.cells(columns[0])) if cell != ""]
        xs, ys = (table.numbers(column, placed) for column in columns)
        points = {names[row]: point for row, *point in zip(placed, xs, ys, strict=True)}
    plain_axes = [column for column in columns if table.header.names[column] in ("x", "y")]
    return Vertices(dict(zip(names, table.attributes([key, *plain_axes]), strict=True)), points)
