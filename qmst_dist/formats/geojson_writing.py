"""GeoJSON output, for trees and for whole instances."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from qmst_dist.errors import InputError, option
from qmst_dist.formats.json_values import plain
from qmst_dist.instance import Instance
from qmst_dist.model.geometry.lines import edge_lines
from qmst_dist.result import Result
from qmst_dist.support.arrays import Array


def require_coordinates(instance: Instance) -> Array:
    if instance.coordinates is None:
        raise InputError(
            "GeoJSON needs the coordinates of every vertex, and the input has none; give them "
            f"with {option('coordinates')}, or write .csv, .graphml or .json"
        )
    return instance.coordinates


def tree_geojson(result: Result, records: list[dict[str, Any]]) -> Iterator[str]:
    """A line for each edge, and a point for each root and each vertex that has attributes."""
    instance = result.instance
    points = require_coordinates(instance)
    edges = list(result.edge_indices or ())
    lines = edge_lines(instance, edges)
    for row, (edge, record) in enumerate(zip(edges, records, strict=True)):
        if record["from"] != instance.edge_labels(edge)[0]:
            lines[row] = lines[row][::-1]
    features = [*map(_feature, lines, records)]
    roots = set(instance.roots.tolist())
    for vertex, given in enumerate(instance.vertex_attributes or [{}] * instance.n):
        own = {"vertex": instance.labels[vertex]} | ({"root": True} if vertex in roots else {})
        others = {key: value for key, value in given.items() if key not in (*own, "x", "y", "pos")}
        if others or vertex in roots or instance.n == 1:
            features.append(_feature(points[vertex], own | others))
    figures = {key: getattr(result, key) for key in ("status", "cost", "lower_bound", "gap")}
    return _collection(instance, figures, features)


def _feature(points: Array, properties: Mapping[str, Any]) -> dict[str, Any]:
    is_line = points.ndim == 2
    kept = {
        key: value
        for key, value in properties.items()
        if value is not None and not (is_line and key == "geometry")
    }
    geometry = {"type": "LineString" if is_line else "Point", "coordinates": points.tolist()}
    return {"type": "Feature", "properties": plain(kept), "geometry": geometry}


def _collection(
    instance: Instance, members: dict[str, Any], features: Iterable[dict[str, Any]]
) -> Iterator[str]:
    head: dict[str, Any] = {"type": "FeatureCollection", "name": instance.name}
    if not instance.is_geographic:
        # With no "crs" a reader must assume degrees; null says that the system is unknown.
        named = {"type": "name", "properties": {"name": instance.crs}}
        head["crs"] = named if instance.crs else None
    yield json.dumps(head | plain(members))[:-1] + ', "features": ['
    for index, feature in enumerate(features):
        yield (",\n" if index else "\n") + json.dumps(feature)
    yield "\n]}\n"
