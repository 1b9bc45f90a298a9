"""The points and lines of a GeoJSON object, checked and with their properties."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.detection import GEOMETRIES, is_geojson
from qmst_dist.formats.notices import warn
from qmst_dist.support.arrays import Array


class Feature(NamedTuple):
    #: Its position in the file, from 1.
    number: int
    #: (k, 2) arrays: one point, or the parts of a line, or none where there is no geometry.
    parts: list[Array]
    properties: dict[str, Any]


def reference_system(parsed: Any) -> str | None:
    """Its name, which is empty if the file is silent. None if it says that there is none."""
    name = parsed.get("crs", "") if isinstance(parsed, dict) else ""
    if isinstance(name, dict) and isinstance(stated := name.get("properties"), dict):
        name = f"EPSG:{stated['code']}" if "code" in stated else stated.get("name", "")
    return name if name is None or isinstance(name, str) else ""


def points_and_lines(parsed: Any) -> tuple[list[Feature], list[Feature]]:
    """Features that have no geometry are among the lines."""
    points, lines, left_out = [], [], Counter[str]()
    for number, feature in enumerate(_features(parsed), 1):
        properties = _properties(feature, number)
        geometries = list(_geometries(feature.get("geometry"), number))
        if not geometries:
            lines.append(Feature(number, [], properties))
        for kind, given in geometries:
            if kind.endswith("Polygon"):
                left_out[kind] += 1
            elif kind.endswith("Point"):
                rows = _positions([given] if kind == "Point" else given, number, 1)
                points += [Feature(number, [row[np.newaxis]], properties) for row in rows]
            else:
                parts = [given] if kind == "LineString" else given
                lines.append(Feature(number, [_positions(p, number, 2) for p in parts], properties))
    if left_out and not points and not any(line.parts for line in lines):
        raise InputError("the file has only polygons; export their centroids, or lines, instead")
    if left_out:
        warn(f"polygons are no part of a network; {left_out.total():,} were left out")
    return points, lines


def _features(parsed: Any) -> list[Any]:
    if isinstance(parsed, list):
        return parsed
    if not is_geojson(parsed):
        raise InputError('this is not GeoJSON: it has no "type" such as "FeatureCollection"')
    if parsed["type"] != "FeatureCollection":
        return [parsed if parsed["type"] == "Feature" else {"geometry": parsed}]
    if not isinstance(parsed.get("features"), list):
        raise InputError('a FeatureCollection needs a list of "features"')
    return parsed["features"]


def _properties(feature: Any, number: int) -> dict[str, Any]:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise InputError(f"feature {number}: a feature and its properties must be JSON objects")
    if "geometry" not in feature:
        raise InputError(f'feature {number} has no "geometry"')
    given = {"id": feature.get("id")} | (feature.get("properties") or {})
    return {
        name: json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
        for name, value in given.items()
        if value is not None
    }


def _geometries(geometry: Any, number: int) -> Iterator[tuple[str, list[Any]]]:
    waiting = [] if geometry is None else [geometry]
    while waiting:
        geometry = waiting.pop()
        kind = geometry.get("type") if isinstance(geometry, dict) else None
        if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
            waiting += reversed(geometry["geometries"])
        elif kind not in GEOMETRIES or not isinstance(geometry.get("coordinates"), list):
            raise InputError(f"feature {number}: {geometry!r:.60} is not a GeoJSON geometry")
        elif geometry["coordinates"]:
            yield kind, geometry["coordinates"]


def _positions(given: Any, number: int, least: int) -> Array:
    """Heights and measures are dropped."""
    try:
        rows = [(row[0], row[1]) for row in given if isinstance(row, list)]
        points = np.array(rows, dtype=np.float64).reshape(-1, 2)
        if len(points) == len(given) >= least and (np.abs(points) < 1e100).all():
            return points
    except (TypeError, ValueError, IndexError, OverflowError):
        pass
    needed = "a line needs two or more positions" if least > 1 else "a point needs a position"
    raise InputError(f"feature {number}: {needed} [x, y] of finite numbers, not {given!r:.60}")
