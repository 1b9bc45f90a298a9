"""Making a graph of lines that say nothing about which of them meet."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from qmst_dist.model.geometry.surfaces import EARTH_RADIUS, Sphere, Surface
from qmst_dist.model.roots import components
from qmst_dist.support.arrays import Array


def place_numbers(points: Array, surface: Surface) -> Array:
    """Numbers from 0 in order of appearance. Points that touch get the same."""
    embedded = surface.embed(points)
    reach = surface.touching_distance(embedded) / (EARTH_RADIUS if type(surface) is Sphere else 1)
    distinct, position = np.unique(embedded, axis=0, return_inverse=True)
    touching = KDTree(distinct).query_pairs(reach, output_type="ndarray")
    groups = components(len(distinct), touching)[position.ravel()]
    return np.argsort(np.argsort(np.unique(groups, return_index=True)[1]))[groups]


def joined_parts(parts: Sequence[Array], surface: Surface) -> list[Array]:
    """The parts of one line, joined where one ends as another begins or ends.

    GeoJSON cuts a line at the date line, and map programs cut it wherever it was edited.
    """
    if len(parts) < 2:
        return list(parts)
    import shapely

    # The parts are merged as chains of their places' numbers, since shapely knows no date line.
    points = np.concatenate(parts)
    places = place_numbers(points, surface)
    chains = np.split(np.column_stack([places, places**2]), np.cumsum(list(map(len, parts[:-1]))))
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(chains)))
    point_at = points[np.unique(places, return_index=True)[1]]
    return [point_at[shapely.get_coordinates(line)[:, 0].astype(int)] for line in merged]


def cut_at_junctions(lines: Sequence[Array], surface: Surface) -> list[list[Array]]:
    """Each line's pieces, between the points that it shares with other lines."""
    places = place_numbers(np.concatenate(lines), surface)
    starts = np.cumsum(list(map(len, lines[:-1])), dtype=np.int64)
    is_new = np.diff(places, prepend=-1) != 0
    is_new[starts] = True
    shared_by_line = np.split(is_new & (np.bincount(places[is_new])[places] > 1), starts)
    return [
        [line[a : b + 1] for a, b in pairwise([0, *np.flatnonzero(shared[1:-1]) + 1, len(line)])]
        for line, shared in zip(lines, shared_by_line, strict=True)
    ]
