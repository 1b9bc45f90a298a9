"""Why edges are not an allowed spanning tree. Shares no code with the solver that it checks."""

from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Tree


def tree_fault(instance: Instance, tree: Tree) -> str | None:
    from networkx.utils import UnionFind

    name, chosen, parts = instance.edge_labels, set(), UnionFind()
    for edge in tree.tolist():
        first, second = instance.ends[edge].tolist()
        if edge in chosen:
            return f"not a spanning tree: the edge {name(edge)} is listed twice"
        if parts[first] == parts[second]:
            return f"not a spanning tree: the edge {name(edge)} closes a cycle"
        parts.union(first, second)
        chosen.add(edge)
    if len(chosen) != instance.n - 1:
        return (
            f"not a spanning tree: it has {len(chosen)} edges, "
            f"and {instance.n} vertices need {instance.n - 1}"
        )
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
