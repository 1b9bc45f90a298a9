"""A valid bound from any dual matrix Z and any prices, in float64.

For a tree's x̂ and any shift λ, its cost is at least

    Σ weights[e] x_e + Z's corner × BORDER² − λ|x̂|² + x̂ᵀ(λI − Z)x̂.

The first term is at least a minimum spanning tree's, |x̂|² is the same for all trees, and a
Cholesky factor of λI − Z on the subspace bounds the last term.
"""

import numpy as np

from qmst_dist.arrays import Array
from qmst_dist.bounds.semidefinite.blas import factorise, invert_triangle
from qmst_dist.bounds.semidefinite.cuts import price_row
from qmst_dist.bounds.semidefinite.state import *
from qmst_dist.bounds.semidefinite.swaps import WITH, WITHOUT
from qmst_dist.compiled import kernel

#: Added along the null vector and to the corner, where any amount is valid, so that the
#: factorisation can fail only for a reason that matters.
_LIFT = 16.0
#: Beyond this an inverse is too inexact to use.
_LARGEST_INVERSE = 1e12


@kernel(_nrt=False)
def split_costs(state: State, slack: Array, weights: Array, row: Array) -> tuple[float, float]:
    """Fill the edges' weights, and the upper triangle of −Z made definite along the null vector.

    Returns the constant term, and a size that no partial sum on the way exceeds much.
    """
    dual, m = state.dual, len(weights)
    border, back = state.tune[BORDER], state.tune[THETA] - state.tune[RELAX]
    size = 0.0
    for edge in range(m + 1):
        for other in range(edge, m + 1):
            # Undo the over-relaxation: this dual fits the boxed iterate exactly.
            gap = state.boxed[edge, other] - state.primal[edge, other]
            slack[edge, other] = -(dual[edge, other] + back * gap)
        if edge < m:
            weights[edge] = -slack[edge, edge] - 2 * border * slack[edge, m]
    for edge in range(m):
        price_row(state, edge, row)
        weights[edge] += row[edge]
        for other in range(edge + 1, m):
            loss = min(row[other] - slack[edge, other], 0.0)
            weights[edge] += loss
            weights[other] += loss
        size += abs(weights[edge]) + abs(row[edge]) + 4 * state.costs[edge] / state.gauges[PENALTY]
        for vertex in range(len(state.prices)):
            size += state.prices[vertex, edge]
    constant = -slack[m, m] * border**2

    # Adding t aᵀ + a tᵀ changes nothing on the subspace, whatever a is.
    last = -(len(state.prices) - 2) / border
    square = m + last**2
    for edge in range(m + 1):
        row[edge] = 0
    for edge in range(m + 1):
        total = slack[edge, edge] * (1.0 if edge < m else last)
        for other in range(edge + 1, m + 1):
            total += slack[edge, other] * (1.0 if other < m else last)
            row[other] += slack[edge, other]
            size += abs(slack[edge, other])
        row[edge] += total
        size += abs(slack[edge, edge])
    along = 0.0
    for edge in range(m + 1):
        along += row[edge] * (1.0 if edge < m else last)
    for edge in range(m + 1):
        row[edge] = ((along / square + _LIFT) / 2 * (1.0 if edge < m else last) - row[edge]) / square
    for edge in range(m):
        for other in range(edge, m):
            slack[edge, other] += row[edge] + row[other]
        slack[edge, m] += row[edge] * last + row[m]
    slack[m, m] += 2 * row[m] * last
    return constant, size + 2 * _LIFT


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
def add_curvature(root: Array, border: float, rises: Array) -> None:
    """Add to `rises` what the quadratic term gains when an edge's x is 1, and when it is 0."""
    last = len(root) - 1
    if not invert_triangle(root):
        return
    for edge in range(last):
        softness = 0.0
        for column in range(edge, last):
            softness += root[edge, column] ** 2
        if not softness < _LARGEST_INVERSE:
            return
    for edge in range(last):
        softness = 0.0
        for column in range(edge, last):
            softness += root[edge, column] ** 2
        centre = border * root[edge, last] / root[last, last]
        rises[WITH, edge] += 0.999 * (1 - centre) ** 2 / softness
        rises[WITHOUT, edge] += 0.999 * centre**2 / softness
