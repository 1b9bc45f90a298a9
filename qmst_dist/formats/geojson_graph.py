"""The vertices and edges that GeoJSON features stand for: by their properties, or their places."""

from collections import Counter
from itertools import count
from typing import Any, TypeAlias

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.formats.geojson_features import Feature
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.edge_table import MEASURED
from qmst_dist.formats.tables.end_columns import edge_keys
from qmst_dist.formats.tables.grid import Header, is_cost
from qmst_dist.formats.tables.values import name_text
from qmst_dist.model.building.graph import number_vertices
from qmst_dist.model.geometry.junctions import cut_at_junctions, joined_parts, place_numbers
from qmst_dist.model.geometry.surfaces import Surface
from qmst_dist.model.roots import components
from qmst_dist.support.arrays import Array

Vertices: TypeAlias = dict[str, dict[str, Any]]
Edges: TypeAlias = list[tuple[str, str, dict[str, Any]]]


def line_graph(
    points: list[Feature], lines: list[Feature], surface: Surface, options: ReadOptions
) -> tuple[Vertices, Edges]:
    lines = [_joined(line, surface) for line in lines]
    header = _header(lines)
    is_stated = options.from_column is not None or options.to_column is not None
    if (keys := edge_keys(options)(header)) is None:
        if is_stated:
            raise InputError(
                f"{option('from_column')} and {option('to_column')} must name two of the lines' "
                f"properties: {header.listing() or 'there are none'}"
            )
        return _by_places(points, lines, surface, options)
    columns = [list(_property_names(lines))[key] for key in keys]
    ends = [[_text(line, column) for column in columns] for line in lines]
    if gap := next((line for line, row in zip(lines, ends, strict=True) if "" in row), None):
        if is_stated:
            raise InputError(f"feature {gap.number} lacks {columns[0]!r} or {columns[1]!r}")
        note(f"feature {gap.number} lacks {columns[0]!r} or {columns[1]!r}, so these are not used")
    # Properties called from and to can also be dates, or the terminals of a whole route.
    elif not is_stated and not _has_own_vertices(points) and _falls_apart(ends, lines, surface):
        note(f"{columns[0]!r} and {columns[1]!r} do not join the lines as the map does")
    else:
        note(f"the properties {columns[0]!r} and {columns[1]!r} name the lines' ends")
        return _by_names(points, lines, ends)
    return _by_places(points, lines, surface, options)


def _joined(line: Feature, surface: Surface) -> Feature:
    """Parts that make one open line are one edge. Parts that branch or close are a network."""
    parts = joined_parts(line.parts, surface)
    is_one = len(parts) == 1 and (parts[0][0] != parts[0][-1]).any()
    crosses_date_line = any((np.abs(part[[0, -1], 0]) == 180).any() for part in line.parts)
    return line._replace(parts=parts) if is_one or crosses_date_line else line


def states_costs(lines: list[Feature]) -> bool:
    """A property that few lines have a number for, as OpenStreetMap's maxlength, is no cost.

    Nor is the Shape_Length that ArcGIS adds, which is often in degrees.
    """
    names, header = list(_property_names(lines)), _header(lines)
    derived = header.matching(["shape*"])
    for rank, group in enumerate((*headings.COSTS, headings.LAST_RESORT_COSTS[0])):
        for column in header.matching(group, derived):
            values = [line.properties.get(names[column], "") for line in lines]
            if rank == 0 or sum(map(is_cost, values)) > len(values) / 2:
                return True
    return False


def _by_names(
    points: list[Feature], lines: list[Feature], ends: list[list[str]]
) -> tuple[Vertices, Edges]:
    known = dict.fromkeys(name for row in ends for name in row)
    vertices: Vertices = {}
    if points:
        column = max(
            _property_names(points) or [""],
            key=lambda name: (
                len(known.keys() & {_text(p, name) for p in points}),
                name == "vertex",
            ),
        )
        used = [p for p in points if column == "vertex" or _text(p, column) in known]
        vertices = {_text(point, column): _vertex_record(point) for point in used}
        _warn_of_unused(len(points) - len(vertices), "are not named as a line's end")
    edges = []
    for (first, second), line in zip(ends, lines, strict=True):
        record = {k: v for k, v in line.properties.items() if k not in ("from", "to")}
        if line.parts:
            record["geometry"] = np.concatenate(line.parts)
            if vertices:
                _place_ends(vertices, first, second, record["geometry"])
        edges.append((first, second, record))
    return vertices, edges


def _place_ends(vertices: Vertices, first: str, second: str, line: Array) -> None:
    """An end with no point of its own lies at the line's tip, whichever way the line is drawn."""
    for name, other, tips in (first, second, line[[0, -1]]), (second, first, line[[-1, 0]]):
        if name not in vertices:
            if known := vertices.get(other):
                tips = tips[np.argsort(-np.abs(tips - (known["x"], known["y"])).sum(axis=1))]
            vertices[name] = dict(zip("xy", tips[0].tolist(), strict=True))


