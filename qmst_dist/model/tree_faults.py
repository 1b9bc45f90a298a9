"""Why edges are not an allowed spanning tree. Shares no code with the solver that it checks."""

from collections import Counter
from fractions import Fraction

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.rows import EXACT_BITS, LIMIT_TOLERANCE
from qmst_dist.support.arrays import Tree


def tree_fault(instance: Instance, tree: Tree) -> str | None:
    edges = tree.tolist()
    return (
        _shape_fault(instance, edges)
        or _rule_fault(instance, set(edges))
        or _degree_fault(instance, edges)
        or _limit_fault(instance, edges)
    )


def _shape_fault(instance: Instance, edges: list[int]) -> str | None:
    from networkx.utils import UnionFind

    name, chosen, parts = instance.edge_labels, set(), UnionFind()
    roots = instance.roots.tolist()
    parts.union(*roots)
    fault = "not a forest with one root in each tree" if roots[1:] else "not a spanning tree"
    closes = "closes a cycle or joins two roots" if roots[1:] else "closes a cycle"
    for edge in edges:
        first, second = instance.ends[edge].tolist()
        if edge in chosen:
            return f"{fault}: the edge {name(edge)} is listed twice"
        if parts[first] == parts[second]:
            return f"{fault}: the edge {name(edge)} {closes}"
        parts.union(first, second)
        chosen.add(edge)
    if len(chosen) != (size := instance.n - max(1, len(roots))):
        return f"{fault}: it has {len(chosen)} edges, and {instance.n} vertices need {size}"
    return None


def _rule_fault(instance: Instance, chosen: set[int]) -> str | None:
    name = instance.edge_labels
    for edge in instance.rules.required.tolist():
        if edge not in chosen:
            return f"the tree lacks the required edge {name(edge)}"
    for edge in instance.rules.forbidden.tolist():
        if edge in chosen:
            return f"the tree holds the forbidden edge {name(edge)}"
    for first, second in instance.rules.conflicts.tolist():
        if first in chosen and second in chosen:
            return f"the tree holds both {name(first)} and {name(second)}, which conflict"
    return None


def _degree_fault(instance: Instance, edges: list[int]) -> str | None:
    most, least = instance.max_degree, instance.min_degree
    degrees = Counter(instance.ends[edges].ravel().tolist())
    for vertex, label in enumerate(instance.labels):
        fault = f"the vertex {label!r} has the degree {degrees[vertex]}, and its"
        if most is not None and degrees[vertex] > most[vertex]:
            return f"{fault} maximum is {most[vertex]}"
        if least is not None and degrees[vertex] < least[vertex]:
            return f"{fault} minimum is {least[vertex]}"
    return None


def _limit_fault(instance: Instance, edges: list[int]) -> str | None:
    for limit in instance.limits:
        amounts = np.asarray(limit.amounts)
        used = [Fraction(amount) for amount in amounts[edges].tolist()]
        resolution = Fraction(np.abs(amounts).sum(dtype=float)) / 2 ** (EXACT_BITS - 2)
        for sign, value in (1, limit.at_most), (-1, limit.at_least):
            if value is None:
                continue
            slack = Fraction(LIMIT_TOLERANCE) * (abs(Fraction(value)) + sum(map(abs, used)))
            slack += len(used) * resolution
            if amounts.dtype.kind == "i" and isinstance(value, int) and resolution < 4:
                slack = Fraction(0)
            if sign * (sum(used) - Fraction(value)) > slack:
                return (
                    f"the tree has {float(sum(used)):.12g} of {limit.name}, "
                    f"and the limit is at {'most' if sign > 0 else 'least'} {value}"
                )
    return None
