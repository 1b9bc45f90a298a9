"""The table of vertices: coordinates, degrees, roots and attributes."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from qmst_dist.errors import InputError, option
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.numerals import parse_number
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.amounts import angle
from qmst_dist.formats.tables.framing import framed, under_header
from qmst_dist.formats.tables.grid import (
    Grid,
    Header,
    KeyFinder,
    Row,
    first_wide_row,
    is_cost,
    likely_header,
)
from qmst_dist.formats.tables.pair_table import column_names
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import truth
from qmst_dist.model.geometry.placing import is_in_degrees

_POINT = re.compile(r"(?:SRID=\d+;)?POINT ?Z? ?\( ?(\S+) ([^\s)]+)[^)]*\)", re.IGNORECASE)


@dataclass
class Vertices:
    """What tables say about vertices, by their names as text."""

    attributes: dict[str, dict[str, Any]] = field(default_factory=dict)
    points: dict[str, Any] = field(default_factory=dict)
    #: Whether the points are longitudes and latitudes. None if the source does not say.
    is_geographic: bool | None = None
    max_degree: dict[str, int] = field(default_factory=dict)
    min_degree: dict[str, int] = field(default_factory=dict)
    root: dict[str, bool] = field(default_factory=dict)
    #: Where each vertex with a constraint is listed.
    places: dict[str, str] = field(default_factory=dict)

    def update(self, other: "Vertices") -> None:
        for name, values in other.attributes.items():
            self.attributes[name] = self.attributes.get(name, {}) | values
        if other.points:
            self.is_geographic = other.is_geographic
        for part in "points", "max_degree", "min_degree", "root", "places":
            getattr(self, part).update(getattr(other, part))


def point_columns(header: Header, options: ReadOptions) -> list[int] | None:
    """The columns of x and y."""
    if given := given_columns(options):
        return (header.named(given) or [])[-2:] or None
    return header.first_of(headings.POINTS) or header.first_of(
        headings.unusual_points(header.words)
    )


def vertex_keys(options: ReadOptions) -> KeyFinder:
    given = given_columns(options)

    def find(header: Header) -> list[int] | None:
        if len(given) == 3:
            return (header.named(given) or [])[:1]
        data = [*(point_columns(header, options) or ()), *constraint_columns(header)]
        if given and not header.named(given):
            return None
        named = header.first_of((word,) for word in headings.VERTICES)
        if named or not data:
            return named
        return [column for column in range(len(header.words)) if column not in data][:1]

    return find


def constraint_columns(header: Header) -> list[int]:
    return [at for at, word in enumerate(header.words) if word in headings.CONSTRAINT_WORDS]


def vertex_table(grid: Grid, options: ReadOptions) -> Table:
    table = under_header(grid, vertex_keys(options), [("vertex", "x", "y")], options.decimal)
    table = table or numbered_vertex_table(grid, grid.rows[first_wide_row(grid) :], options)
    if table is None:
        raise InputError(
            f"{grid.title} needs columns such as name, x and y: {likely_header(grid)}; "
            f"name others with {option('coordinate_columns')}"
        )
    return table


def numbered_vertex_table(grid: Grid, rows: list[Row], options: ReadOptions) -> Table | None:
    """A table with no header, if the option gives the numbers of its columns."""
    given = given_columns(options)
    header = Header([str(column + 1) for column in range(len(rows[0].cells) if rows else 0)])
    if not given or not (keys := header.named(given)) or not is_cost(rows[0].cells[keys[-1]]):
        return None
    return framed(grid, header, rows, keys, options.decimal)


def naming_column(table: Table, known: set[Any], options: ReadOptions) -> int:
    """Of several columns such as id and name, the one that the edges use."""
    if len(given_columns(options)) == 3:
        return table.keys[0]

    def overlap(column: int) -> int:
        return len(known.intersection(map(str, table.cells(column))))

    key = max([table.keys[0], *table.header.matching(headings.VERTICES)], key=overlap)
    if known and not overlap(key):
        data = [*(point_columns(table.header, options) or ()), *constraint_columns(table.header)]
        others = [at for at in range(len(table.header.names)) if at not in data]
        key = next((at for at in others if overlap(at) == len(known)), key)
    return key


def read_vertices(
    table: Table, key: int | None, options: ReadOptions, has_constraints: bool = True
) -> Vertices:
    """`key` is the column of names; with none, the vertices are numbered from 1.

    Without `has_constraints`, columns called root or max_degree are attributes like any other.
    """
    names = [str(row + 1) for row in range(len(table.rows))] if key is None else table.names(key)
    row_of: dict[str, int] = {}
    for row, name in enumerate(names):
        if (earlier := row_of.setdefault(name, row)) != row:
            raise InputError(
                f"{table.place(row)}: {name!r} is repeated from {table.place(earlier)}"
            )
    vertices = Vertices(is_geographic=is_in_degrees(table.grid.crs))
    columns = _read_points(table, names, vertices, options)
    roles = [f"coordinates {' and '.join(map(table.heading, columns))}"] if vertices.points else []
    used = [key, *(column for column in columns if table.header.names[column] in ("x", "y"))]
    for kind, words in headings.VERTEX_CONSTRAINTS.items() if has_constraints else ():
        found = table.header.matching(words, [key])
        if found[1:]:
            raise table.missing(f"the columns {' and '.join(map(table.heading, found))} compete")
        if found and (values := (_roots if kind == "root" else _degrees)(table, found[0])):
            getattr(vertices, kind).update({names[row]: value for row, value in values.items()})
            vertices.places.update({names[row]: table.place(row) for row in values})
            roles.append(f"{kind.replace('_', ' ')} {table.heading(found[0])}")
            used.append(found[0])
    _warn_of_near_misses(table, key)
    for name, least in vertices.min_degree.items():
        if least > vertices.max_degree.get(name, least):
            raise InputError(f"{vertices.places[name]}: the minimum degree is above the maximum")
    if roles:
        named = [f"names {table.heading(key)}"] if key is not None and table.has_own_keys else []
        kind = "columns" if table.has_own_keys else "attributes"
        note(f"{kind} of the vertices: {'; '.join(named + roles)}")
    vertices.attributes = dict(zip(names, table.attributes(used), strict=True))
    return vertices


def given_columns(options: ReadOptions) -> list[str]:
    given = options.coordinate_columns
    return column_names(given, (2, 3), "coordinate_columns") if given else []


def _read_points(
    table: Table, names: list[str], vertices: Vertices, options: ReadOptions
) -> list[int]:
    """Returns the columns that hold them."""
    if columns := point_columns(table.header, options):
        words = [table.header.words[column] for column in columns]
        if headings.is_latitude(words[0]) and headings.is_longitude(words[1]):
            columns, words = columns[::-1], words[::-1]
        in_degrees = headings.is_longitude(words[0]) or _repeat_degrees(table, columns)
        rows = table.filled(columns[0])
        try:
            xs, ys = (_coordinates(table, column, rows, in_degrees) for column in columns)
        except InputError:
            is_guess = not options.coordinate_columns and not table.header.first_of(headings.POINTS)
            if is_guess and columns != table.keys[-2:]:
                return []
            raise
        vertices.points = {names[row]: point for row, *point in zip(rows, xs, ys, strict=True)}
        vertices.is_geographic = in_degrees or vertices.is_geographic
        return columns
    for column in table.header.matching(headings.GEOMETRY)[:1]:
        for name, cell in zip(names, table.cells(column), strict=True):
            match = _POINT.fullmatch(str(cell))
            if match and None not in (point := list(map(parse_number, match.groups()))):
                vertices.points[name] = point
        return [column]
    return []


def _repeat_degrees(table: Table, columns: list[int]) -> bool:
    """Map programs add x and y to a table that has longitudes and latitudes already."""
    degrees = table.header.first_of(pair for pair in headings.POINTS if "lat" in pair[1])
    return degrees is not None and all(map(table.agree, columns, degrees))


def _coordinates(table: Table, column: int, rows: list[int], in_degrees: bool) -> list[Any]:
    if in_degrees:
        angles = [angle(str(table.rows[row].cells[column])) for row in rows]
        if None not in angles:
            return angles
    return table.plain_numbers(column, rows)


def _warn_of_near_misses(table: Table, key: int | None) -> None:
    for column, word in enumerate(table.header.words):
        is_known = column == key or word in headings.CONSTRAINT_WORDS or word.startswith("input")
        if not is_known and get_close_matches(word, headings.CONSTRAINT_WORDS, 1, 0.86):
            warn(
                f"{table.heading(column)} is kept as an attribute; constraints go under the "
                "headings max_degree, min_degree and root"
            )


def _degrees(table: Table, column: int) -> dict[int, int]:
    rows = table.filled(column)
    degrees = dict(zip(rows, table.plain_numbers(column, rows), strict=True))
    for row, degree in degrees.items():
        if degree < 0 or degree % 1:
            raise table.fault(row, column, f"must be a whole number from 0 or empty, not {degree}")
    return {row: int(degree) for row, degree in degrees.items()}


def _roots(table: Table, column: int) -> dict[int, bool]:
    flags = list(map(truth, table.cells(column)))
    is_other = True not in flags and flags.count(None) > len(flags) / 2
    if None in flags and (is_other or not table.has_own_keys):
        warn(f"{table.heading(column)} holds more than yes and no, and so marks no roots")
        return {}
    return {row: True for row, flag in enumerate(table.flags(column)) if flag}
