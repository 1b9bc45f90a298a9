"""Tiny nodes: trying every tree is quicker than any bound."""

import math

import numpy as np

from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel

_MOST_TREES = 30_000
_MOST_VERTICES = 16


def is_tiny(network: Network) -> bool:
    """By the product of all degrees but one, which bounds the number of trees."""
    if network.n > _MOST_VERTICES:
        return False
    degrees = np.bincount(network.ends.reshape(-1)).tolist()
    return network.n == 2 or math.prod(degrees) <= _MOST_TREES * max(degrees)


def cheapest_tree(network: Network, limit: float) -> Tree | None:
    """The cheapest tree, if it costs at most `limit`. Needs two vertices or more."""
    n = network.n
    gains = np.empty((n - 1, len(network.costs)))
    gains[0] = network.costs
    path, best, depths = np.full((3, n), -1, np.int32)
    _grow(network.ends, network.pairs, min(limit, 2.0**53), gains, np.zeros(n), path, depths, best)
    return best[:-1] if best[0] >= 0 else None


@kernel(_nrt=False)
def _grow(
    ends: Array,
    pairs: Array,
    limit: float,
    gains: Array,
    spent: Array,
    path: Array,
    depths: Array,
    best: Array,
) -> None:
    """Grow each tree once from vertex 0: an edge that has been tried is barred from then on.

    `gains[depth]` is what each edge would add to `path[:depth]`, and `depths` holds the number of
    edges on the path when each vertex was reached.
    """
    last, m = gains.shape[0] - 1, gains.shape[1]
    depth = depths[0] = 0
    while depth >= 0:
        edge = path[depth] + 1
        while edge < m and (
            ((depths[ends[edge, 0]] < 0) == (depths[ends[edge, 1]] < 0))
            | (spent[depth] + gains[depth, edge] > limit)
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
        spent[depth + 1] = spent[depth] + gains[depth, edge]
        gains[depth, edge] = np.inf
        if depth == last:
            limit = spent[depth + 1] - 1
            for place in range(last + 1):
                best[place] = path[place]
        else:
            for other in range(m):
                gains[depth + 1, other] = gains[depth, other] + pairs[edge, other]
            depth += 1
            depths[ends[edge, 0] if depths[ends[edge, 0]] < 0 else ends[edge, 1]] = depth
