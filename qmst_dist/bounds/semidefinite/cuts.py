"""The vertex cuts, priced into the costs.

With edge f in the tree, some edge at vertex v is too: Σ_{e at v} Y[e, f] ≥ x_f.
"""

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine

#: Divided by a vertex's degree. Longer steps make the prices oscillate.
_PRICE_STEP = 2.0


@subroutine(_nrt=False)
def move_prices(ends: Array, boxed: Array, prices: Array, sums: Array) -> None:
    """One subgradient step. `sums` is a row of scratch."""
    n, m = prices.shape
    for vertex in range(n):
        degree = 0
        for other in range(m):
            sums[other] = boxed[other, other]
        for edge in range(m):
            if (ends[0, edge] == vertex) | (ends[1, edge] == vertex):
                degree += 1
                for other in range(m):
                    sums[other] -= boxed[edge, other]
        step = _PRICE_STEP / (degree + 1)
        for other in range(m):
            prices[vertex, other] = max(prices[vertex, other] + step * sums[other], 0.0)


@subroutine(_nrt=False)
def price_row(
    ends: Array, costs: Array, pairs: Array, prices: Array, penalty: float, edge: int, row: Array
) -> None:
    """A row of `State.priced`, in full precision."""
    share = 0.5 / penalty
    first, second = ends[0, edge], ends[1, edge]
    for other in range(len(pairs)):
        row[other] = np.float64(prices[ends[0, other], edge]) + prices[ends[1, other], edge]
    for other in range(len(pairs)):
        own = np.float64(prices[first, other]) + prices[second, other]
        row[other] = share * pairs[edge, other] - 0.5 * (own + row[other])
    total = costs[edge] / penalty - prices[first, edge] - prices[second, edge]
    for vertex in range(len(prices)):
        total += prices[vertex, edge]
    row[edge] = total
