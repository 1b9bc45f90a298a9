"""An instance in whole, nonnegative units of cost, on which float64 sums are exact.

All trees have as many edges and as many pairs, so the least cost of each kind is taken out, and
then the common divisor. What is still too fine for float64 is rounded down.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs, off_diagonal
from qmst_dist.model.rows import Rows
from qmst_dist.model.scaling import Scale, exponent_for, whole_units
from qmst_dist.support.arrays import Array, Tree, row_blocks

#: No tree costs more than two to this power, in units.
_EXACT_BITS = 52
_ALL = slice(None)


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


class CostUnits:
    """Converts an instance's costs a block at a time. No common divisor is taken out."""

    def __init__(self, instance: Instance) -> None:
        self._costs, pairs = instance.costs, instance.pairs
        self._pairs = pairs.to_scipy() if isinstance(pairs, SparsePairs) else pairs
        edge_count, pair_count = instance.n - 1, math.comb(instance.n - 1, 2)
        self._least_edge, most_edge = instance.costs.min().item(), instance.costs.max().item()
        self._least_pair, most_pair = instance.pair_range
        if not isinstance(pairs, SparsePairs) and instance.m > 1:
            apart = off_diagonal(pairs)
            self._least_pair, most_pair = apart.min().item(), apart.max().item()
        least_edge, least_pair = Fraction(self._least_edge), Fraction(self._least_pair)
        span = edge_count * (Fraction(most_edge) - least_edge)
        span += pair_count * (Fraction(most_pair) - least_pair)
        exponent = exponent_for(span, _EXACT_BITS)
        self._exponent = max(exponent, 0) if instance.is_integral else exponent
        origin = edge_count * least_edge + pair_count * least_pair
        self.scale = Scale(origin, Fraction(2) ** self._exponent)

    def costs(self) -> Array:
        return whole_units(self._costs, self._exponent, self._least_edge).astype(np.float64)

    def pairs(self, rows: slice, columns: slice) -> Array:
        """As int64. The columns are either the same as the rows, or all, or apart from them."""
        block = self._pairs[rows, columns]
        block = block.copy() if isinstance(block, np.ndarray) else block.toarray()
        if columns in (rows, _ALL):
            np.fill_diagonal(block[:, rows] if columns == _ALL else block, self._least_pair)
        return whole_units(block, self._exponent, self._least_pair)


def in_units(instance: Instance) -> tuple[Network, Scale]:
    m, units = instance.m, CostUnits(instance)
    costs, matrix = units.costs(), np.empty((m, m))
    divisor = int(np.gcd.reduce(costs.astype(np.int64)))
    for rows in row_blocks(m, m):
        matrix[rows] = whole = units.pairs(rows, _ALL)
        if divisor != 1:
            divisor = math.gcd(divisor, int(np.gcd.reduce(whole, axis=None)))
    divisor = divisor or 1
    if divisor > 1:
        matrix /= divisor
    first, second = instance.rules.conflicts.T
    matrix[first, second] = matrix[second, first] = math.inf
    network = Network(instance.n, instance.ends, costs / divisor, matrix, instance.rows)
    return network, units.scale._replace(unit=divisor * units.scale.unit)
