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
from qmst_dist.model.rows import Rows
from qmst_dist.model.scaling import Scale, exponent_for, whole_units
from qmst_dist.support.arrays import Array, Tree, row_blocks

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
    rows: Rows = Rows()

    def cost_of(self, tree: Tree) -> float:
        return float(self.costs[tree].sum() + self.pairs[tree][:, tree].sum() / 2)


def in_units(instance: Instance) -> tuple[Network, Scale]:
    m, pairs = instance.m, as_dense(instance.pairs)
    edge_count, pair_count = instance.n - 1, math.comb(instance.n - 1, 2)
    apart = off_diagonal(pairs)
    least_edge, least_pair = instance.costs.min().item(), apart.min().item()
    span = edge_count * (Fraction(instance.costs.max().item()) - Fraction(least_edge))
    span += pair_count * (Fraction(apart.max().item()) - Fraction(least_pair))
    exponent = exponent_for(span, _EXACT_BITS)
    if instance.is_integral:
        exponent = max(exponent, 0)

    costs = whole_units(instance.costs, exponent, least_edge)
    divisor = int(np.gcd.reduce(costs))
    matrix = np.empty((m, m))
    for rows in row_blocks(m, m):
        block = pairs[rows].copy()
        np.fill_diagonal(block[:, rows], least_pair)
        matrix[rows] = whole = whole_units(block, exponent, least_pair)
        if divisor != 1:
            divisor = math.gcd(divisor, int(np.gcd.reduce(whole, axis=None)))
    divisor = divisor or 1
    if divisor > 1:
        matrix /= divisor
    first, second = instance.rules.conflicts.T
    matrix[first, second] = matrix[second, first] = math.inf
    offset = edge_count * Fraction(least_edge) + pair_count * Fraction(least_pair)
    return (
        Network(instance.n, instance.ends, costs / divisor, matrix, instance.rows),
        Scale(offset, divisor * Fraction(2) ** exponent),
    )
