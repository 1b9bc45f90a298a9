"""Checks of what an instance carries besides its graph, costs and rules."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model.cost_arrays import refuse_masked
from qmst_dist.support.arrays import Array, frozen

_FIELDS = (
    "name",
    "pair_counting",
    "edge_ids",
    "edge_attributes",
    "vertex_attributes",
    "is_geographic",
    "crs",
    "edge_geometry",
    "pair_cost_parts",
    "notes",
    "sources",
)


def checked_details(details: dict[str, Any], labels: tuple[Any, ...], m: int) -> dict[str, Any]:
    """Instance's optional fields, copied into their stored forms."""
    checked = {key: value for key, value in details.items() if value is not None}
    if unknown := sorted(set(checked) - {*_FIELDS, "coordinates"}):
        raise InputError(f"an instance has no field {unknown[0]!r}")
    if "edge_ids" in checked:
        ids = checked["edge_ids"]
        checked["edge_ids"] = tuple(ids.tolist() if isinstance(ids, np.ndarray) else ids)
    if "coordinates" in checked:
        checked["coordinates"] = checked_coordinates(checked["coordinates"], labels)
    for key, count in ("edge_attributes", m), ("vertex_attributes", len(labels)):
        if rows := checked.pop(key, None):
            if len(rows) != count or not all(isinstance(row, Mapping) for row in rows):
                raise InputError(f"{key} must be {count} mappings from names to values")
            checked[key] = tuple(map(dict, rows)) if any(rows) else None
    return checked


def check_counts(fields: Mapping[str, Any], n: int, m: int) -> None:
    counts = {"edge_ids": m, "edge_attributes": m, "edge_geometry": m, "vertex_attributes": n}
    for name, count in counts.items():
        if fields[name] is None:
            continue
        if not isinstance(fields[name], Sized):
            raise InputError(f"{name} must be a list of {count} entries, not {fields[name]!r:.60}")
        if len(fields[name]) != count:
            raise InputError(f"{name} has {len(fields[name])} entries, and {count} are needed")


def checked_coordinates(given: Any, labels: tuple[Any, ...]) -> Array:
    """From rows in the order of the labels, or from a mapping of labels to points."""
    refuse_masked(given, "coordinates")
    try:
        rows = [given[label] for label in labels] if isinstance(given, Mapping) else given
        points = np.array(rows, dtype=np.float64)
    except KeyError as error:
        raise InputError(f"the vertex {error} has no coordinates") from error
    except (TypeError, ValueError, OverflowError):
        points = np.empty(0)
    if points.shape != (len(labels), 2):
        raise InputError(f"coordinates must be {len(labels)} points (x, y), one for each vertex")
    if (bad := np.flatnonzero(~(np.abs(points) < 1e100).all(axis=1))).size:
        raise InputError(f"the coordinates of the vertex {labels[bad[0]]!r} are not finite")
    return frozen(points)
