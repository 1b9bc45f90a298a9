"""Checks of a graph, and of references to its edges."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model.constraints import Rules
from qmst_dist.model.cost_arrays import Place, refuse_masked
from qmst_dist.support.arrays import Array, frozen


def number_vertices(
    edges: Iterable[Sequence[Hashable]], vertices: Iterable[Hashable] = ()
) -> tuple[tuple[Hashable, ...], Array]:
    """Labels in order of first appearance, and each edge's ends as positions among them."""
    try:
        position = {label: index for index, label in enumerate(dict.fromkeys(vertices))}
        ends = [position.setdefault(label, len(position)) for edge in edges for label in edge]
    except TypeError as error:
        raise InputError(f"vertices must be hashable labels: {error}") from error
    return tuple(position), np.array(ends, dtype=np.int32).reshape(-1, 2)


def check_labels(labels: Sequence[Hashable]) -> None:
    try:
        is_distinct = len(set(labels)) == len(labels)
    except TypeError as error:
        raise InputError(f"vertices must be hashable labels: {error}") from error
    if not is_distinct and (repeat := _first_repeat(labels)):
        raise InputError(f"the vertex {labels[repeat[0]]!r} is listed twice")
    if not set(map(type, labels)) <= {int, str} and any(map(_is_missing, labels)):
        raise InputError(f"{next(filter(_is_missing, labels))!r} cannot name a vertex")


def check_ends(labels: Sequence[Hashable], ends: Array, place: Place) -> None:
    if not labels:
        raise InputError("the graph has no vertices")
    if (outside := np.flatnonzero(((ends < 0) | (ends >= len(labels))).any(axis=1))).size:
        raise InputError(
            f"{place(int(outside[0]))}: an end is not among the {len(labels)} vertices"
        )
    if not set(map(type, labels)) <= {int, str}:
        missing = np.array([_is_missing(label) for label in labels])[ends]
        if missing.any():
            edge, side = np.argwhere(missing)[0].tolist()
            raise InputError(f"{place(edge)}: an end is missing ({labels[ends[edge, side]]!r})")
    if (loops := np.flatnonzero(ends[:, 0] == ends[:, 1])).size:
        edge = int(loops[0])
        raise InputError(f"{place(edge)}: the edge is a loop at vertex {labels[ends[edge, 0]]!r}")


def check_graph(
    labels: Sequence[Hashable], ends: Array, edge_ids: Sequence[Hashable] | None, place: Place
) -> None:
    """Refuse loops, and repeated edges unless ids tell them apart."""
    check_ends(labels, ends, place)
    if edge_ids is None:
        if repeat := _first_repeat(edge_keys(len(labels), ends).tolist()):
            first, second = (labels[vertex] for vertex in ends[repeat[1]])
            raise InputError(
                f"{place(repeat[1])}: the edge ({first!r}, {second!r}) is repeated from "
                f"{place(repeat[0])}; parallel edges need ids"
            )
    elif len(edge_ids) != len(ends):
        raise InputError(f"there are {len(ends)} edges but {len(edge_ids)} edge ids")
    else:
        check_edge_ids(edge_ids, place)


def check_edge_ids(edge_ids: Sequence[Hashable], place: Place) -> None:
    try:
        is_distinct = len(set(edge_ids)) == len(edge_ids)
    except TypeError as error:
        raise InputError(f"edge ids must be hashable labels: {error}") from error
    if not is_distinct and (repeat := _first_repeat(edge_ids)):
        raise InputError(
            f"{place(repeat[1])}: the id {edge_ids[repeat[1]]!r} is repeated from "
            f"{place(repeat[0])}"
        )


def edge_keys(n: int, ends: Array) -> Array:
    """One number for each pair of ends, whichever way round; negative if an end is."""
    first, second = ends.T
    return np.minimum(first, second).astype(np.int64) * n + np.maximum(first, second)


def find_edges(n: int, ends: Array, wanted: Array) -> Array:
    """The position of an edge with each wanted pair of ends, or −1."""
    keys, sought = np.append(edge_keys(n, ends), n * n), edge_keys(n, wanted)
    if n * n <= len(sought):
        table = np.full(n * n + 1, -1, np.int32)
        table[keys[:-1]] = np.arange(len(ends))
        return table[np.maximum(sought, -1)]
    order = np.argsort(keys)
    found = order[np.searchsorted(keys[order], sought)]
    return np.where(keys[found] == sought, found, -1).astype(np.int32)


def edge_positions(values: Any, width: int, edge_count: int, place: Place) -> Array:
    """Rows of `width` edge positions as int32, each checked to name an edge."""
    if not isinstance(values, Iterable):
        raise InputError(f"{place(0)}: a list of edge positions is needed, not {values!r:.60}")
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "iu":
        values = np.array(list(values), dtype=object)
    if values.size != len(values) * width:
        raise InputError(f"{place(0)} and the rows after it must each name {width} edge(s)")
    flat = values.ravel()
    if flat.dtype == object and set(map(type, flat)) - {int}:
        for index, value in enumerate(flat):
            whole = isinstance(value, Integral) or (isinstance(value, float) and value % 1 == 0)
            if isinstance(value, bool) or not whole:
                raise InputError(f"{place(index // width)}: {value!r:.60} is not an edge position")
    if (unknown := np.flatnonzero((flat < 0) | (flat >= edge_count))).size:
        raise InputError(
            f"{place(int(unknown[0]) // width)}: unknown edge {flat[unknown[0]]}; "
            f"the {edge_count} edges have positions from 0"
        )
    return flat.astype(np.int32, copy=False).reshape(-1, width)


def make_rules(edge_count: int, required: Any, forbidden: Any, conflicts: Any) -> Rules:
    for name, given in ("required", required), ("forbidden", forbidden), ("conflicts", conflicts):
        refuse_masked(given, name)
    clashes = edge_positions(conflicts, 2, edge_count, "conflicts[{}]".format)
    if (same := np.flatnonzero(clashes[:, 0] == clashes[:, 1])).size:
        raise InputError(f"conflicts[{same[0]}]: an edge conflicts with itself; forbid it instead")
    keys = np.unique(edge_keys(edge_count, clashes))
    return Rules(
        frozen(np.unique(edge_positions(required, 1, edge_count, "required[{}]".format))),
        frozen(np.unique(edge_positions(forbidden, 1, edge_count, "forbidden[{}]".format))),
        frozen(np.column_stack(np.divmod(keys, max(edge_count, 1))), np.int32),
    )


def _is_missing(label: Any) -> bool:
    """None, NaN and pandas' markers of a missing value, also inside a point."""
    if isinstance(label, tuple):
        return any(part is not None and _is_missing(part) for part in label)
    if label is None or type(label).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(label, float | np.floating) and bool(np.isnan(label))


def _first_repeat(keys: Sequence[Hashable]) -> tuple[int, int] | None:
    seen: dict[Hashable, int] = {}
    for index, key in enumerate(keys):
        if seen.setdefault(key, index) != index:
            return seen[key], index
    return None
