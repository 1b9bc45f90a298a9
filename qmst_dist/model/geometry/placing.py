"""Putting a network on the map, from whatever its source says about vertices, lines and system."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.errors import option
from qmst_dist.model.geometry.lines import line_segments, oriented_lines
from qmst_dist.model.geometry.surfaces import Plane, Sphere, outside_the_globe, surface_for
from qmst_dist.support.arrays import Array

Lines = Sequence[Array | None]

_IN_DEGREES = re.compile(
    r"\b(?:4326|4269|4258)\b|crs:?84|longlat|latlong|^GEOGCR?S|^WGS ?84$", re.I
)
_LENGTH = re.compile(r"(?:length|distance)[\W_]*k?m?\W?", re.IGNORECASE)


class Placement(NamedTuple):
    """Three fields of an instance, and how they were arrived at."""

    coordinates: Array | None
    edge_geometry: tuple[Array | None, ...] | None
    is_geographic: bool
    notes: list[str]

    def fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields[:3]}

    def lengths(self, ends: Array) -> Array:
        """Of each edge along its line: in metres if the coordinates are in degrees."""
        assert self.coordinates is not None
        if not len(ends):
            return np.empty(0)
        surface = surface_for(self.is_geographic)
        pairs = zip(self.edge_geometry or [None] * len(ends), self.coordinates[ends], strict=True)
        lines = [straight if own is None else own for own, straight in pairs]
        return line_segments(lines, surface).lengths()


def is_in_degrees(crs: Any) -> bool | None:
    """Whether a coordinate reference system is in longitude and latitude. None if there is none."""
    if crs is None or crs == "":
        return None
    return bool(_IN_DEGREES.search(text := str(crs))) and not text.upper().startswith("PROJ")


def placed(
    n: int,
    ends: Array,
    coordinates: Array | None,
    lines: Lines | None,
    is_geographic: bool | None,
    edge_attributes: Sequence[Mapping[Any, Any]] | None,
) -> Placement:
    """`is_geographic` is None where the source does not say."""
    notes = []
    if coordinates is None and lines is not None:
        coordinates = _ends_of_lines(n, ends, lines)
    if coordinates is None:
        return Placement(None, oriented_lines(lines, None, ends), False, [])
    geometry = oriented_lines(lines, coordinates, ends)
    if geometry is not None and _are_elsewhere(geometry, coordinates, ends):
        geometry = None
        notes.append("the edges' lines do not end near their vertices, and are not used")
    if outside_the_globe(coordinates).size:
        if is_geographic:
            notes.append("some latitudes or longitudes are out of range, so the map is a plane")
        is_geographic = False
    elif is_geographic is None and _lengths_show_degrees(coordinates, ends, edge_attributes):
        is_geographic = True
        notes.append(
            "the coordinates are taken as longitudes and latitudes, since the edges' lengths "
            f"fit that; {option('geographic')} can say otherwise"
        )
    return Placement(coordinates, geometry, bool(is_geographic), notes)


def plane_notes(coordinates: Array) -> list[str]:
    """For plane coordinates that could as well be degrees."""
    if outside_the_globe(coordinates).size or not (coordinates % 1).any():
        return []
    return [
        "the coordinates are taken as points in a plane; if they are longitudes and latitudes, "
        f"give {option('geographic', True)}"
    ]


def _ends_of_lines(n: int, ends: Array, lines: Lines) -> Array | None:
    """A line may be drawn from either end, so each is turned to agree with those that it meets."""
    tips = [
        (first, second, tuple(line[0]), tuple(line[-1]))
        for (first, second), line in zip(ends.tolist(), lines, strict=True)
        if line is not None
    ]
    votes = Counter((end, tip) for row in tips for end in row[:2] for tip in row[2:])
    points = {}
    for first, second, start, stop in tips:
        if votes[first, stop] + votes[second, start] > votes[first, start] + votes[second, stop]:
            start, stop = stop, start
        points.update({first: start, second: stop})
    return np.array([points[vertex] for vertex in range(n)]) if len(points) == n else None


def _are_elsewhere(lines: Lines, coordinates: Array, ends: Array) -> bool:
    """As when the vertices are in degrees and the lines in a map grid."""
    misses = [
        np.abs(line[0] - start).max()
        for line, start in zip(lines, coordinates[ends[:, 0]], strict=True)
        if line is not None
    ]
    return bool(np.median(misses) > np.ptp(coordinates, axis=0).max() / 2)


def _lengths_show_degrees(
    coordinates: Array, ends: Array, attributes: Sequence[Mapping[Any, Any]] | None
) -> bool:
    """Whether stated lengths fit the distances on the Earth, in metres or kilometres."""
    names = [name for name in (attributes or [{}])[0] if _LENGTH.fullmatch(str(name))]
    if not names or attributes is None or not (coordinates % 1).any():
        return False
    lengths = np.array(
        [value if type(value := row.get(names[0])) in (int, float) else 0 for row in attributes],
        np.float64,
    )
    metres = Sphere().distances(*Sphere().embed(coordinates)[ends.T])
    known = (lengths > 0) & (Plane().distances(*coordinates[ends.T]) > 0) & (metres > 0)
    if known.sum() < 2:
        return False
    low, middle = np.quantile(lengths[known] / metres[known], [0.1, 0.5])
    return any(0.97 * unit < low and middle < 1.35 * unit for unit in (1, 1e-3))
