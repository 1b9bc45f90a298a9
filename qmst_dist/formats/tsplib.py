"""Reading TSPLIB files: all pairs of cities are edges, at the distances that TSPLIB defines."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.formats.notices import warn
from qmst_dist.formats.numerals import Numbers, place_at
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.geometry.points import (
    Neighbours,
    checked_neighbours,
    from_points,
    require_room_for_edges,
)
from qmst_dist.model.geometry.surfaces import EARTH_RADIUS, Sphere, outside_the_globe
from qmst_dist.support.arrays import Array

_KEYWORD = re.compile(
    r"^[ \t]*(?:(\w+_SECTION|EOF|END)\b[ \t]*:?"
    r"|([A-Z_]+)[ \t]*:(.*)|(DIMENSION|\w*TYPE)[ \t]+(.*))",
    re.MULTILINE | re.IGNORECASE,
)
#: The entries that each form lists, as numpy's triangle of a symmetric matrix and its offset.
_TRIANGLES: dict[str, tuple[Any, int]] = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}
_READ_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")


def read_tsplib(text: str, neighbours: Neighbours = None) -> Instance:
    """With a number of `neighbours`, only near cities are joined."""
    file = _File(text)
    neighbours = "all" if neighbours is None else checked_neighbours(neighbours)
    kind, metric = file.word("TYPE"), file.word("EDGE_WEIGHT_TYPE")
    if kind in ("TOUR", "HCP", "SOP") or "EDGE_DATA_SECTION" in file.sections:
        raise InputError(
            f"this TSPLIB file of TYPE {kind or 'unknown'} does not give the distances between all "
            "cities; use one of TYPE TSP, or a table with the columns from, to and cost"
        )
    notes = [f"TSPLIB's {metric} distances are the edge costs"]
    if unread := [name for name in file.sections if name not in _READ_SECTIONS]:
        notes.append(f"left out, since a spanning tree is sought: {', '.join(unread)}")
    details = {"name": file.fields.get("NAME", "").removesuffix(".tsp"), "notes": tuple(notes)}
    if metric == "EXPLICIT":
        if neighbours != "all":
            raise InputError(f"{option('neighbours')} is for points, and this file holds a matrix")
        return _from_matrix(file, details)
    if metric not in _DISTANCES:
        raise InputError(
            (
                f"the EDGE_WEIGHT_TYPE {metric} is not read"
                if metric
                else "EDGE_WEIGHT_TYPE is missing"
            )
            + f"; it must be one of EXPLICIT, {', '.join(_DISTANCES)}"
        )
    if metric.endswith("3D") and neighbours != "all":
        raise InputError(f"{option('neighbours')} is for points in two dimensions")
    labels, points = file.cities("NODE_COORD_SECTION", 3 if metric.endswith("3D") else 2)
    degrees = (_degrees(points) if metric == "GEO" else points)[:, ::-1]
    is_geographic = metric.startswith("GEO") and not outside_the_globe(degrees).size
    return from_points(
        degrees if is_geographic else points[:, :2],
        labels,
        neighbours=neighbours,
        is_geographic=is_geographic,
        edge_costs=lambda ends: _DISTANCES[metric](points[ends[:, 0]], points[ends[:, 1]]),
        **details,
    )


class _File:
    """The header's fields, and where each section lies."""

    def __init__(self, text: str) -> None:
        self.fields: dict[str, str] = {}
        self.sections: dict[str, tuple[int, int]] = {}
        self._text = text
        found = list(_KEYWORD.finditer(text))
        for match, end in zip(found, [*(m.start() for m in found[1:]), len(text)], strict=False):
            name = (match[1] or match[2] or match[4]).upper()
            if name in ("EOF", "END"):
                break
            if name in self.sections or (name in self.fields and name != "COMMENT"):
                raise InputError(f"{place_at(text, match.start())}: {name} is repeated")
            if match[1]:
                self.sections[name] = match.end(), end
            else:
                self.fields[name] = (match[3] or match[5] or "").strip()
        if "DIMENSION" not in self.fields:
            raise InputError("a line such as 'DIMENSION: 52' must give the number of cities")
        if not re.fullmatch(r"0*[1-9][0-9]{0,17}", stated := self.word("DIMENSION")):
            raise InputError(f"DIMENSION must give the number of cities, not {stated[:40]!r}")
        self.n = int(stated)

    def word(self, field: str) -> str:
        """A field's first word, since some files put a remark after it."""
        return "".join(self.fields.get(field, "").upper().split()[:1])[:40]

    def numbers(self, section: str, count: int) -> Numbers:
        if section not in self.sections:
            raise InputError(f"there is no {section}, so the file may be truncated")
        numbers = Numbers(self._text, *self.sections[section])
        if (found := len(numbers.values)) != count:
            raise InputError(
                f"{section} has {found:,} numbers, and DIMENSION {self.n:,} needs {count:,}"
                + ", so the file may be truncated" * (found < count)
            )
        if self.sections[section][1] == len(self._text) and not self._text[-1].isspace():
            warn("the file ends with neither EOF nor a line break, so its last number may be cut")
        return numbers

    def cities(self, section: str, dimensions: int) -> tuple[list[int], Array]:
        numbers = self.numbers(section, self.n * (dimensions + 1))
        rows = numbers.values.reshape(self.n, -1)
        if (odd := np.flatnonzero(rows[:, 0] % 1)).size:
            place = numbers.places(0, dimensions + 1)(int(odd[0]))
            raise InputError(f"{place}: a city's line must begin with its number")
        return list(map(int, rows[:, 0].tolist())), rows[:, 1:].astype(np.float64)


