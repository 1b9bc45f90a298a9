"""Bounds on the trees with each edge, from RLT1 multipliers, that look one level deeper.

The multipliers split each pair's cost between two rows, and row p's value is its cheapest tree
with edge p. If edge g is chosen too, every row's tree must hold g, and row g's tree must be the
whole tree. Both add reduced costs, which the plain bound leaves unused.
"""

import numpy as np

from qmst_dist.bounds.semidefinite.swaps import WITH, cheapest_swaps
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine


def probing_seconds(network: Network) -> float:
    return 5e-9 * network.n * len(network.costs) ** 2


def bounds_with_each_edge(network: Network, split: Array) -> Array:
    """Valid for any finite `split`: only its antisymmetric part is used."""
    n, m = network.n, len(network.costs)
    moved = split - split.T
    shares, bounds = (network.pairs + moved) / 2, np.empty(m)
    scratch = np.empty((2, m)), np.empty((2, n), np.int32), np.empty((2, m))
    _probe(network.ends, network.costs, shares, *scratch, bounds)
    largest = np.abs(moved).max() + network.pairs.max(where=network.pairs < np.inf, initial=0)
    return bounds - 2.0**-48 * n**3 * (largest + network.costs.max() + 1)


@kernel(_nrt=False)
def _probe(
    ends: Array, costs: Array, shares: Array, rows: Array, links: Array, rises: Array, bounds: Array
) -> None:
    """Overwrites `shares` with the rows' reduced costs."""
    m, values, weights = len(costs), rows[0], rows[1]
    for edge in range(m):
        values[edge] = costs[edge] + _cheapest_with(edge, ends, shares[edge], links, rises)
        for other in range(m):
            shares[edge, other] = rises[WITH, other] if values[edge] < np.inf else np.inf
    for edge in range(m):
        for other in range(m):
            weights[other] = values[other] + shares[other, edge] + shares[edge, other]
        bounds[edge] = values[edge] + _cheapest_with(edge, ends, weights, links, rises)


@subroutine(_nrt=False)
def _cheapest_with(edge: int, ends: Array, weights: Array, links: Array, rises: Array) -> float:
    """The least weight of a tree's other edges."""
    least = 0.0
    for other in range(len(weights)):
        least = min(least, weights[other])
    weights[edge] = least - 1
    return cheapest_swaps(ends, weights, links, rises) - weights[edge]
