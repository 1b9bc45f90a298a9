"""The lines that edges follow: their own, or else straight between their ends."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.geometry.surfaces import Surface, surface_for
from qmst_dist.support.arrays import Array, frozen


class Segments(NamedTuple):
    """The straight pieces of all edges, in order from each edge's first end to its second.

    An edge has at least one. A piece has no length only if its whole edge has none.
    """

    surface: Surface
    #: Embedded points.
    starts: Array
    stops: Array
    #: The edge of each piece, ascending.
    edges: Array

    def lengths(self) -> Array:
        """Of the edges."""
        return np.bincount(self.edges, self.surface.distances(self.starts, self.stops))

    def departures(self) -> Array:
        """[e, side] is the unit vector in which edge e leaves that end; zero if it has none."""
        is_new = np.diff(self.edges) > 0
        first, last = np.append(True, is_new), np.append(is_new, True)
        forward = self.surface.directions(self.starts[first], self.stops[first])
        backward = self.surface.directions(self.stops[last], self.starts[last])
        return np.stack([forward, backward], axis=1)


def edge_segments(instance: Instance) -> Segments:
    """For an instance with coordinates and at least one edge."""
    coordinates, surface = instance.coordinates, surface_for(instance.is_geographic)
    assert coordinates is not None
    if instance.edge_geometry is None:
        starts, stops = surface.embed(coordinates)[instance.ends.T]
        return Segments(surface, starts, stops, np.arange(instance.m, dtype=np.int32))
    return line_segments(edge_lines(instance, range(instance.m)), surface)


def edge_lines(instance: Instance, edges: Iterable[int]) -> list[Array]:
    """The points of each of these edges, from its first end to its second."""
    coordinates, edges = instance.coordinates, list(edges)
    assert coordinates is not None
    ends, geometry = instance.ends[edges], instance.edge_geometry
    lines = oriented_lines(geometry and [geometry[edge] for edge in edges], coordinates, ends)
    pairs = zip(lines or [None] * len(edges), coordinates[ends], strict=True)
    return [straight if own is None else own for own, straight in pairs]


def line_segments(lines: Sequence[Array], surface: Surface) -> Segments:
    points = surface.embed(np.concatenate(lines))
    owners = np.repeat(np.arange(len(lines), dtype=np.int32), list(map(len, lines)))
    is_kept = (owners[:-1] == owners[1:]) & (points[:-1] != points[1:]).any(axis=1)
    has_no_length = np.bincount(owners[:-1][is_kept], minlength=len(lines)) == 0
    is_kept[np.searchsorted(owners, np.flatnonzero(has_no_length))] = True
    return Segments(surface, points[:-1][is_kept], points[1:][is_kept], owners[:-1][is_kept])


def as_line(value: Any) -> Array | None:
    """The (k, 2) points of WKT text, a shapely line or a list of points; None for all else."""
    if isinstance(value, str):
        if "LINESTRING" not in value[:30].upper():
            return None
        import shapely

        value = shapely.from_wkt(value, on_invalid="ignore")
    if getattr(value, "geom_type", None) == "MultiLineString":
        import shapely

        value = shapely.line_merge(value)
    if hasattr(value, "geom_type"):
        value = value.coords if value.geom_type == "LineString" else None
    try:
        points = np.array(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    if points.ndim != 2 or min(points.shape) < 2 or not (np.abs(points[:, :2]) < 1e100).all():
        return None
    return frozen(points[:, :2])


def oriented_lines(
    lines: Sequence[Array | None] | None, coordinates: Array | None, ends: Array
) -> tuple[Array | None, ...] | None:
    """Each line turned to run from its edge's first end to its second. None if there is none."""
    own = [(edge, line) for edge, line in enumerate(lines or ()) if line is not None]
    if lines is None or not own:
        return None
    turned = list(lines)
    if coordinates is not None:
        tips = np.array([(line[0], line[-1]) for _, line in own])
        wanted = coordinates[ends[[edge for edge, _ in own]]]
        ahead, back = (np.abs(way - wanted).sum(axis=(1, 2)) for way in (tips, tips[:, ::-1]))
        for index in np.flatnonzero(back < ahead).tolist():
            edge, line = own[index]
            turned[edge] = frozen(line[::-1])
    return tuple(turned)
