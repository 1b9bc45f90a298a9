"""Distances and directions in the plane and on the Earth.

A surface first embeds coordinates, and its other methods take rows of embedded points. A segment
is the shortest way between two points: on the Earth, an arc of a great circle.
"""

from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.support.arrays import Array

#: The mean radius in metres. A sphere's distances are within 0.6% of the ellipsoid's.
EARTH_RADIUS = 6_371_008.8
#: On the unit sphere, closer points are one: longitudes 180 and −180 differ by rounding alone.
_SAME_PLACE = 1e-13


class Plane:
    def embed(self, coordinates: Array) -> Array:
        return np.asarray(coordinates, np.float64)

    def distances(self, starts: Array, stops: Array) -> Array:
        return np.hypot(*(stops - starts).T)

    def directions(self, starts: Array, stops: Array) -> Array:
        """Unit vectors at the starts, towards the stops. Zero where the two are one point."""
        return _unit(stops - starts)

    def touching_distance(self, points: Array) -> float:
        """Segments that are no further apart than this touch, but for rounding."""
        return 1e-12 * float(np.abs(points).max(initial=0))

    def boxes(self, starts: Array, stops: Array, reach: float) -> Array:
        """Rows (left, bottom, right, top) that overlap for any two segments within `reach`."""
        return _padded_boxes(starts, stops, reach / 2)

    def gaps(self, starts: Array, stops: Array, first: Array, second: Array) -> Array:
        """The least distance between each two segments, which are given by their positions."""
        import shapely

        used, positions = np.unique(np.concatenate([first, second]), return_inverse=True)
        segments = shapely.linestrings(np.stack([starts[used], stops[used]], axis=1))
        return shapely.distance(*segments[positions.reshape(2, -1)])


class Sphere:
    """Points are unit vectors, so neither the date line nor a pole is a special case."""

    def embed(self, coordinates: Array) -> Array:
        # One spelling for each place, so that equal places are equal points.
        latitudes = np.radians(coordinates[:, 1])
        longitudes = np.radians((coordinates[:, 0] + 180) % 360 - 180)
        radii = np.where(np.abs(coordinates[:, 1]) == 90, 0, np.cos(latitudes))
        across = radii * np.cos(longitudes), radii * np.sin(longitudes)
        return np.column_stack([*across, np.sin(latitudes)]) + 0.0

    def distances(self, starts: Array, stops: Array) -> Array:
        return EARTH_RADIUS * angles_between(starts, stops)

    def directions(self, starts: Array, stops: Array) -> Array:
        steps = stops - starts
        return _unit(steps - _dot(steps, starts)[:, None] * starts, _SAME_PLACE)

    def touching_distance(self, points: Array) -> float:
        return 1e-3

    def boxes(self, starts: Array, stops: Array, reach: float) -> Array:
        # Seen from far above, points only come closer. An arc bulges beyond its chord.
        axes = tangent_axes(starts.mean(axis=0))
        bulges = 1 - np.cos(angles_between(starts, stops) / 2)
        padding = bulges[:, None] + reach / EARTH_RADIUS / 2
        return _padded_boxes(starts @ axes, stops @ axes, padding)

    def gaps(self, starts: Array, stops: Array, first: Array, second: Array) -> Array:
        a, b, c, d = starts[first], stops[first], starts[second], stops[second]
        ab, cd = (_unit(np.cross(p, q - p), _SAME_PLACE) for p, q in ((a, b), (c, d)))
        # Two arcs cross if each has its ends on either side of the other's great circle, and
        # the sides agree; if they do not, the arcs pass through opposite points of the sphere.
        sides = np.array([-_dot(c - a, ab), _dot(d - a, ab), _dot(a - c, cd), -_dot(b - c, cd)])
        crosses = (sides > _SAME_PLACE).all(axis=0) | (sides < -_SAME_PLACE).all(axis=0)
        ends_to_arcs = (c, a, b, ab), (d, a, b, ab), (a, c, d, cd), (b, c, d, cd)
        nearest = np.min([_angles_to_arcs(*arguments) for arguments in ends_to_arcs], axis=0)
        return np.where(crosses, 0, EARTH_RADIUS * nearest)


Surface: TypeAlias = Plane | Sphere


def surface_for(is_geographic: bool) -> Surface:
    return Sphere() if is_geographic else Plane()


def outside_the_globe(coordinates: Array) -> Array:
    """The rows that cannot be a longitude and a latitude. Longitudes may run from 0 to 360."""
    return np.flatnonzero((np.abs(coordinates) > (360, 90)).any(axis=1))


def check_degrees(coordinates: Array, labels: Sequence[Hashable]) -> None:
    if (outside := outside_the_globe(coordinates)).size:
        longitude, latitude = coordinates[outside[0]].tolist()
        raise InputError(
            f"the vertex {labels[outside[0]]!r} has the longitude {longitude} and the latitude "
            f"{latitude}, which is not on the globe; check the order of the two, or give "
            f"{option('geographic', False)} if they are plane coordinates"
        )


def angles_between(first: Array, second: Array) -> Array:
    """Between rows of unit vectors, in radians. Unlike an arc cosine, accurate near 0 and π."""
    return 2 * np.arctan2(_norms(first - second), _norms(first + second))


def tangent_axes(normal: Array) -> Array:
    """Two orthonormal columns, at right angles to a vector in space."""
    return np.linalg.svd(normal[np.newaxis])[2][1:].T


def _angles_to_arcs(points: Array, starts: Array, stops: Array, normals: Array) -> Array:
    is_abreast = (_dot(np.cross(starts, points - starts), normals) > 0) & (
        _dot(np.cross(stops, points - stops), normals) < 0
    )
    across = np.arcsin(np.minimum(np.abs(_dot(points - starts, normals)), 1))
    to_ends = np.minimum(angles_between(points, starts), angles_between(points, stops))
    return np.where(is_abreast, across, to_ends)


def _padded_boxes(starts: Array, stops: Array, padding: Array | float) -> Array:
    return np.hstack([np.minimum(starts, stops) - padding, np.maximum(starts, stops) + padding])


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)


def _norms(vectors: Array) -> Array:
    return np.sqrt(_dot(vectors, vectors))


def _unit(vectors: Array, shortest: float = 0) -> Array:
    norms = _norms(vectors)
    return vectors / np.where(norms > shortest, norms, np.inf)[:, None]
