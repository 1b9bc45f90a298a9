"""The cuts' multipliers: their steps, and what they add to the costs.

A cut's slack s = limit − amounts·x is nonnegative for every tree, and so are s x_f and
s (1 − x_f) for each edge f. A positive multiplier [cut, f] belongs to the first product, a negative
one to the second, and the last column to s itself.
"""

import numpy as np

from qmst_dist.bounds.semidefinite.state import X_WEIGHT
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine

_NEWTON_STEPS = 3


@subroutine(_nrt=False, fastmath={"reassoc", "contract", "nnan", "nsz"})
def move_multipliers(
    amounts: Array, limits: Array, multipliers: Array, boxed: Array, vectors: Array
) -> None:
    """Project on each cut in turn, by Hildreth's method. Spoils `boxed`.

    Each cut sees what the earlier ones have done, so those that overlap do not overshoot together.
    What a step does to a row and to its mirror image is all counted in the row.
    """
    m, zero = amounts.shape[1], np.float32(0)
    shares, products = vectors[0], vectors[1]
    for edge in range(m):
        shares[edge] = boxed[edge, edge]
    for cut in range(len(limits)):
        own, limit = multipliers[cut], np.float32(limits[cut])
        slack, square, weight = limit, np.float32(1e-6), own[m]
        for other in range(m):
            products[other] = limit * shares[other]
            weight -= min(own[other], zero)
        for edge in range(m):
            amount = np.float32(amounts[cut, edge])
            if amount:
                slack -= amount * shares[edge]
                square += amount * amount
                for other in range(m):
                    products[other] -= amount * boxed[edge, other]
        # How the products and the slack respond to their multipliers, and both without any.
        curvature = np.float32(square + limit * limit / X_WEIGHT)
        response = np.float32(square / X_WEIGHT)
        bare, ratio = slack - response * weight, response / curvature
        for other in range(m):
            products[other] -= curvature * own[other]
        slack = max(slack, zero)
        for _ in range(_NEWTON_STEPS):
            excess = count = zero
            for other in range(m):
                excess += max(products[other] - slack, zero)
                count += np.float32(products[other] > slack)
            slack = max(
                np.float32((bare + ratio * (excess + count * slack)) / (1 + ratio * count)), zero
            )
        change, moved, inverse = -weight, zero, np.float32(1) / curvature
        for other in range(m):
            wanted = (min(max(products[other], zero), slack) - products[other]) * inverse
            products[other], own[other] = wanted - own[other], wanted
            shares[other] += limit * products[other] * np.float32(1 / X_WEIGHT)
            change -= min(wanted, zero)
            moved += abs(products[other])
        own[m] = zero if slack else max(-bare / response - change - weight, zero)
        change += own[m]
        if moved or change:
            for edge in range(m):
                amount = np.float32(amounts[cut, edge])
                if amount:
                    shares[edge] -= amount * change / X_WEIGHT
                    for other in range(m):
                        boxed[edge, other] -= amount * products[other]


@subroutine(_nrt=False, fastmath={"reassoc", "contract", "nsz"})
def cut_terms(amounts: Array, limits: Array, multipliers: Array, terms: Array) -> float:
    """Fill `terms`, in its own precision, with what the cuts add to the costs. Returns a constant.

    A tree pays entry [e, f] if it has both edges, and the last row's entry for each of its edges.
    """
    m, real, constant = amounts.shape[1], terms.dtype.type, 0.0
    for edge in range(m + 1):
        for other in range(m + 1):
            terms[edge, other] = 0
    for cut in range(len(limits)):
        own, limit = multipliers[cut], real(limits[cut])
        weight = size = real(max(own[m], 0))
        for other in range(m):
            terms[m, other] -= limit * own[other]
            weight += (abs(own[other]) - own[other]) * real(0.5)
            size += abs(own[other])
        if size:
            constant -= weight * limit
            for edge in range(m):
                amount = real(amounts[cut, edge])
                if amount:
                    terms[m, edge] += amount * weight
                    for other in range(m):
                        terms[edge, other] += amount * own[other]
    return constant
