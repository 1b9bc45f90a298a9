"""A valid bound from any dual matrix Z and any prices, in float64.

For a tree's x̂ and any shift λ, its cost is at least

    Σ weights[e] x_e + Z's corner × BORDER² − λ|x̂|² + x̂ᵀ(λI − Z)x̂.

The first term is at least a minimum spanning tree's, |x̂|² is the same for all trees, and a
Cholesky factor of λI − Z on the subspace bounds the last term.
"""

import numpy as np

from qmst_dist.bounds.blas import factorise, invert_triangle
from qmst_dist.bounds.semidefinite.cuts import price_row
from qmst_dist.bounds.semidefinite.state import BORDER, State
from qmst_dist.bounds.semidefinite.swaps import WITH, WITHOUT
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: Added along the null vector and to the corner, where any amount is valid, so that the
#: factorisation can fail only for a reason that matters.
_LIFT = 16.0
#: A computed inverse is used only up to this size, and its errors are then within the discount.
_LARGEST_INVERSE, _DISCOUNT = 1e10, 0.999


@kernel(_nrt=False)
def split_costs(
    state: State, penalty: float, relaxation: float, slack: Array, weights: Array, row: Array
) -> tuple[float, float]:
    """Fill the edges' weights, and the upper triangle of −Z made definite along the null vector.

    Returns the constant term, and the size of all that was summed, for the rounding margin.
    """
    ends, costs, pairs, _, _, primal, dual, boxed, prices, _, _ = state
    n, m = prices.shape
    size = 2 * _LIFT
    for edge in range(m + 1):
        for other in range(edge, m + 1):
            # Undo the over-relaxation: this dual fits the boxed iterate exactly.
            gap = boxed[edge, other] - primal[edge, other]
            slack[edge, other] = (relaxation - 1) * gap - dual[edge, other]
        if edge < m:
            weights[edge] = -slack[edge, edge] - 2 * BORDER * slack[edge, m]
    for edge in range(m):
        price_row(ends, costs, pairs, prices, penalty, edge, row)
        weights[edge] += row[edge]
        for other in range(edge + 1, m):
            loss = min(row[other] - slack[edge, other], 0.0)
            weights[edge] += loss
            weights[other] += loss
        # With the sum of the edge's prices, which is what its diagonal entry gained.
        size += abs(weights[edge]) + 2 * abs(row[edge]) + prices[ends[0, edge], edge]
        size += prices[ends[1, edge], edge]
    constant = -float(slack[m, m]) * BORDER * BORDER
    return constant, size + _lift(slack, (1 - n) / BORDER, row)


@subroutine(_nrt=False)
def _lift(slack: Array, last: float, shares: Array) -> float:
    """Make t = (1, …, 1, last) an eigenvector by adding t aᵀ + a tᵀ, which no tree notices.

    Returns the sum of the entries' magnitudes.
    """
    m, size, along = len(slack) - 1, 0.0, 0.0
    square = m + last * last
    for edge in range(m + 1):
        shares[edge] = 0
    for edge in range(m + 1):
        total = slack[edge, m] * last
        size += abs(slack[edge, m])
        for other in range(edge, m):
            total += slack[edge, other]
            size += abs(slack[edge, other])
            shares[other + 1] += slack[edge, other + 1]
        shares[edge] += total
        along += shares[edge] * (1.0 if edge < m else last)
    for edge in range(m + 1):
        entry = 1.0 if edge < m else last
        shares[edge] = ((along / square + _LIFT) / 2 * entry - shares[edge]) / square
    for edge in range(m + 1):
        for other in range(edge, m):
            slack[edge, other] += shares[edge] + shares[other]
        slack[edge, m] += shares[edge] * last + shares[m] * (1.0 if edge < m else last)
    return size


@kernel(_nrt=False)
def least_corner(slack: Array, shift: float, root: Array) -> float:
    """The least vᵀ(slack + shift × I)v with v's last entry 1, or −inf. Leaves the factor."""
    last = len(slack) - 1
    for row in range(last + 1):
        for column in range(row, last + 1):
            root[row, column] = slack[row, column]
        root[row, row] += shift
    root[last, last] += _LIFT
    return root[last, last] ** 2 - _LIFT if factorise(root) else -np.inf


@kernel(_nrt=False)
def add_curvature(root: Array, rises: Array) -> None:
    """Add to `rises` what the quadratic term gains when an edge's x is 1, and when it is 0."""
    last = len(root) - 1
    if not invert_triangle(root):
        return
    for edge in range(last):
        softness = 0.0
        for column in range(edge, last):
            softness += root[edge, column] * root[edge, column]
        if not softness < _LARGEST_INVERSE:
            continue
        centre = BORDER * root[edge, last] / root[last, last]
        rises[WITH, edge] += _DISCOUNT * (1 - centre) ** 2 / softness
        rises[WITHOUT, edge] += _DISCOUNT * centre**2 / softness
