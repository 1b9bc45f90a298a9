"""The costs twice over: roughly for the solvers, and in whole units for the proofs."""

import math
from fractions import Fraction

import numpy as np

from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.model.scaling import Scale, exponent_for, whole_units
from qmst_dist.support.arrays import Array
from qmst_dist.trees.spanning import minimum_tree

#: The sizes of all costs, in units, add up to less than two to this power.
COST_BITS = 59
#: The solvers see a typical cost as a little less than this, and none above `_LARGEST`.
_TYPICAL_BITS = 5
TYPICAL_COST = 2.0**_TYPICAL_BITS
_LARGEST = 2.0**30


class Objective:
    """Edge costs are counted from a typical one, since every tree has as many edges."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, instance = formulation, formulation.instance
        in_tree = np.sort(instance.costs[minimum_tree(instance.n, instance.ends, instance.costs)])
        self._base = in_tree[len(in_tree) // 2].item()
        self._origin = Fraction(self._base) * (instance.n - 1)
        pair_costs = np.concatenate((formulation.plain_pairs.costs, formulation.star_pairs.costs))
        self._pair_costs = pair_costs.astype(np.int64 if pair_costs.dtype.kind == "i" else float)
        self._rises = np.concatenate((instance.costs - self._base, pair_costs), dtype=np.float64)
        cheap_edges = np.sort(self._rises[: instance.m])[: 3 * instance.n]
        typical = _typical(cheap_edges, self._pair_costs) or _typical(self._rises) or 1.0
        #: The solvers count in units of two to this power.
        self.rough_exponent = exponent_for(typical, _TYPICAL_BITS)
        with np.errstate(over="ignore"):
            rough = np.ldexp(self._rises, -self.rough_exponent).clip(-_LARGEST, _LARGEST)
        self.rough_plain, self.rough_tables = self._laid_out(rough)
        self._savings = -float(self._rises[self._rises < 0].sum())
        self._count_units(float(self._rises.max()))

    def rough(self, cost: float) -> float:
        """A tree's cost as the solvers count it."""
        return float(np.ldexp(cost - float(self._origin), -self.rough_exponent))

    def scale(self, exponent: int) -> Scale:
        return Scale(self._origin, Fraction(2) ** exponent)

    def refine(self, cutoff: float) -> None:
        """Lower the costs that rule a tree out anyway, so that they do not coarsen the units."""
        enough = 4 * (abs(cutoff - float(self._origin)) + self._savings)
        if 0 < enough < self._cap / 256:
            self._count_units(enough)

    def _count_units(self, cap: float) -> None:
        edge_costs, pair_costs = self._formulation.instance.costs, self._pair_costs
        if cap < self._rises.max():
            edge_costs, pair_costs = (
                _capped(edge_costs, self._base, cap),
                _capped(pair_costs, 0, cap),
            )
        total = np.abs(edge_costs - self._base).sum(dtype=float)
        total += np.abs(pair_costs).sum(dtype=float)
        #: `plain` and `tables` count in units of two to this power, rounded down.
        self.exponent = exponent_for(float(total) or 1, COST_BITS - 1)
        units = whole_units(edge_costs, self.exponent, self._base)
        units = np.concatenate((units, whole_units(pair_costs, self.exponent)))
        self.plain, self.tables = self._laid_out(units)
        self._cap = cap

    def _laid_out(self, costs: Array) -> tuple[Array, Array]:
        """The costs of the plain variables by key, and the vertices' tables of pair costs."""
        graph = self._formulation.graph
        plain, tables = (np.zeros(n, costs.dtype) for n in (graph.vertex_key, graph.tables[-1]))
        plain[: graph.arc_key] = costs[: graph.arc_key]
        tables[self._formulation.star_pair_places] = costs[graph.arc_key :]
        return plain, tables


def _capped(costs: Array, base: float, cap: float) -> Array:
    if costs.dtype.kind == "i":
        return np.minimum(costs, min(int(base) + math.ceil(cap), np.iinfo(np.int64).max))
    return np.minimum(costs, base + cap)


def _typical(*groups: Array) -> float:
    """The greatest of the groups' median sizes, zeros left out."""
    return max(float(np.median(np.abs(g[g != 0]))) if g.any() else 0.0 for g in groups)