def _from_matrix(file: _File, details: dict[str, Any]) -> Instance:
    n, form = file.n, file.word("EDGE_WEIGHT_FORMAT")
    if form != "FULL_MATRIX" and form not in _TRIANGLES:
        raise InputError(
            f"EDGE_WEIGHT_FORMAT must be one of FULL_MATRIX, {', '.join(_TRIANGLES)}, not {form!r}"
        )
    triangle, offset = _TRIANGLES.get(form, (None, 0))
    count = n * n if triangle is None else n * (n + (-1 if offset else 1)) // 2
    values = file.numbers("EDGE_WEIGHT_SECTION", count).values
    require_room_for_edges(n, "all")
    if triangle is None:
        matrix = values.reshape(n, n)
    else:
        matrix = np.zeros((n, n), values.dtype)
        matrix[triangle(n, offset)] = matrix.T[triangle(n, offset)] = values
    if (uneven := np.argwhere(matrix != matrix.T)).size:
        u, v = uneven[0].tolist()
        raise InputError(
            f"the distance from city {u + 1} to {v + 1} is {matrix[u, v]}, and {matrix[v, u]} the "
            "other way; a spanning tree needs symmetric distances"
        )
    for section in "DISPLAY_DATA_SECTION", "NODE_COORD_SECTION":
        if section in file.sections and file.word("NODE_COORD_TYPE") != "THREED_COORDS":
            labels, points = file.cities(section, 2)
            details.setdefault("coordinates", points[np.argsort(labels)])
    first, second = np.triu_indices(n, 1)
    ends = np.column_stack([first, second])
    return assemble(range(1, n + 1), ends, matrix[first, second], **details)


def _rounded(values: Array) -> Array:
    """Halves go up, where numpy would round them to even."""
    return np.floor(values + 0.5)


def _squares(first: Array, second: Array) -> Array:
    return ((first - second) ** 2).sum(axis=1)


def _degrees(points: Array) -> Array:
    """From degrees and minutes, written as DDD.MM."""
    whole = np.trunc(points)
    return whole + 5 * (points - whole) / 3


def _geographic(first: Array, second: Array) -> Array:
    """In kilometres. The published lengths depend on this short π and on this radius."""
    (lat1, lon1), (lat2, lon2) = (3.141592 * _degrees(p).T / 180 for p in (first, second))
    across = np.cos(lon1 - lon2)
    cosine = ((1 + across) * np.cos(lat1 - lat2) - (1 - across) * np.cos(lat1 + lat2)) / 2
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _geographic_metres(first: Array, second: Array) -> Array:
    """Concorde's variant, from decimal degrees."""
    ends = (Sphere().embed(points[:, ::-1]) for points in (first, second))
    return np.floor(6378388 / EARTH_RADIUS * Sphere().distances(*ends) + 1)


_DISTANCES: dict[str, Callable[[Array, Array], Array]] = {
    **dict.fromkeys(("EUC_2D", "EUC_3D"), lambda a, b: _rounded(np.sqrt(_squares(a, b)))),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), lambda a, b: _rounded(np.abs(a - b).sum(axis=1))),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), lambda a, b: _rounded(np.abs(a - b).max(axis=1))),
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(_squares(a, b))),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squares(a, b) / 10)),
    "GEO": _geographic,
    "GEOM": _geographic_metres,
}
