"""Instances from networkx graphs."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.instance import Instance
from qmst_dist.model.building.adjacency import adjacent_pairs
from qmst_dist.model.building.assemble import PairList, assemble
from qmst_dist.model.building.counting import settle_orders
from qmst_dist.model.building.details import checked_coordinates
from qmst_dist.model.building.graph_edges import GraphEdges
from qmst_dist.model.building.tidying import LOOP
from qmst_dist.model.constraints import Limit
from qmst_dist.model.geometry.placing import is_in_degrees, placed
from qmst_dist.support.arrays import Array
from qmst_dist.support.resources import require_memory

_COORDINATE_ATTRIBUTES = (
    ("x", "y"),
    ("lon", "lat"),
    ("longitude", "latitude"),
    ("Longitude", "Latitude"),
)
_BYTES_PER_LISTED_PAIR = 160
_NUMBERS = (int, float, np.number)


def from_networkx(
    graph: Any,
    weight: Hashable | None,
    pair_costs: Any,
    adjacent_only: bool,
    both_orders: str | None,
    **details: Any,
) -> Instance:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"a networkx graph is needed, not {type(graph).__name__}")
    if both_orders not in (None, "sum", "once"):
        raise InputError(f"both_orders must be 'sum' or 'once', not {both_orders!r}")
    details = {key: value for key, value in details.items() if value is not None}
    edges = GraphEdges(graph, weight)
    if callable(pair_costs):
        pairs = _called_pairs(edges, pair_costs, adjacent_only)
        counting = f"the function counts once for each pair of {'adjacent ' * adjacent_only}edges"
    else:
        listed = _mapped_pairs(edges, {} if pair_costs is None else pair_costs, adjacent_only)
        pairs, counting = settle_orders(listed, both_orders)
    details.update(_rules(edges, details))
    vertex_attributes = [data for _, data in graph.nodes(data=True)]
    points, in_degrees = _coordinates_in(vertex_attributes)
    if "coordinates" in details:
        points, in_degrees = checked_coordinates(details.pop("coordinates"), edges.labels), None
    if in_degrees is None:
        in_degrees = is_in_degrees(graph.graph.get("crs"))
    in_degrees = details.get("is_geographic", in_degrees)
    placement = placed(len(graph), edges.ends, points, edges.lines, in_degrees, edges.attributes)
    details["limits"] = _limits_on_edges(details.get("limits"), edges)
    defaults = {
        "name": str(graph.name),
        "edge_ids": edges.ids,
        "edge_attributes": edges.attributes,
        "vertex_attributes": vertex_attributes,
        "pair_counting": counting,
        "crs": str(graph.graph.get("crs") or ""),
        "notes": (*edges.notes, *placement.notes),
        **placement.fields(),
    }
    details = defaults | details
    return assemble(edges.labels, edges.ends, edges.costs, pairs, place=edges.place, **details)


def _rules(edges: GraphEdges, details: dict[str, Any]) -> dict[str, Any]:
    required, forbidden = (
        [edges.find(edge, rule) for edge in _listed(details, rule)]
        for rule in ("required", "forbidden")
    )
    if LOOP in required:
        raise InputError("required: a loop cannot be part of a tree")
    clashes = [edges.find_pair(pair, "conflicts") for pair in _listed(details, "conflicts")]
    return {
        "required": required,
        "forbidden": [edge for edge in forbidden if edge != LOOP],
        "conflicts": [pair for pair in clashes if LOOP not in pair],
    }


def _limits_on_edges(given: Any, edges: GraphEdges) -> Any:
    """Amounts may be listed for the graph's own edges, with its loops and both directions."""
    rows, limits = len(edges.tidied.edge_of), [given] if isinstance(given, Limit) else given
    if rows == len(edges.names) or not isinstance(limits, list | tuple):
        return given
    return [_limit_on_edges(limit, rows, edges) for limit in limits]


def _limit_on_edges(limit: Any, rows: int, edges: GraphEdges) -> Any:
    if not isinstance(limit, Limit) or np.shape(np.asarray(limit.amounts, object)) != (rows,):
        return limit
    listed = np.asarray(limit.amounts, object).tolist()
    amounts = edges.tidied.pick(listed)
    for amount, edge in zip(listed, edges.tidied.edge_of, strict=True):
        if edge != LOOP and amount != amounts[edge]:
            raise InputError(
                f"limits: the two directions of the {edges.place(edge)} have different amounts; "
                "put the amounts in an edge attribute, and give its name"
            )
    return replace(limit, amounts=amounts)


def _listed(details: dict[str, Any], rule: str) -> Iterable[Any]:
    given = details.get(rule)
    if given is not None and not isinstance(given, Iterable):
        raise InputError(f"{rule} must be a list, not {given!r:.60}")
    return given.tolist() if isinstance(given, np.ndarray) else given or ()


def _coordinates_in(attributes: Sequence[Mapping[Any, Any]]) -> tuple[Array | None, bool | None]:
    """Points from the usual vertex attributes, and True if their names show degrees."""
    candidates: list[tuple[Any, bool | None]] = [([data.get("pos") for data in attributes], None)]
    candidates += [
        ([(data.get(x), data.get(y)) for data in attributes], x != "x" or None)
        for x, y in _COORDINATE_ATTRIBUTES
        if attributes and x in attributes[0]
    ]
    for rows, in_degrees in candidates:
        try:
            points = np.array(rows, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            continue
        if points.shape == (len(attributes), 2) and (np.abs(points) < 1e100).all():
            return points, in_degrees
    return None, None


def _mapped_pairs(edges: GraphEdges, costs: Any, adjacent_only: bool) -> PairList:
    if not isinstance(costs, Mapping):
        raise InputError("pair_costs must be a mapping {(e, f): cost} or a function cost(e, f)")
    found = {key: edges.find_pair(key, "pair_costs") for key in costs}
    keys = [key for key, pair in found.items() if LOOP not in pair]
    positions, values = [found[key] for key in keys], [costs[key] for key in keys]
    listed = PairList(positions, values, lambda row: f"pair_costs[{keys[row]!r}]")
    for row, (first, second) in enumerate(positions if adjacent_only else ()):
        if set(edges.names[first][:2]).isdisjoint(edges.names[second][:2]):
            raise InputError(f"{listed.place(row)}: adjacent_only is set, and these do not meet")
    return listed


def _called_pairs(
    edges: GraphEdges, cost: Callable[[Any, Any], Any], adjacent_only: bool
) -> PairList:
    """Only the nonzero answers are kept."""
    names = edges.names
    candidates: Iterable[tuple[int, int]] = combinations(range(len(names)), 2)
    if adjacent_only:
        candidates = zip(*(side.data for side in adjacent_pairs(edges.ends)), strict=True)
    flat: list[int] = []
    values = []
    for first, second in candidates:
        value = cost(names[first], names[second])
        if value is not None and (not isinstance(value, _NUMBERS) or value):
            flat += first, second
            values.append(value)
            if not len(values) % 1_000_000:
                require_memory(_BYTES_PER_LISTED_PAIR * len(values), "keeping the pair costs")
    positions = np.array(flat, np.int32).reshape(-1, 2)
    return PairList(
        positions,
        values,
        lambda row: "pair_costs({}, {})".format(*(names[e] for e in positions[row])),
    )
