"""Cuts that say "with edge f in the tree, something else must be", priced into the costs.

Row v of the prices: some edge at vertex v is chosen, Σ_{e at v} Y[e, f] ≥ x_f. The last row: some
edge leaves f's own two ends, so that their two sums, which both count f, reach 3 x_f.
"""

import numpy as np

from qmst_dist.arrays import Array
from qmst_dist.bounds.semidefinite.state import NU, PENALTY, RHO, State
from qmst_dist.compiled import subroutine


@subroutine(_nrt=False, fastmath=True)
def move_prices(state: State, sums: Array, degrees: Array) -> None:
    """One subgradient step. A price at one of the edge's own ends is that of its last row."""
    prices, boxed, ends = state.prices, state.boxed, state.ends
    n, m = prices.shape[0] - 1, prices.shape[1]
    for vertex in range(n):
        degrees[vertex] = 1
        for other in range(m):
            sums[vertex, other] = 0
    for edge in range(m):
        for side in range(2):
            vertex = ends[side, edge]
            degrees[vertex] += 1
            for other in range(m):
                sums[vertex, other] += boxed[edge, other]
        sums[n, edge] = boxed[edge, edge]
    for vertex in range(n):
        step = np.float32(state.tune[RHO] / degrees[vertex])
        for edge in range(m):
            moved = prices[vertex, edge] + step * (sums[n, edge] - sums[vertex, edge])
            prices[vertex, edge] = max(moved, np.float32(0))
    for edge in range(m):
        first, second = ends[0, edge], ends[1, edge]
        lack = 3 * sums[n, edge] - sums[first, edge] - sums[second, edge]
        moved = prices[n, edge] + state.tune[NU] * lack / (degrees[first] + degrees[second])
        prices[n, edge] = prices[first, edge] = prices[second, edge] = max(moved, 0.0)


@subroutine(_nrt=False)
def price_row(state: State, edge: int, row: Array) -> None:
    """A row of `State.priced`, in full precision."""
    prices, ends, pairs = state.prices, state.ends, state.pairs
    share = 0.5 / state.gauges[PENALTY]
    first, second = ends[0, edge], ends[1, edge]
    for other in range(len(pairs)):
        row[other] = (
            np.float64(prices[ends[0, other], edge]) + np.float64(prices[ends[1, other], edge])
        )
    for other in range(len(pairs)):
        own = np.float64(prices[first, other]) + np.float64(prices[second, other])
        row[other] = share * pairs[edge, other] - 0.5 * (own + row[other])
    # Of the three copies of the last row's price, two cancel against the edge's own terms.
    total = 2 * share * state.costs[edge]
    for vertex in range(len(prices) - 1):
        total += prices[vertex, edge]
    row[edge] = total - prices[first, edge]
