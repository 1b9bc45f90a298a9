"""Tiny nodes: trying every tree is quicker than any bound."""

import math

import numpy as np

from qmst_dist.bounds.units import Network
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel

_MOST_TREES = 30_000
_MOST_VERTICES = 16


def is_tiny(network: Network | Instance) -> bool:
    """By the product of all degrees but one, which bounds the number of trees."""
    if network.n > _MOST_VERTICES:
        return False
    degrees = np.bincount(network.ends.reshape(-1)).tolist()
    return network.n == 2 or math.prod(degrees) <= _MOST_TREES * max(degrees)


def cheapest_tree(network: Network, limit: float) -> Tree | None:
    """The cheapest feasible tree, if it costs at most `limit`. Needs two vertices or more."""
    n, m, rows = network.n, len(network.costs), network.rows
    marginals = np.empty((n - 1, m))
    marginals[0] = network.costs
    amounts, room = np.zeros((m, rows.size), np.int64), np.empty((n, rows.size), np.int64)
    if rows.size:
        # All trees have as many edges, so the amounts can be made nonnegative.
        amounts[rows.edges, rows.row_of_each_entry] = rows.amounts
        least = amounts.min(axis=0)
        amounts -= least
        room[0] = rows.limits.astype(np.int64) - (n - 1) * least
    path, best, depths = np.full((3, n), -1, np.int32)
    stack = marginals, np.zeros(n), room, path
    _grow(network.ends, network.pairs, amounts, min(limit, 2.0**53), *stack, depths, best)
    return best[:-1] if best[0] >= 0 else None


@kernel(_nrt=False)
def _grow(
    ends: Array,
    pairs: Array,
    amounts: Array,
    limit: float,
    marginals: Array,
    spent: Array,
    room: Array,
    path: Array,
    depths: Array,
    best: Array,
) -> None:
    """Grow each tree once from vertex 0: an edge that has been tried is barred from then on.

    `marginals[depth]` is what each edge would add to `path[:depth]`, and `room[depth]` what that
    leaves of the rows' limits. `depths` holds the path's length when each vertex was reached.
    """
    last, m = marginals.shape[0] - 1, marginals.shape[1]
    depth = depths[0] = 0
    while depth >= 0:
        edge = path[depth] + 1
        while edge < m and (
            ((depths[ends[edge, 0]] < 0) == (depths[ends[edge, 1]] < 0))
            | (spent[depth] + marginals[depth, edge] > limit)
        ):
            edge += 1
        if edge == m:
            path[depth] = -1
            depth -= 1
            if depth >= 0:
                for side in range(2):
                    if depths[ends[path[depth], side]] > depth:
                        depths[ends[path[depth], side]] = -1
            continue
        path[depth] = edge
        fits = True
        for row in range(room.shape[1]):
            room[depth + 1, row] = room[depth, row] - amounts[edge, row]
            fits &= room[depth + 1, row] >= 0
        if not fits:
            continue
        spent[depth + 1] = spent[depth] + marginals[depth, edge]
        marginals[depth, edge] = np.inf
        if depth == last:
            limit = spent[depth + 1] - 1
            for place in range(last + 1):
                best[place] = path[place]
        else:
            for other in range(m):
                marginals[depth + 1, other] = marginals[depth, other] + pairs[edge, other]
            depth += 1
            depths[ends[edge, 0] if depths[ends[edge, 0]] < 0 else ends[edge, 1]] = depth
