"""The costs that trees can have, and so when a bound proves a tree optimal."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_constrained
from qmst_dist.model.cost_arrays import exact_sum
from qmst_dist.model.decimals import Lattice, decimal_lattice
from qmst_dist.model.pair_costs import SparsePairs, off_diagonal
from qmst_dist.model.scaling import float_below
from qmst_dist.support.arrays import Array, Cost, row_blocks
from qmst_dist.trees.spanning import minimum_tree

#: With fractional costs, "optimal" means that no tree is cheaper by more than this share.
RELATIVE_TOLERANCE = 1e-9
#: Nor by more than this share of the cost above the origin, or else a large cost that all trees
#: have in common would hide their differences.
_TOLERANCE_ABOVE_ORIGIN = 1e-7
#: But float64 cannot tell costs apart that are closer than about this share.
ROUNDING = 4e-15


class CostGrid(NamedTuple):
    """Every tree costs `origin` plus a multiple of `step`.

    Fractional costs have step 0, and as their origin about the least that a tree could cost.
    """

    origin: Cost = 0
    step: int = 0
    #: For fractional costs that are decimals.
    lattice: Lattice | None = None
    #: No tree costs more, so a valid bound above it proves that there is no feasible tree.
    ceiling: float = math.inf

    def round_up(self, bound: Cost) -> Cost:
        """The least cost that a tree can have at or above a valid bound."""
        if bound > self.ceiling:
            return math.inf
        if not self.step or not math.isfinite(bound):
            return bound
        return self.origin + self.step * math.ceil((Fraction(bound) - self.origin) / self.step)

    def cutoff(self, cost: Cost) -> float:
        """A valid bound of at least this much proves that no tree improves on `cost`."""
        if not math.isfinite(cost):
            return float(cost)
        if not self.step:
            slack = max(_TOLERANCE_ABOVE_ORIGIN * abs(cost - self.origin), ROUNDING * abs(cost))
            slack = min(slack, RELATIVE_TOLERANCE * abs(cost))
            if self.lattice is not None and 2 * self.lattice.drift <= slack:
                # A tree either ties within the slack, or is cheaper by about a whole spacing.
                slack = max(slack, self.lattice.spacing / 2)
            return cost - slack
        next_better = int(cost) - self.step
        nearest = float(next_better)
        return nearest if nearest > next_better else math.nextafter(nearest, math.inf)


def cost_grid(instance: Instance) -> CostGrid:
    grid = _spacing(instance)
    return grid._replace(ceiling=_ceiling(instance)) if is_constrained(instance) else grid


def _ceiling(instance: Instance) -> float:
    """The maximum spanning tree, with every pair of edges at the greatest pair cost."""
    tree = minimum_tree(instance.n, instance.ends, -instance.costs)
    most = Fraction(math.nextafter(exact_sum(instance.costs[tree]), math.inf))
    most += math.comb(len(tree), 2) * Fraction(instance.pair_range[1])
    return -float_below(-most)


def _spacing(instance: Instance) -> CostGrid:
    """All trees have as many edges and pairs, so only differences between costs matter."""
    if not instance.is_integral:
        return CostGrid(_common_cost(instance), 0, decimal_lattice(instance))
    if instance.m < 2:
        return CostGrid(0, 1)
    edge_base, pair_base = int(instance.costs[0]), 0
    step = _common_divisor(0, instance.costs - edge_base)
    pairs = instance.pairs
    if isinstance(pairs, SparsePairs):
        step = _common_divisor(step, pairs.values)
    else:
        pair_base = int(pairs[0, 1])
        for rows in row_blocks(instance.m, instance.m):
            if step == 1:
                break
            differences = pairs[rows].astype(np.int64) - pair_base
            np.fill_diagonal(differences[:, rows], 0)
            step = _common_divisor(step, differences)
    size = instance.n - 1
    return CostGrid(size * edge_base + math.comb(size, 2) * pair_base, step or 1)


def _common_cost(instance: Instance) -> float:
    pairs = instance.pairs
    least_pair = instance.pair_range[0]
    if not isinstance(pairs, SparsePairs) and instance.m > 1:
        least_pair = off_diagonal(pairs).min().item()
    tree = minimum_tree(instance.n, instance.ends, instance.costs)
    return math.fsum(instance.costs[tree].tolist()) + math.comb(len(tree), 2) * least_pair


def _common_divisor(divisor: int, values: Array) -> int:
    return math.gcd(divisor, int(np.gcd.reduce(values, axis=None, dtype=np.int64)))
