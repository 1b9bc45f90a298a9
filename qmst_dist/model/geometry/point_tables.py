"""Points as Python users hold them: arrays, mappings, shapely points and pandas tables."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from qmst_dist.errors import InputError
from qmst_dist.model.cost_arrays import refuse_masked

_LONGITUDES = ("longitude", "lon", "lng", "long")
_LATITUDES = ("latitude", "lat")
_NAMES = ("id", "name", "label")


class Points(NamedTuple):
    rows: Any
    labels: Iterable[Hashable] | None = None
    is_geographic: bool = False
    attributes: list[dict[str, Any]] | None = None
    notes: tuple[str, ...] = ()


def unpacked(points: Any, labels: Any, columns: Any) -> Points:
    refuse_masked(points, "points")
    if hasattr(points, "columns"):
        return _from_table(points, labels, columns)
    if columns is not None:
        raise InputError("`coordinate_columns` applies only to a table of points")
    if isinstance(points, str | bytes) or not isinstance(points, Iterable):
        raise InputError(f"points must be rows (x, y), a mapping or a table, not {points!r:.60}")
    if hasattr(points, "items"):
        if labels is not None:
            raise InputError("a mapping of points has its own labels; leave out `labels`")
        by_label: Mapping[Hashable, Any] = dict(points.items())
        return Points(_rows(by_label.values()), by_label, _has_geographic_crs(points))
    rows: Any = points if getattr(points, "ndim", 0) == 2 else _rows(points)
    return Points(rows, _checked_labels(labels, len(rows)))


def _from_table(table: Any, labels: Any, columns: Any) -> Points:
    headings = {str(column).strip().lower(): column for column in table.columns}
    if columns is None and "geometry" in headings:
        columns, rows = [headings["geometry"]], _rows(table[headings["geometry"]])
        is_geographic = _has_geographic_crs(table)
    else:
        columns = _coordinate_columns(table, headings, columns)
        rows = table[columns].to_numpy()
        is_geographic = str(columns[0]).strip().lower() in _LONGITUDES
    notes = [f"the coordinates are taken from {' and '.join(map(repr, columns))}"]
    notes += [
        f"the column {headings[name]!r} sets no constraint here; give the table to `read` for that"
        for name in ("max_degree", "min_degree", "root")
        if name in headings
    ]
    has_own_index = table.index.name is not None or table.index.dtype.kind != "i"
    if labels is None and not has_own_index:
        named = (headings[name] for name in _NAMES if name in headings)
        labels = next((column for column in named if table[column].is_unique), None)
    if isinstance(labels, str):
        _require_columns(table, [labels])
        notes.append(f"the points are named by {labels!r}")
        columns, labels = [*columns, labels], table[labels]
    labels = _checked_labels(table.index if labels is None else labels, len(rows))
    attributes = table.drop(columns=columns).to_dict("records")
    return Points(rows, labels, is_geographic, attributes, tuple(notes))


def _coordinate_columns(table: Any, headings: dict[str, Any], given: Any) -> list[Any]:
    if given is not None:
        if not isinstance(given, list | tuple) or len(given) != 2:
            raise InputError(f"`coordinate_columns` must name two columns, not {given!r:.60}")
        _require_columns(table, given)
        return list(given)
    usual = [("x", "y"), ("easting", "northing"), ("0", "1")]
    usual += [(east, north) for east in _LONGITUDES for north in _LATITUDES]
    found = [[headings[x], headings[y]] for x, y in usual if x in headings and y in headings]
    if len(found) == 1:
        return found[0]
    cause = f"both {found[0]} and {found[1]}" if found else "neither x and y, nor lon and lat"
    raise InputError(f"the table has {cause}; name two columns with `coordinate_columns`")


def _require_columns(table: Any, names: Iterable[Any]) -> None:
    for name in names:
        if name not in table.columns:
            others = ", ".join(map(repr, table.columns))
            raise InputError(f"the table has no column {name!r}; it has {others}")


def _checked_labels(labels: Any, count: int) -> list[Hashable] | None:
    if labels is None:
        return None
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"`labels` must be a list with a name for each point, not {labels!r:.60}")
    listed = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    if len(listed) != count:
        raise InputError(f"there are {count} points but {len(listed)} labels")
    return listed


def _rows(points: Iterable[Any]) -> list[Any]:
    return [(point.x, point.y) if _is_shapely_point(point) else point for point in points]


def _is_shapely_point(point: Any) -> bool:
    return getattr(point, "geom_type", None) == "Point" and not point.is_empty


def _has_geographic_crs(points: Any) -> bool:
    return bool(getattr(getattr(points, "crs", None), "is_geographic", False))
