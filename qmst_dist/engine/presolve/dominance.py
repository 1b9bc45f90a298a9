"""Edges that no optimal tree uses, because an exchange would always make the tree cheaper.

An edge adds at least its cost and all its negative pair costs to a tree, and at most its cost and
all its positive ones. If a path between an edge's ends has only edges whose most is below that
edge's least, then one of them can replace it in any tree.
"""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.support.arrays import Array, row_blocks
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.spanning import find_set, join_sets, reset_sets

#: Covers the rounding of the sums, as a share of their terms' sizes.
_MARGIN = 1e-9
#: A larger dense matrix has so many pair costs in a row that no edge is dominated.
_MOST_DENSE_EDGES = 2000


def dominated_edges(instance: Instance) -> tuple[Array, Array]:
    """A mask of those edges, and the edges that can replace them, the best first."""
    m, rows = instance.m, instance.rows
    if not instance.is_sparse and m > _MOST_DENSE_EDGES:
        return np.zeros(m, bool), np.empty(0, np.int32)
    least, most = _marginal_cost_range(instance)
    # An exchange must keep the side constraints, whatever the rest of the tree is.
    most[instance.rules.conflicts.ravel()] = most[rows.edges[rows.amounts > 0]] = np.inf
    least[rows.edges[rows.amounts < 0]] = -np.inf
    replacements = np.argsort(most, kind="stable")[: np.isfinite(most).sum()].astype(np.int32)
    dominated = np.zeros(m, bool)
    if len(replacements) and most[replacements[0]] < least.max():
        candidates = np.argsort(least).astype(np.int32)
        _mark(instance.n, instance.ends, least, most, candidates, replacements, dominated)
    return dominated, replacements[~dominated[replacements]]


def _marginal_cost_range(instance: Instance) -> tuple[Array, Array]:
    m, pairs = instance.m, instance.pairs
    savings, extras = np.zeros(m), np.zeros(m)
    if isinstance(pairs, SparsePairs):
        owners = np.repeat(np.arange(m), np.diff(pairs.starts))
        savings += np.bincount(owners, np.minimum(pairs.values, 0), m)
        extras += np.bincount(owners, np.maximum(pairs.values, 0), m)
    else:
        for block in row_blocks(m, m):
            savings[block] = np.minimum(pairs[block], 0).sum(axis=1, dtype=float)
            extras[block] = np.maximum(pairs[block], 0).sum(axis=1, dtype=float)
    margin = _MARGIN * (np.abs(instance.costs) + extras - savings)
    return instance.costs + savings - margin, instance.costs + extras + margin


@kernel
def _mark(
    n: int,
    ends: Array,
    least: Array,
    most: Array,
    candidates: Array,
    replacements: Array,
    dominated: Array,
) -> None:
    """Candidates ascend in `least`, and replacements in `most`."""
    leader = np.empty(n, np.int32)
    reset_sets(leader)
    joined = 0
    for edge in candidates:
        while joined < len(replacements) and most[replacements[joined]] < least[edge]:
            join_sets(leader, ends[replacements[joined], 0], ends[replacements[joined], 1])
            joined += 1
        dominated[edge] = find_set(leader, ends[edge, 0]) == find_set(leader, ends[edge, 1])
