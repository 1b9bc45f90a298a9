"""Where a tree's cost comes from, what it uses of each limit, and a tree to compare it with."""

from typing import Any

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.cost_arrays import exact_sum
from qmst_dist.model.grid import ROUNDING
from qmst_dist.model.pair_costs import entries_within
from qmst_dist.model.roots import merged_graph
from qmst_dist.support.arrays import Cost, Tree
from qmst_dist.trees.spanning import greedy_forest


def cost_parts(instance: Instance, tree: Tree) -> dict[str, Cost]:
    derived = {
        kind: entries_within(part, tree)[2] for kind, part in instance.pair_cost_parts.items()
    }
    parts = {"edges": exact_sum(instance.costs[tree])}
    parts.update((kind, exact_sum(values)) for kind, values in derived.items())
    paid = entries_within(instance.pairs, tree)[2]
    rest = exact_sum(paid, *(-values for values in derived.values()))
    # Adding fractional parts may have rounded them, which is no cost of another kind.
    noise = ROUNDING * exact_sum(np.abs(paid)) if isinstance(rest, float) else 0
    if abs(rest) > noise or (instance.has_pair_costs and not derived):
        parts["pairs"] = rest
    return parts


def limit_use(instance: Instance, tree: Tree) -> list[dict[str, Any]]:
    return [
        {
            "name": limit.name,
            "used": exact_sum(np.asarray(limit.amounts)[tree]),
            "at_least": limit.at_least,
            "at_most": limit.at_most,
        }
        for limit in instance.limits
    ]


def plain_minimum_tree(instance: Instance) -> Tree:
    """The cheapest by edge costs alone. It respects only roots, required and forbidden edges."""
    rank = np.zeros(instance.m, np.int8)
    rank[instance.rules.required], rank[instance.rules.forbidden] = -1, 1
    order = np.lexsort((instance.costs, rank)).astype(np.int32)
    return greedy_forest(*merged_graph(instance), order)