def _by_places(
    points: list[Feature], lines: list[Feature], surface: Surface, options: ReadOptions
) -> tuple[Vertices, Edges]:
    warn_of_unplaced([line for line in lines if not line.parts])
    pieces = _pieces([line for line in lines if line.parts], points, surface, options)
    tips = [piece.parts[0][[0, -1]] for piece in pieces]
    located = np.concatenate([*tips, *(point.parts[0] for point in points)])
    places = place_numbers(located, surface).tolist()
    end_places, point_places = places[: 2 * len(tips)], places[2 * len(tips) :]
    location = dict(zip(end_places, located.tolist(), strict=False))
    point_at = {at: p for at, p in zip(point_places, points, strict=True) if at in location}
    _warn_of_unused(len(points) - len(point_at), "have no line's end to themselves")
    column = _naming_property(list(point_at.values()))
    given = {at: _text(point, column) for at, point in point_at.items()} if column else {}
    taken = set(given.values())
    numbers = (name for name in map(str, count(1)) if name not in taken)
    names = {at: given.get(at) or next(numbers) for at in location}
    how = f"named by the points' {column!r}, or else numbered" if column else "numbered from 1"
    note(f"the vertices are the places where lines end, {how}")
    vertices = {
        names[at]: _vertex_record(point_at[at]) if at in point_at else {"x": x, "y": y}
        for at, (x, y) in location.items()
    }
    rows = zip(end_places[::2], end_places[1::2], pieces, strict=True)
    return vertices, [
        (names[first], names[second], piece.properties | {"geometry": piece.parts[0]})
        for first, second, piece in rows
    ]


def _pieces(
    lines: list[Feature], points: list[Feature], surface: Surface, options: ReadOptions
) -> list[Feature]:
    """The edges, each with one part."""
    is_measured = (options.cost_column or "").casefold() == MEASURED
    remedy = f"or give {option('cost_column', MEASURED)} for lengths on the map"
    broken = next((line for line in lines if len(line.parts) > 1), None)
    if broken and not is_measured and not options.unit_costs:
        raise InputError(
            f"feature {broken.number} is {len(broken.parts)} separate lines with one cost; make "
            f"each a feature, {remedy}"
        )
    whole = [line._replace(parts=[part]) for line in lines for part in line.parts]
    # A point counts as a line of its own, so that a line is also cut at a station on its way.
    courses = [feature.parts[0] for feature in whole + points]
    cuts = cut_at_junctions(courses, surface)[: len(whole)]
    cut = [line._replace(parts=[p]) for line, own in zip(whole, cuts, strict=True) for p in own]
    joins_more = _groups_on_the_map(cut, surface) < _groups_on_the_map(whole, surface)
    if not joins_more and _reached(points, cut, surface) == _reached(points, whole, surface):
        return whole
    cause = "lines meet each other or points between their ends"
    if is_measured or options.unit_costs:
        note(f"{cause}, and are cut there into {len(cut):,} edges")
        return cut
    warn(f"{cause}, and a stated cost cannot be divided; cut them, {remedy}")
    return whole


def _reached(points: list[Feature], lines: list[Feature], surface: Surface) -> int:
    """How many of the points lie at a line's end."""
    tips = [line.parts[0][[0, -1]] for line in lines]
    places = place_numbers(np.concatenate([*tips, *(p.parts[0] for p in points)]), surface)
    return int(np.isin(places[2 * len(tips) :], places[: 2 * len(tips)]).sum())


def _falls_apart(ends: list[list[str]], lines: list[Feature], surface: Surface) -> bool:
    """Whether the named ends leave the lines in more groups than their places do."""
    names, numbered = number_vertices(ends)
    if (numbered[:, 0] == numbered[:, 1]).all():
        return True
    groups = components(len(names), numbered).max() + 1
    is_drawn = all(line.parts for line in lines)
    return groups > 1 and is_drawn and groups > _groups_on_the_map(lines, surface)


def _groups_on_the_map(lines: list[Feature], surface: Surface) -> int:
    tips = np.array([tip for line in lines for tip in (line.parts[0][0], line.parts[-1][-1])])
    ends = place_numbers(tips, surface).reshape(-1, 2)
    return int(components(ends.max() + 1, ends).max()) + 1


def _has_own_vertices(points: list[Feature]) -> bool:
    """As the trees that we write have, whose parts may touch on the map."""
    return bool(points) and all("vertex" in point.properties for point in points)


def named_points(points: list[Feature]) -> Vertices:
    if column := _naming_property(points):
        note(f"the property {column!r} names the points")
        return {_text(point, column): _vertex_record(point) for point in points}
    note("no property gives each point a name of its own, so they are numbered from 1")
    return {str(number): _vertex_record(point) for number, point in enumerate(points, 1)}


def _naming_property(points: list[Feature]) -> str | None:
    """Map programs number features by themselves, so a name comes before an id."""
    names, header = list(_property_names(points)), _header(points)
    for word in ("vertex", "name", *headings.VERTICES):
        for column in header.matching([word]):
            values = Counter(_text(point, names[column]) for point in points)
            if len(values) == len(points) and "" not in values:
                return names[column]
    return None


def _vertex_record(point: Feature) -> dict[str, Any]:
    x, y = point.parts[0][0].tolist()
    given = point.properties.items()
    others = {f"input_{k}" if k in ("x", "y") else k: v for k, v in given if k != "vertex"}
    return {"x": x, "y": y} | others


def _property_names(features: list[Feature]) -> dict[str, None]:
    return dict.fromkeys(name for feature in features for name in feature.properties)


def _header(features: list[Feature]) -> Header:
    return Header(list(_property_names(features)))


def _text(feature: Feature, name: str) -> str:
    return name_text(feature.properties.get(name, ""))


def warn_of_unplaced(features: list[Feature]) -> None:
    if features:
        first = features[0].number
        warn(f"features with no geometry are left out: {len(features):,}, first feature {first}")


def _warn_of_unused(points: int, why: str) -> None:
    if points:
        warn(f"points that {why} are left out: {points:,}")
