"""Where a picture puts an instance's vertices, and the lines along which it draws the edges."""

from collections import Counter

import numpy as np

from qmst_dist.display.layout import graph_layout
from qmst_dist.display.untangling import distances_to_segments
from qmst_dist.instance import Instance
from qmst_dist.model.building.graph import edge_keys
from qmst_dist.model.geometry.lines import edge_lines
from qmst_dist.model.geometry.surfaces import Sphere
from qmst_dist.support.arrays import Array

_BOW = 0.18
_ALONG = np.linspace(0, 1, 17)[:, None]
#: Beyond this latitude a map is drawn as seen from above the pole.
_POLAR = 80
_MOST_CLEARANCE_TESTS = 2_000_000


class Sheet:
    """Maps keep their coordinates, so that users can draw their own layers on the same axes."""

    def __init__(self, instance: Instance, chosen: Array, others: Array) -> None:
        self._instance = instance
        #: How much longer a unit of y is drawn than a unit of x.
        self.aspect = 1.0
        self._west, self._pole = -180.0, 0
        self._bows = _bows_of_parallel_edges(instance, np.concatenate([chosen, others]))
        if instance.coordinates is None:
            ends = instance.ends
            self.points = graph_layout(instance.n, ends[chosen], ends[others], instance.roots)
            self._bows[others[(self._bows[others] == 0) & self._pass_a_vertex(others)]] = _BOW / 2
            return
        if instance.is_geographic:
            self._choose_projection(instance.coordinates)
        self.points = self._projected(instance.coordinates)

    def lines(self, edges: Array) -> list[Array]:
        """An edge's own line if it has one. Else straight, or bowed where it would be hidden."""
        instance = self._instance
        if instance.coordinates is None or instance.edge_geometry is None:
            lines = list(self.points[np.sort(instance.ends[edges], axis=1)])
        else:
            lines = list(map(self._projected, edge_lines(instance, edges.tolist())))
        for index in np.flatnonzero(self._bows[edges]).tolist():
            if len(lines[index]) == 2:
                start, stop = self.points[np.sort(instance.ends[edges[index]])]
                step = stop - start
                side = np.array([-step[1] * self.aspect, step[0] / self.aspect])
                bulge = 4 * _ALONG * (1 - _ALONG) * self._bows[edges[index]]
                lines[index] = start + _ALONG * step + bulge * side
        return lines

    def _pass_a_vertex(self, edges: Array) -> Array:
        points, ends = self.points, self._instance.ends[edges]
        if len(edges) * len(points) > _MOST_CLEARANCE_TESTS:
            return np.ones(len(edges), bool)
        starts, stops = points[ends.T][:, :, None]
        distances = distances_to_segments(points, starts, stops)
        np.put_along_axis(distances, ends, np.inf, axis=1)
        return distances.min(axis=1) < 0.008 * np.ptp(points, axis=0).max()

    def _choose_projection(self, coordinates: Array) -> None:
        """The map is cut at the widest gap between longitudes, wherever the date line lies."""
        longitudes, latitudes = np.sort(coordinates[:, 0] % 360), coordinates[:, 1]
        gaps = np.diff(longitudes, append=longitudes[0] + 360)
        middle = longitudes[gaps.argmax()] + gaps.max() / 2 + 180
        self._west = (middle + 180) % 360 - 360
        latitude = (latitudes.min() + latitudes.max()) / 2
        if abs(latitude) > _POLAR:
            self._pole = int(np.sign(latitude))
        else:
            self.aspect = 1 / np.cos(np.radians(latitude))

    def _projected(self, coordinates: Array) -> Array:
        if not self._instance.is_geographic:
            return coordinates
        if self._pole:
            return Sphere().embed(coordinates)[:, :2] * (1, self._pole)
        turns = (coordinates[:, :1] - self._west) // 360
        return coordinates - turns * (360, 0)


def _bows_of_parallel_edges(instance: Instance, drawn: Array) -> Array:
    """The first edge between two vertices is straight, and the rest bow to alternate sides."""
    bows = np.zeros(instance.m)
    if instance.edge_ids is not None:
        seen: Counter[int] = Counter()
        keys = edge_keys(instance.n, instance.ends[drawn])
        for edge, key in zip(drawn.tolist(), keys.tolist(), strict=True):
            bows[edge] = _BOW * (-1) ** seen[key] * ((seen[key] + 1) // 2)
            seen[key] += 1
    return bows
