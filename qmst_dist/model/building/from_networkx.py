"""Instances from networkx graphs."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.instance import Instance
from qmst_dist.model.building.adjacency import adjacent_pairs
from qmst_dist.model.building.assemble import PairList, assemble
from qmst_dist.model.building.counting import settle_orders
from qmst_dist.model.building.edge_names import EdgeNames
from qmst_dist.model.building.graph import check_graph, number_vertices
from qmst_dist.support.arrays import Array
from qmst_dist.support.resources import require_memory

_COORDINATE_ATTRIBUTES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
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
    if graph.is_directed():
        raise InputError("the graph is directed; a spanning tree needs G.to_undirected()")
    if both_orders not in (None, "sum", "once"):
        raise InputError(f"both_orders must be 'sum' or 'once', not {both_orders!r}")
    edges = _Edges(graph)
    if callable(pair_costs):
        pairs = _called_pairs(edges, pair_costs, adjacent_only)
        counting = f"the function counts once for each pair of {'adjacent ' * adjacent_only}edges"
    else:
        listed = _mapped_pairs(edges, {} if pair_costs is None else pair_costs, adjacent_only)
        pairs, counting = settle_orders(listed, both_orders, "both_orders={!r}")
    for rule in ("required", "forbidden"):
        details[rule] = [edges.find(edge, rule) for edge in _listed(details, rule)]
    clashes = _listed(details, "conflicts")
    details["conflicts"] = [edges.find_pair(pair, "conflicts") for pair in clashes]
    vertex_attributes = [data for _, data in graph.nodes(data=True)]
    defaults = {
        "name": str(graph.name),
        "edge_ids": edges.ids,
        "edge_attributes": edges.attributes,
        "vertex_attributes": vertex_attributes,
        "coordinates": coordinates_in(vertex_attributes),
        "pair_counting": counting,
    }
    costs = edges.costs(weight)
    return assemble(edges.labels, edges.ends, costs, pairs, place=edges.place, **defaults | details)


def _listed(details: dict[str, Any], rule: str) -> Iterable[Any]:
    given = details.get(rule)
    if given is not None and not isinstance(given, Iterable):
        raise InputError(f"{rule} must be a list, not {given!r:.60}")
    return given.tolist() if isinstance(given, np.ndarray) else given or ()


def coordinates_in(attributes: Sequence[Mapping[Any, Any]]) -> Array | None:
    """Points from the usual vertex attributes, if every vertex has them."""
    candidates = [[data.get("pos") for data in attributes]]
    candidates += [
        [(data.get(x), data.get(y)) for data in attributes] for x, y in _COORDINATE_ATTRIBUTES
    ]
    for rows in candidates:
        try:
            points = np.array(rows, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            continue
        if points.shape == (len(attributes), 2) and (np.abs(points) < 1e100).all():
            return points
    return None


class _Edges:
    """A graph's edges in a fixed order, and the way from their names to their positions."""

    def __init__(self, graph: nx.Graph) -> None:
        multi = graph.is_multigraph()
        rows = list(graph.edges(keys=True, data=True) if multi else graph.edges(data=True))
        self.names = [row[:-1] for row in rows]
        self.attributes = [row[-1] for row in rows]
        self.labels, self.ends = number_vertices((row[:2] for row in rows), graph)
        self.ids = None
        if multi:
            keys = [name[2] for name in self.names]
            self.ids = keys if len(set(keys)) == len(keys) else self.names
        check_graph(self.labels, self.ends, self.ids, self.place)
        self._lookup = EdgeNames(self.labels, self.ends, self.ids)

    def place(self, edge: int) -> str:
        return f"edge {self.names[edge]!r}"

    def costs(self, weight: Hashable | None) -> list[Any]:
        if weight is None:
            return [1] * len(self.names)
        for edge, data in enumerate(self.attributes):
            if weight not in data:
                raise InputError(
                    f"{self.place(edge)} has no attribute {weight!r}; name the attribute that "
                    "holds the cost with weight=, or give weight=None for a cost of 1"
                )
        return [data[weight] for data in self.attributes]

    def find(self, name: Any, where: str) -> int:
        try:
            return self._find(tuple(name) if isinstance(name, list | set | frozenset) else name)
        except InputError as error:
            raise InputError(f"{where}: {error}") from error
        except TypeError:
            raise InputError(f"{where}: {name!r:.80} does not name an edge") from None

    def find_pair(self, pair: Any, where: str) -> tuple[int, int]:
        if not isinstance(pair, tuple | list | set | frozenset) or len(pair) != 2:
            raise InputError(f"{where}: a pair is two edges, ((u, v), (w, x)), not {pair!r:.80}")
        first, second = pair
        return self.find(first, where), self.find(second, where)

    def _find(self, name: Any) -> int:
        if (edge := self._lookup.by_id(name)) is not None:
            return edge
        if isinstance(name, tuple) and len(name) == 2:
            return self._lookup.between(*name)
        if isinstance(name, tuple) and len(name) == 3:
            for edge in self._lookup.all_between(*name[:2]):
                if self.names[edge][2:] == name[2:]:
                    return edge
        raise InputError(f"unknown edge {name!r:.80}")


def _mapped_pairs(edges: _Edges, costs: Any, adjacent_only: bool) -> PairList:
    if not isinstance(costs, Mapping):
        raise InputError("pair_costs must be a mapping {(e, f): cost} or a function cost(e, f)")
    keys = list(costs)
    positions = [edges.find_pair(key, "pair_costs") for key in keys]
    listed = PairList(positions, list(costs.values()), lambda row: f"pair_costs[{keys[row]!r}]")
    for row, (first, second) in enumerate(positions if adjacent_only else ()):
        if set(edges.names[first][:2]).isdisjoint(edges.names[second][:2]):
            raise InputError(f"{listed.place(row)}: adjacent_only is set, and these do not meet")
    return listed


def _called_pairs(edges: _Edges, cost: Callable[[Any, Any], Any], adjacent_only: bool) -> PairList:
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
