"""Fu and Hao's vertex swap: two leaves trade their attachments.

It replaces two edges at once, and so steps over the high ground between trees that the geometry
of an instance makes alike.
"""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel

#: In a graph with fewer edges than this share of n², few leaves can trade.
_LEAST_DENSITY = 1 / 16


def edge_table(instance: Instance) -> Array:
    """The cheapest edge between each two vertices, or −1. Empty if the graph is too thin."""
    size = instance.n if instance.m >= _LEAST_DENSITY * instance.n**2 else 0
    table = np.full((size, size), -1, np.int32)
    if size:
        order = np.argsort(instance.costs, kind="stable")
        low, high = np.sort(instance.ends[order], axis=1).T
        first = np.unique(low.astype(np.int64) * size + high, return_index=True)[1]
        table[low[first], high[first]] = table[high[first], low[first]] = order[first]
    return table


@kernel(_nrt=False)
def trade_leaves(
    tree: Tree, ends: Array, pairs: Array, marginal: Array, table: Array, degree: Array
) -> None:
    """Make the best trade in `tree` if it lowers the cost."""
    best = marginal[0] - marginal[0]
    trade = (0, 0, tree[0], tree[0])
    for slot, old in enumerate(tree):
        side = int(degree[ends[old, 0]] > 1)
        leaf, hub = ends[old, side], ends[old, 1 - side]
        for other_slot in range(slot if degree[leaf] == 1 else 0):
            other_old = tree[other_slot]
            side = int(degree[ends[other_old, 0]] > 1)
            other_leaf, other_hub = ends[other_old, side], ends[other_old, 1 - side]
            new, other_new = table[leaf, other_hub], table[other_leaf, hub]
            if degree[other_leaf] > 1 or hub == other_hub or min(new, other_new) < 0:
                continue
            change = marginal[new] - marginal[old] - pairs[old, new] - pairs[other_old, new]
            change += marginal[other_new] - marginal[other_old] + pairs[old, other_old]
            change += pairs[new, other_new] - pairs[old, other_new] - pairs[other_old, other_new]
            if change < best:
                best, trade = change, (slot, other_slot, new, other_new)
    tree[trade[0]], tree[trade[1]] = trade[2], trade[3]
