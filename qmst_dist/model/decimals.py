"""Fractional costs that are decimals, such as prices, and so put trees' costs on a lattice."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs

_SCALE = 10**6
#: With more costs than this no proof is in reach, and inspecting them would take long.
_MOST_COSTS = 4_000_000
#: How far from its decimal a cost may lie, as a share of the largest cost of its kind.
_ROUNDING = 2.0**-50


class Lattice(NamedTuple):
    """Every tree's cost lies within `drift` of a multiple of `spacing`."""

    spacing: float
    drift: float


def decimal_lattice(instance: Instance) -> Lattice | None:
    pairs, size = instance.pairs, instance.n - 1
    pair_values = pairs.values if isinstance(pairs, SparsePairs) else pairs
    if instance.m + pair_values.size > _MOST_COSTS:
        return None
    divisor, drift = 0, 0.0
    for values, in_a_tree in (instance.costs, size), (pair_values, math.comb(size, 2)):
        scaled = np.multiply(values, _SCALE, dtype=np.float64)
        whole, error = np.rint(scaled), _ROUNDING * float(np.abs(scaled).max(initial=0))
        if error > 0.1 or (np.abs(scaled - whole) > error).any():
            return None
        divisor = math.gcd(divisor, int(np.gcd.reduce(whole.astype(np.int64), axis=None)))
        # Doubled, for the rounding of the scaling and of the tree's sum.
        drift += 2 * in_a_tree * error
    return Lattice(divisor / _SCALE, drift / _SCALE) if 8 * drift < divisor else None
