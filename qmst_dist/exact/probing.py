"""Bounds on the trees with each edge, from RLT1 multipliers, that look one level deeper.

The multipliers split each pair's cost between two rows, and row p's value is its cheapest tree
with edge p. If edge g is chosen too, every row's tree must hold g, and row g's tree must be the
whole tree. Both add reduced costs, which the plain bound leaves unused.
"""

import numpy as np

from qmst_dist.bounds.semidefinite.swaps import (
    WITH,
    SwapScratch,
    cheapest_swaps,
    swap_scratch,
    tree_weight,
)
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel


def probing_seconds(network: Network) -> float:
    return (2.5e-8 + 5e-9 * network.n**0.5) * len(network.costs) ** 2


def bounds_with_each_edge(network: Network, split: Array) -> Array:
    """Valid for any finite `split`: only its antisymmetric part is used."""
    n, m = network.n, len(network.costs)
    moved = split - split.T
    shares, bounds = (network.pairs + moved) / 2, np.empty(m)
    scratch = np.empty((2, m)), swap_scratch(n), np.empty((2, m))
    _probe(network.ends, network.costs, shares, *scratch, bounds)
    largest = np.abs(moved).max() + network.pairs.max(where=network.pairs < np.inf, initial=0)
    return bounds - 2.0**-48 * n**3 * (largest + network.costs.max() + 1)


@kernel(_nrt=False)
def _probe(
    ends: Array,
    costs: Array,
    shares: Array,
    rows: Array,
    scratch: SwapScratch,
    rises: Array,
    bounds: Array,
) -> None:
    """Overwrites `shares` with the rows' reduced costs. An edge is forced by being lightest."""
    m, values, weights = len(costs), rows[0], rows[1]
    for edge in range(m):
        least = 0.0
        for other in range(m):
            least = min(least, shares[edge, other])
        shares[edge, edge] = least - 1
        values[edge] = costs[edge] + cheapest_swaps(ends, shares[edge], scratch, rises) - least + 1
        for other in range(m):
            shares[edge, other] = rises[WITH, other] if values[edge] < np.inf else np.inf
    for edge in range(m):
        least = 0.0
        for other in range(m):
            weights[other] = values[other] + shares[other, edge] + shares[edge, other]
            least = min(least, weights[other])
        weights[edge] = least - 1
        bounds[edge] = values[edge] + tree_weight(ends, weights, scratch) - least + 1
