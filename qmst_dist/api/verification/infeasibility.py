"""Simple reasons why there is no tree, found with networkx and none of presolve's code."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.rows import LIMIT_TOLERANCE

if TYPE_CHECKING:
    import networkx as nx


def simple_cause(instance: Instance) -> str | None:
    """With only required and forbidden edges and roots, None means that there is a tree."""
    required = set(instance.rules.required.tolist())
    excluded = set(instance.rules.forbidden.tolist())
    for first, second in instance.rules.conflicts.tolist():
        excluded.update(b for a, b in ((first, second), (second, first)) if a in required)
    for edge in sorted(required & excluded):
        return (
            f"the edge {instance.edge_labels(edge)} is required, and is also forbidden or in "
            "conflict with a required edge"
        )
    graph = _usable_graph(instance, excluded)
    return (
        _shape_cause(instance, graph, required)
        or _degree_cause(instance, graph, required)
        or _limit_cause(instance, graph, required)
    )


def _usable_graph(instance: Instance, excluded: set[int]) -> "nx.MultiGraph":
    """The roots are one vertex, and each edge's key is its position."""
    import networkx as nx

    roots = instance.roots.tolist()
    merged = [roots[0] if vertex in roots else vertex for vertex in range(instance.n)]
    graph = nx.MultiGraph()
    graph.add_nodes_from(merged)
    for edge, (first, second) in enumerate(instance.ends.tolist()):
        if edge not in excluded and merged[first] != merged[second]:
            graph.add_edge(merged[first], merged[second], key=edge)
    return graph


def _cheapest_tree(graph: "nx.MultiGraph", required: set[int], weights: list[Fraction]) -> set[int]:
    """Kruskal's method, which here takes the required edges first."""
    from networkx.utils import UnionFind

    def rank(edge: tuple[int, int, int]) -> tuple[bool, Fraction]:
        return edge[2] not in required, weights[edge[2]]

    parts, tree = UnionFind(), set()
    for first, second, edge in sorted(graph.edges(keys=True), key=rank):
        if parts[first] != parts[second]:
            parts.union(first, second)
            tree.add(edge)
    return tree


def _shape_cause(instance: Instance, graph: "nx.MultiGraph", required: set[int]) -> str | None:
    import networkx as nx

    origin = int(instance.roots[0]) if len(instance.roots) else 0
    if unreached := set(graph) - nx.node_connected_component(graph, origin):
        goal = "a root" if len(instance.roots) else repr(instance.labels[origin])
        return (
            "the graph of the edges that may be chosen is disconnected: no path leads from "
            f"{instance.labels[min(unreached)]!r} to {goal}"
        )
    for edge in sorted(required - _cheapest_tree(graph, required, [Fraction()] * instance.m)):
        closes = "closes a cycle" + (" or joins two roots" if len(instance.roots) > 1 else "")
        return f"among the required edges, {instance.edge_labels(edge)} {closes}"
    return None


def _degree_cause(instance: Instance, graph: "nx.MultiGraph", required: set[int]) -> str | None:
    if instance.max_degree is None and instance.min_degree is None:
        return None
    ranges = list(_degree_ranges(instance, graph, required))
    for label, (least, most) in zip(instance.labels, ranges, strict=True):
        if least > most:
            return f"the vertex {label!r} must have at least {least} edges, and at most {most}"
    least, most = map(sum, zip(*ranges, strict=True))
    if not least <= (total := 2 * (len(graph) - 1)) <= most:
        return f"the degrees can add up to {least} to {most}, and in a tree they add up to {total}"
    return None


def _degree_ranges(
    instance: Instance, graph: "nx.MultiGraph", required: set[int]
) -> Iterator[tuple[int, int]]:
    import networkx as nx

    usable = [edge for _, _, edge in graph.edges(keys=True)]
    available = Counter(instance.ends[usable].ravel().tolist())
    needed = Counter(instance.ends[sorted(required)].ravel().tolist())
    # A tree has an edge at a vertex in each block that holds it. Several roots share theirs.
    blocks = Counter(vertex for block in nx.biconnected_components(graph) for vertex in block)
    for root in instance.roots.tolist() if len(instance.roots) > 1 else ():
        blocks[root] = 0
    for vertex in range(instance.n):
        least, most = max(needed[vertex], blocks[vertex]), available[vertex]
        if instance.min_degree is not None:
            least = max(least, int(instance.min_degree[vertex]))
        if instance.max_degree is not None:
            most = min(most, int(instance.max_degree[vertex]))
        yield least, most


def _limit_cause(instance: Instance, graph: "nx.MultiGraph", required: set[int]) -> str | None:
    for limit in instance.limits:
        amounts = [Fraction(amount) for amount in np.asarray(limit.amounts).tolist()]
        size = float(sum(map(abs, amounts)))
        for sign, value in (1, limit.at_most), (-1, limit.at_least):
            if value is None:
                continue
            tree = _cheapest_tree(graph, required, [sign * amount for amount in amounts])
            use = sum(amounts[edge] for edge in tree)
            # No tree is granted more for the rounding of fractional amounts.
            slack = 2 * LIMIT_TOLERANCE * (abs(value) + size)
            is_whole = all(number == int(number) for number in (value, *amounts))
            if sign * (use - Fraction(value)) > (0 if is_whole else slack):
                least, most = ("least", "most")[::sign]
                return (
                    f"every tree has at {least} {float(use):.12g} of {limit.name}, "
                    f"and the limit is at {most} {value}"
                )
    return None
