"""An instance in whole, nonnegative units of cost, on which float64 sums are exact.

All trees have as many edges and as many pairs, so the least cost of each kind is taken out, and
then the common divisor. What is still too fine for float64 is rounded down.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import as_dense, off_diagonal
from qmst_dist.support.arrays import Array, Cost, Tree, row_blocks

#: No tree costs more than two to this power, in units.
_EXACT_BITS = 52


class Network(NamedTuple):
    """A multigraph without loops, and its costs in units."""

    n: int
    #: (m, 2) int32, read-only like an instance's, so that kernels compile once.
    ends: Array
    costs: Array
    #: (m, m) float64, symmetric with a zero diagonal; inf for two edges in conflict.
    pairs: Array

    def cost_of(self, tree: Tree) -> float:
        return float(self.costs[tree].sum() + self.pairs[tree][:, tree].sum() / 2)


class Units(NamedTuple):
    """A tree of u units costs `offset + size × u`, or a little more if costs were rounded."""

    offset: Fraction
    size: Fraction

    def cost_below(self, units: float) -> float:
        """A lower bound in units, as one in the instance's costs."""
        if not math.isfinite(units):
            return units
        exact = self.offset + self.size * Fraction(units)
        nearest = float(exact)
        return nearest if nearest <= exact else math.nextafter(nearest, -math.inf)

    def most_under(self, cost: Cost) -> float:
        """The most units that a tree can have if it is cheaper than `cost`."""
        if not math.isfinite(cost):
            return cost
        return float(math.ceil((Fraction(cost) - self.offset) / self.size) - 1)


def in_units(instance: Instance) -> tuple[Network, Units]:
    m, pairs = instance.m, as_dense(instance.pairs)
    edge_count, pair_count = instance.n - 1, math.comb(instance.n - 1, 2)
    apart = off_diagonal(pairs)
    least_edge, least_pair = instance.costs.min().item(), apart.min().item()
    span = edge_count * (Fraction(instance.costs.max().item()) - Fraction(least_edge))
    span += pair_count * (Fraction(apart.max().item()) - Fraction(least_pair))
    exponent = math.ceil(span * 2**1100).bit_length() - 1100 - _EXACT_BITS if span else 0
    if instance.is_integral:
        exponent = max(exponent, 0)

    costs = _above(instance.costs, least_edge, exponent)
    divisor = int(np.gcd.reduce(costs))
    matrix = np.empty((m, m))
    for rows in row_blocks(m, m):
        block = pairs[rows].copy()
        np.fill_diagonal(block[:, rows], least_pair)
        matrix[rows] = whole = _above(block, least_pair, exponent)
        if divisor != 1:
            divisor = math.gcd(divisor, int(np.gcd.reduce(whole, axis=None)))
    divisor = divisor or 1
    if divisor > 1:
        matrix /= divisor
    first, second = instance.rules.conflicts.T
    matrix[first, second] = matrix[second, first] = math.inf
    offset = edge_count * Fraction(least_edge) + pair_count * Fraction(least_pair)
    return (
        Network(instance.n, instance.ends, costs / divisor, matrix),
        Units(offset, divisor * Fraction(2) ** exponent),
    )


def _above(values: Array, least: Cost, exponent: int) -> Array:
    """How many whole steps of 2^exponent each value lies above `least`, never overstated."""
    if values.dtype.kind == "i":
        whole = values.astype(np.int64) - int(least)
        return whole >> min(exponent, 63) if exponent >= 0 else whole << min(-exponent, 63)
    wide = values.astype(np.float64)
    rises = wide - least
    # Knuth's two-sum gives the subtraction's error exactly.
    part = rises - wide
    error = (wide - (rises - part)) - (least + part)
    rises = np.where(error < 0, np.nextafter(rises, -np.inf), rises)
    return np.floor(np.ldexp(rises, -exponent)).astype(np.int64)
