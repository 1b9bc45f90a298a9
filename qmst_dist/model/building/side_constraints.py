"""Checking users' degrees, roots and limits, and putting them in their stored forms."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model.constraints import NO_MAX_DEGREE, Limit
from qmst_dist.model.cost_arrays import LARGEST_COST, Place, exact_array, refuse_masked
from qmst_dist.support.arrays import Array, Cost, frozen


def degree_array(given: Any, keyword: str, labels: Sequence[Hashable]) -> Array | None:
    """From one number, a mapping by label or a number for each vertex. None: no vertex has one."""
    absent = NO_MAX_DEGREE if keyword == "max_degree" else 0
    degrees = np.full(len(labels), absent, np.int32)
    refuse_masked(given, keyword)
    if hasattr(given, "items"):
        stated = dict(given.items())
        for vertex, (label, degree) in zip(
            vertex_positions(stated.keys(), keyword, labels), stated.items(), strict=True
        ):
            degrees[vertex] = _degree(degree, f"{keyword} of the vertex {label!r}", absent)
    elif isinstance(given, list | tuple) or np.ndim(given):
        if len(given) != len(labels):
            raise InputError(f"{keyword} has {len(given)} numbers for {len(labels)} vertices")
        if isinstance(given, np.ndarray) and given.dtype == np.int32 and given.min() >= 0:
            degrees[:] = given
        else:
            degrees[:] = [_degree(k, f"{keyword}[{i}]", absent) for i, k in enumerate(given)]
    else:
        degrees[:] = _degree(given, keyword, absent)
    return None if (degrees == absent).all() else frozen(degrees)


def check_degree_order(least: Array | None, most: Array | None, labels: Sequence[Hashable]) -> None:
    if least is not None and most is not None and (least > most).any():
        vertex = int(np.argmax(least > most))
        raise InputError(
            f"the vertex {labels[vertex]!r} has a minimum degree of {least[vertex]}, "
            f"which is above its maximum degree of {most[vertex]}"
        )


def vertex_positions(given: Any, keyword: str, labels: Sequence[Hashable]) -> Array:
    """The positions of vertices that are named by their labels."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{keyword} must be a list of vertices, such as [{given!r:.60}]")
    # networkx's view of a graph's vertices is a Set as well as a Mapping.
    if isinstance(given, Mapping) and not isinstance(given, Set) and not all(given.values()):
        raise InputError(f"{keyword} must be a list of vertices, not a mapping")
    position = {label: index for index, label in enumerate(labels)}
    named = given.tolist() if isinstance(given, np.ndarray) else list(given)
    for label in named:
        # True equals 1, so a mask would be taken for the vertices 0 and 1.
        if isinstance(label, bool | np.bool_) and not any(isinstance(v, bool) for v in labels):
            raise InputError(f"{keyword} must name vertices, and holds the truth value {label}")
        if not isinstance(label, Hashable) or label not in position:
            raise InputError(f"{keyword}: unknown vertex {label!r:.60}")
    return np.array([position[label] for label in named], np.int32)


def checked_limits(
    given: Any, m: int, attributes: Sequence[Mapping[Any, Any]] | None, place: Place
) -> tuple[Limit, ...]:
    """Each with a name and an array of amounts. `place` names where an edge came from."""
    if given is None:
        return ()
    if isinstance(given, str) or not isinstance(given, Limit | Iterable):
        raise InputError(f"limits must be a list of Limit objects, not {given!r:.60}")
    limits = []
    for index, limit in enumerate([given] if isinstance(given, Limit) else given):
        if not isinstance(limit, Limit):
            raise InputError(f"limits[{index}] must be a Limit, not {limit!r:.60}")
        default = limit.amounts if isinstance(limit.amounts, str) else f"limit {index + 1}"
        name = default if limit.name is None else str(limit.name)
        where = f"the limit {name!r}"
        most, least = _side(limit.at_most, where), _side(limit.at_least, where)
        if limit.at_most is None and limit.at_least is None:
            raise InputError(f"{where} needs at_most, at_least or both")
        if most is not None and least is not None and least > most:
            raise InputError(f"{where}: the lower limit {least} is above the upper limit {most}")
        limits.append(
            Limit(_amounts(limit.amounts, where, m, attributes, place), most, least, name)
        )
    return tuple(limits)


def _degree(value: Any, where: str, absent: int) -> int:
    if value is None or (absent and value == float("inf")):
        return absent
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or value % 1 != 0:
        raise InputError(f"{where} must be a whole number from 0, not {value!r:.60}")
    return int(min(value, NO_MAX_DEGREE))  # type: ignore[call-overload]


def _side(value: Any, where: str) -> Cost | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) <= LARGEST_COST:  # type: ignore[operator]
        raise InputError(f"{where}: {value!r:.60} is not a finite number")
    is_whole = isinstance(value, Integral) or (value % 1 == 0 and abs(float(value)) < 2**53)
    return int(value) if is_whole else float(value)  # type: ignore[call-overload]


def _amounts(
    given: Any, where: str, m: int, attributes: Sequence[Mapping[Any, Any]] | None, place: Place
) -> Array:
    refuse_masked(given, where)
    if isinstance(given, str):
        known = dict.fromkeys(key for row in attributes or () for key in row)
        if attributes is None or given not in known:
            others = f"they have {', '.join(map(repr, known))}" if known else "they have none"
            raise InputError(f"{where}: the edges have no attribute {given!r}; {others}")
        for edge, row in enumerate(attributes):
            if given not in row:
                raise InputError(f"{where}: {place(edge)} has no attribute {given!r}")
        given = [row[given] for row in attributes]
    is_scalar = not hasattr(given, "__len__") or getattr(given, "ndim", 1) == 0
    if is_scalar or isinstance(given, Mapping | set):
        raise InputError(f"{where}: amounts must be a number for each edge, or an attribute's name")
    if len(given) != m:
        raise InputError(f"{where} has {len(given)} amounts for {m} edges")
    if not isinstance(given, np.ndarray) or given.dtype.kind not in "biuf":
        given = [int(value) if isinstance(value, bool | np.bool_) else value for value in given]
    amounts = exact_array(given, lambda edge: f"{where}, {place(min(edge, m - 1))}", "amount")
    if len(amounts) != m:
        raise InputError(f"{where}: amounts must be a flat list, with one number for each edge")
    return frozen(amounts.copy())
