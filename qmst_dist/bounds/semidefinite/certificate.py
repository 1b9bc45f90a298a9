"""A valid bound from any dual matrix Z and any multipliers, in float64.

For a tree's x̂ and any shift λ, its cost is at least

    Σ weights[e] x_e + Z's corner × BORDER² − λ|x̂|² + x̂ᵀ(λI − Z)x̂.

The first term is at least a minimum spanning tree's, |x̂|² is the same for all trees, and a
Cholesky factor of λI − Z on the subspace bounds the last term.
"""

import numpy as np

from qmst_dist.bounds.blas import factorise, invert_triangle
from qmst_dist.bounds.semidefinite.multipliers import cut_terms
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
def rough_weights(state: State, relaxation: float, weights: Array) -> float:
    """As `split_costs`, from the iteration's own float32 costs. Returns the constant term."""
    primal, dual, boxed, lagrangian = state.primal, state.dual, state.boxed, state.lagrangian
    m, constant = len(weights), 0.0
    for edge in range(m + 1):
        border = dual[edge, m] - (relaxation - 1) * (boxed[edge, m] - primal[edge, m])
        if edge < m:
            own = dual[edge, edge] - (relaxation - 1) * (boxed[edge, edge] - primal[edge, edge])
            weights[edge] = lagrangian[edge, edge] + own + 2 * BORDER * border
        constant = border * BORDER * BORDER
    return constant + lagrangian[m, m]


@kernel(_nrt=False, fastmath={"reassoc", "contract", "nsz"})
def split_costs(
    state: State,
    n: int,
    penalty: float,
    relaxation: float,
    slack: Array,
    weights: Array,
    terms: Array,
) -> tuple[float, float]:
    """Fill the edges' weights, and the upper triangle of −Z made definite along the null vector.

    Returns the constant term, and the size of all that was summed, for the rounding margin.
    """
    costs, pairs, primal, dual, boxed = (
        state.costs,
        state.pairs,
        state.primal,
        state.dual,
        state.boxed,
    )
    amounts, limits, multipliers = state.amounts, state.limits, state.multipliers
    m, size, share = len(costs), 2 * _LIFT, 0.5 / penalty
    constant = cut_terms(amounts, limits, multipliers, terms)
    for cut in range(len(limits)):
        # A cut's amounts are at most 2 in size.
        for other in range(m + 1):
            size += (2 + abs(limits[cut])) * abs(multipliers[cut, other])
    for edge in range(m + 1):
        for other in range(m + 1):
            # Undo the over-relaxation: this dual fits the boxed iterate exactly.
            gap = boxed[edge, other] - primal[edge, other]
            slack[edge, other] = (relaxation - 1) * gap - dual[edge, other]
        if edge < m:
            own = costs[edge] / penalty
            size += own
            weights[edge] = own + terms[edge, edge] + terms[m, edge]
            weights[edge] -= slack[edge, edge] + 2 * BORDER * slack[edge, m]
    for edge in range(m):
        # Slices start at 0, so numba need not test for negative positions.
        later = slice(edge + 1, m)
        row, ahead, behind = pairs[edge, later], terms[edge, later], terms[later, edge]
        slacks, others, lost = slack[edge, later], weights[later], 0.0
        for other in range(len(row)):
            room = share * row[other] + 0.5 * (ahead[other] + behind[other]) - slacks[other]
            loss = room if room < 0 else 0.0
            lost += loss
            others[other] += loss
        weights[edge] += lost
        size += abs(weights[edge])
    constant -= slack[m, m] * BORDER * BORDER
    return constant, size + _lift(slack, (1 - n) / BORDER, terms[0])


@subroutine(_nrt=False, fastmath={"reassoc", "contract", "nsz"})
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
        row, later = slack[edge, edge:], shares[edge:]
        for other in range(m - edge):
            total += row[other]
            size += abs(row[other])
            later[other + 1] += row[other + 1]
        shares[edge] += total
        along += shares[edge] * (1.0 if edge < m else last)
    for edge in range(m + 1):
        entry = 1.0 if edge < m else last
        shares[edge] = ((along / square + _LIFT) / 2 * entry - shares[edge]) / square
    for edge in range(m + 1):
        row, later, own = slack[edge, edge:], shares[edge:], shares[edge]
        for other in range(m - edge):
            row[other] += own + later[other]
        slack[edge, m] += shares[edge] * last + shares[m] * (1.0 if edge < m else last)
    return size


@kernel(_nrt=False)
def least_corner(slack: Array, shift: float, root: Array) -> float:
    """The least vᵀ(slack + shift × I)v with v's last entry 1, or −inf. Leaves the factor."""
    last = len(slack) - 1
    for row in range(last + 1):
        for column in range(last + 1):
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
