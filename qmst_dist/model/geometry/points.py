"""Instances from points, whose edges cost their lengths."""

from collections.abc import Callable, Hashable, Iterable
from numbers import Integral
from typing import Any, Literal, TypeAlias

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.building.details import checked_coordinates
from qmst_dist.model.geometry.surfaces import check_degrees, surface_for
from qmst_dist.support.arrays import Array
from qmst_dist.support.resources import require_memory

Neighbours: TypeAlias = int | Literal["all"] | None

_BYTES_PER_EDGE = 220
_BYTES_PER_TRIANGULATED_POINT = 1200


def from_points(
    points: Any,
    labels: Iterable[Hashable] | None = None,
    *,
    neighbours: Neighbours = None,
    is_geographic: bool = False,
    edge_costs: Callable[[Array], Array] | None = None,
    **details: Any,
) -> Instance:
    """`points` are rows (x, y) or (longitude, latitude). `details` are passed to `assemble`.

    `edge_costs` gives the costs for rows of ends, where those are not the plain lengths.
    """
    neighbours = checked_neighbours(neighbours)
    if not len(points):
        raise InputError("there are no points")
    require_room_for_edges(len(points), neighbours)
    labels = tuple(range(len(points)) if labels is None else labels)
    coordinates = checked_coordinates(points, labels)
    if is_geographic:
        check_degrees(coordinates, labels)
    surface = surface_for(is_geographic)
    embedded = surface.embed(coordinates)
    if neighbours == "all":
        ends = np.column_stack(np.triu_indices(len(labels), 1))
    else:
        from qmst_dist.model.geometry.candidates import candidate_edges

        ends = candidate_edges(embedded, neighbours)
    notes = [*(details.pop("notes", None) or ())]
    if edge_costs is None:
        costs = surface.distances(embedded[ends[:, 0]], embedded[ends[:, 1]])
        notes.append(length_note(is_geographic))
    else:
        costs = edge_costs(ends)
    if repeats := len(embedded) - len(np.unique(embedded, axis=0)):
        notes.append(f"{repeats:,} of the points coincide with an earlier one, and are kept")
    if len(ends) < len(labels) * (len(labels) - 1) // 2:
        nearest = f" and each point's {neighbours} nearest neighbours" if neighbours else ""
        notes.append(
            f'"optimal" means the best tree among {len(ends):,} candidate edges: a Delaunay '
            f"triangulation{nearest}; {option('neighbours')} gives more"
        )
    details.update(coordinates=coordinates, is_geographic=is_geographic, notes=tuple(notes))
    return assemble(labels, ends, costs, **details)


def length_note(is_geographic: bool) -> str:
    if is_geographic:
        return "the coordinates are longitudes and latitudes; an edge costs its length in metres"
    return "an edge costs its length in the plane"


def checked_neighbours(given: Any) -> int | Literal["all"]:
    if isinstance(given, str) and given.strip().lower() == "all":
        return "all"
    if isinstance(given, str) and given.isdecimal() and len(given) < 20:
        given = int(given)
    if given is None:
        return 0
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < 0:
        raise InputError(
            f"{option('neighbours')} must be a whole number from 0, or 'all', not {given!r:.60}"
        )
    return int(given)


def require_room_for_edges(n: int, neighbours: int | Literal["all"]) -> None:
    if neighbours != "all":
        per_point = _BYTES_PER_TRIANGULATED_POINT + _BYTES_PER_EDGE * min(neighbours, n)
        require_memory(per_point * n, f"choosing the candidate edges for {n:,} points")
        return
    try:
        require_memory(_BYTES_PER_EDGE * (n * (n - 1) // 2), f"joining all pairs of {n:,} points")
    except InputError as error:
        raise InputError(f"{error}; {option('neighbours', 5)} joins only near points") from None
