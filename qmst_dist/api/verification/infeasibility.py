"""Simple reasons why there is no tree, found with networkx and none of presolve's code."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
from networkx.utils import UnionFind

from qmst_dist.instance import Instance
from qmst_dist.model.rows import LIMIT_TOLERANCE

_MOST_ROUNDS = 100


class _Side(NamedTuple):
    """One side of a limit, signed so that a tree's amounts add up to `most` or less."""

    name: str | None
    sign: int
    stated: float
    amounts: list[Fraction]
    most: Fraction


def simple_cause(instance: Instance) -> str | None:
    """With only required and forbidden edges and roots, None means that there is a tree."""
    required = set(instance.rules.required.tolist())
    excluded = set(instance.rules.forbidden.tolist())
    sides = list(_limit_sides(instance))
    for rounds in range(_MOST_ROUNDS):
        for pair in instance.rules.conflicts.tolist():
            excluded.update(rival for edge, rival in (pair, pair[::-1]) if edge in required)
        edges = _Edges(instance, required, excluded)
        if cause := edges.shape_cause() or edges.degree_cause() or edges.limit_cause(sides):
            return f"given the edges that the constraints force, {cause}" if rounds else cause
        if not (forced := list(edges.forced(sides))):
            break
        for edge, is_needed in forced:
            (required if is_needed else excluded).add(edge)
    return None


class _Edges:
    """What is known of the edges, and a graph of the usable ones in which the roots are merged."""

    def __init__(self, instance: Instance, required: set[int], excluded: set[int]) -> None:
        self._instance, self._required, self._excluded = instance, required, excluded
        self._roots = roots = instance.roots.tolist()
        merged = np.arange(instance.n)
        merged[roots] = roots[:1]
        self._ends = merged[instance.ends].tolist()
        self._usable = [e for e, (u, v) in enumerate(self._ends) if u != v and e not in excluded]
        self._graph = nx.MultiGraph()
        self._graph.add_nodes_from(merged.tolist())
        self._graph.add_edges_from(self._ends[edge] for edge in self._usable)
        self._available = Counter(instance.ends[self._usable].ravel().tolist())
        self._needed = Counter(instance.ends[sorted(required)].ravel().tolist())

    def shape_cause(self) -> str | None:
        labels, name, roots = self._instance.labels, self._instance.edge_labels, self._roots
        for edge in sorted(self._required & self._excluded):
            return f"the edge {name(edge)} is required, and is also forbidden or in conflict"
        origin = roots[0] if roots else 0
        if unreached := set(self._graph) - nx.node_connected_component(self._graph, origin):
            return (
                "the graph of the edges that may be chosen is disconnected: no path leads from "
                f"{labels[min(unreached)]!r} to {'a root' if roots else repr(labels[origin])}"
            )
        for edge in sorted(self._required - self._greedy_forest(sorted(self._required))):
            closes = "closes a cycle or joins two roots" if roots[1:] else "closes a cycle"
            return f"among the required edges, {name(edge)} {closes}"
        return None

    def degree_cause(self) -> str | None:
        # A tree has an edge at a vertex in each block that holds it. Several roots share theirs.
        blocks = Counter(v for block in nx.biconnected_components(self._graph) for v in block)
        if self._roots[1:]:
            blocks[self._roots[0]] = 0
        lowest = highest = 0
        for vertex, label in enumerate(self._instance.labels):
            least, most = self._degree_limits(vertex)
            least = max(least, self._needed[vertex], blocks[vertex])
            if least > (most := min(most, self._available[vertex])):
                return f"the vertex {label!r} needs a degree of {least}, and can have only {most}"
            lowest, highest = lowest + least, highest + most
        if lowest <= (total := 2 * (len(self._graph) - 1)) <= highest:
            return None
        return f"the degrees' sum lies between {lowest} and {highest}, and must be {total}"

    def limit_cause(self, sides: list[_Side]) -> str | None:
        for name, sign, stated, amounts, most in sides:
            order = [*self._required, *sorted(self._usable, key=amounts.__getitem__)]
            if (use := sum(amounts[edge] for edge in self._greedy_forest(order))) > most:
                found, allowed = ("least", "most")[::sign]
                return (
                    f"every tree has at {found} {float(sign * use):.12g} of {name}, "
                    f"and the limit is at {allowed} {stated}"
                )
        return None

    def forced(self, sides: list[_Side]) -> Iterator[tuple[int, bool]]:
        """Undecided edges that every feasible tree has (True), or that none has (False)."""
        free = [edge for edge in self._usable if edge not in self._required]
        bridges = set(map(frozenset, nx.bridges(self._graph)))
        parts = UnionFind()
        for edge in self._required:
            parts.union(*self._ends[edge])
        for edge in free:
            first, second = self._ends[edge]
            if parts[first] == parts[second] or {first, second} in bridges:
                yield edge, parts[first] != parts[second]
            for vertex in self._instance.ends[edge].tolist():
                least, most = self._degree_limits(vertex)
                if self._available[vertex] == least or self._needed[vertex] == most:
                    yield edge, self._available[vertex] == least
        for side in sides:
            room = side.most - sum(side.amounts[edge] for edge in self._required)
            room -= sum(side.amounts[edge] for edge in free if side.amounts[edge] < 0)
            yield from ((e, side.amounts[e] < 0) for e in free if abs(side.amounts[e]) > room)

    def _degree_limits(self, vertex: int) -> tuple[int, int]:
        least, most = self._instance.min_degree, self._instance.max_degree
        return (
            0 if least is None else int(least[vertex]),
            self._instance.n if most is None else int(most[vertex]),
        )

    def _greedy_forest(self, order: list[int]) -> set[int]:
        parts, forest = UnionFind(), set()
        for edge in order:
            first, second = self._ends[edge]
            if parts[first] != parts[second]:
                parts.union(first, second)
                forest.add(edge)
        return forest


def _limit_sides(instance: Instance) -> Iterator[_Side]:
    for limit in instance.limits:
        for sign, stated in (1, limit.at_most), (-1, limit.at_least):
            if stated is None:
                continue
            amounts = [sign * Fraction(amount) for amount in np.asarray(limit.amounts).tolist()]
            most = sign * Fraction(stated)
            if any(number.denominator > 1 for number in (most, *amounts)):
                # More than any tree is granted for the rounding of fractional amounts.
                most += 2 * Fraction(LIMIT_TOLERANCE) * (abs(most) + sum(map(abs, amounts)))
            yield _Side(limit.name, sign, stated, amounts, most)
