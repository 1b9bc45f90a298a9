"""The edges of a networkx graph."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import networkx as nx

from qmst_dist.errors import InputError
from qmst_dist.model.building.edge_names import EdgeNames
from qmst_dist.model.building.graph import check_graph, number_vertices
from qmst_dist.model.building.tidying import LOOP, tidy, undirected_traits
from qmst_dist.model.geometry.lines import as_line


class GraphEdges:
    """A graph's edges in a fixed order, and the way from their names to their positions."""

    def __init__(self, graph: nx.Graph, weight: Hashable | None) -> None:
        is_multigraph, is_directed = graph.is_multigraph(), graph.is_directed()
        rows = list(graph.edges(keys=True, data=True) if is_multigraph else graph.edges(data=True))
        self._listed = names = [row[:-1] for row in rows]
        attributes = [row[-1] for row in rows]
        self.labels, ends = number_vertices((row[:2] for row in rows), graph)
        self.notes = ["the graph is directed, and directions are ignored"] if is_directed else []
        costs = self._costs(attributes, weight)
        lines = [as_line(data["geometry"]) if "geometry" in data else None for data in attributes]

        def traits(row: int) -> Hashable:
            others = {name: value for name, value in attributes[row].items() if name != weight}
            return undirected_traits(costs[row], others, lines[row])

        self.tidied = tidied = tidy(self.labels, ends, traits if is_directed else None)
        self.notes += tidied.notes
        self.names, self.attributes = tidied.pick(names), tidied.pick(attributes)
        self.costs, self.lines = tidied.pick(costs), tidied.pick(lines)
        self.ends = ends[tidied.kept]
        ids = names
        if is_multigraph and len({name[2] for name in names}) == len(names):
            ids = [name[2] for name in names]
        self.ids = tidied.pick(ids) if is_multigraph or tidied.has_parallel_edges else None
        check_graph(self.labels, self.ends, self.ids, self.place)
        self._lookup = EdgeNames(self.labels, ends, ids, edge_of=tidied.edge_of)

    def place(self, edge: int) -> str:
        return f"edge {self.names[edge]!r}"

    def _costs(self, attributes: list[dict[Any, Any]], weight: Hashable | None) -> list[Any]:
        if weight is None:
            return [1] * len(attributes)
        present = {name for data in attributes for name in data}
        if weight == "weight" and weight not in present and "length" in present:
            weight = "length"
            self.notes.append("the edges have no 'weight', so 'length' is their cost")
        for name, data in zip(self._listed, attributes, strict=True):
            if weight not in data and name[0] != name[1]:
                raise InputError(
                    f"edge {name!r} has no attribute {weight!r}; name the attribute that "
                    "holds the cost with weight=, or give weight=None for a cost of 1"
                )
        return [_number_in(data.get(weight)) for data in attributes]

    def find(self, name: Any, where: str) -> int:
        try:
            row = self._row(tuple(name) if isinstance(name, list | set | frozenset) else name)
        except InputError as error:
            raise InputError(f"{where}: {error}") from error
        except TypeError:
            raise InputError(f"{where}: {name!r:.80} does not name an edge") from None
        return self.tidied.edge_of[row]

    def find_pair(self, pair: Any, where: str) -> tuple[int, int]:
        if not isinstance(pair, tuple | list | set | frozenset) or len(pair) != 2:
            raise InputError(f"{where}: a pair is two edges, ((u, v), (w, x)), not {pair!r:.80}")
        first, second = pair
        edges = self.find(first, where), self.find(second, where)
        if edges[0] == edges[1] != LOOP and self.tidied.edge_of.count(edges[0]) > 1:
            raise InputError(f"{where}: {pair!r:.80} names one edge twice; directions are ignored")
        return edges

    def _row(self, name: Any) -> int:
        if (edge := self._lookup.by_id(name)) is not None:
            return edge
        if isinstance(name, tuple) and len(name) == 2:
            return self._lookup.between(*name)
        if isinstance(name, tuple) and len(name) == 3:
            for edge in self._lookup.all_between(*name[:2]):
                if self._listed[edge][2:] == name[2:]:
                    return edge
        raise InputError(f"unknown edge {name!r:.80}")


def _number_in(value: Any) -> Any:
    """networkx leaves the numbers of a file that OSMnx saved as text."""
    if isinstance(value, str):
        for kind in int, float:
            with suppress(ValueError):
                return kind(value)
    return value
