"""Landete and Marín's integer programs: flow or depths for the tree, and a covering of the order.

u[i, h] says that the tree's edge of rank i costs at least the h-th distinct cost.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qmst_dist.exact.mip.forests import forest_in_order
from qmst_dist.exact.mip.program import Program
from qmst_dist.exact.mip.tree_rows import Connectivity, tree_nonzeros, tree_program
from qmst_dist.instance import Instance
from qmst_dist.model.grid import CostGrid
from qmst_dist.objectives.ordered.objective import OrderedObjective
from qmst_dist.support.arrays import Array, Cost, Tree

#: The rows that tie two ranks are written for all pairs of ranks up to about this many.
_MOST_RANK_ROWS = 500_000


@dataclass(frozen=True, eq=False)
class OrderedModel:
    objective: OrderedObjective
    formulation: Connectivity

    def nonzeros(self, instance: Instance) -> int:
        cells = instance.n * len(self.objective.weights)
        return tree_nonzeros(instance) + 8 * cells + min(cells * instance.n, _MOST_RANK_ROWS)

    def build(self, instance: Instance) -> Program:
        program = tree_program(instance, 0, self.formulation)
        if instance.n == 1 or instance.m == 0:
            return program
        weights, levels = np.unique(instance.costs, return_inverse=True)
        reach = _reach(instance, levels)
        covers = self._add_covers(program, self.objective.values_of(weights), reach)
        program.add_each([(covers[:, 1:].ravel(), 1), (covers[:, :-1].ravel(), -1)], "<", 0)
        program.add_each([(covers[:-1].ravel(), 1), (covers[1:].ravel(), -1)], "<", 0)
        # As many ranks have each cost as there are tree edges that have it.
        rows = np.tile(np.arange(len(weights)), instance.n - 1)
        ranks = [(rows, covers[:, :-1].ravel(), 1), (rows, covers[:, 1:].ravel(), -1)]
        program.add_sums(len(weights), [*ranks, (levels, np.arange(instance.m), -1)], "=", 0)
        _add_rank_rows(program, covers, reach)
        return program

    def cost_of(self, instance: Instance, tree: Tree) -> Cost:
        return self.objective.cost_of(instance, tree)

    def grid(self, instance: Instance) -> CostGrid:
        return self.objective.grid()

    def _add_covers(self, program: Program, values: Array, reach: Array) -> Array:
        """The u, with a last level that no edge reaches. Those that all trees share are fixed."""
        denominator, levels = self.objective.denominator, np.arange(len(values) + 1)
        possible = reach.T[::-1] < len(values)
        certain = (levels <= reach[0][:, None]) & possible
        rises = np.diff(np.array([0, *values, 0], dtype=object))
        terms = np.outer(self.objective.coefficients, rises)
        program.constant += Fraction(sum(terms[certain]), denominator)
        costs = np.where(possible & ~certain, terms, 0).ravel()
        whole = denominator == 1 and np.abs(costs).max() < 2**63
        costs = costs.astype(np.int64) if whole else (costs / denominator).astype(np.float64)
        lower, upper = certain.ravel().astype(int), possible.ravel().astype(int)
        return program.add_columns("u", len(costs), costs, lower, upper, True).reshape(
            certain.shape
        )


def _reach(instance: Instance, levels: Array) -> Array:
    """At [h, t], the least level by which the edges from level h on have a forest of t + 1."""
    order, count = np.argsort(levels, kind="stable"), int(levels.max()) + 1
    reach = np.full((count + 1, instance.n - 1), count)
    forest: Tree = np.empty(0, np.int32)
    for level in reversed(range(count)):
        # An edge that the forest above did without is of no use to this one.
        forest = forest_in_order(instance, np.concatenate([order[levels[order] == level], forest]))
        reach[level, : len(forest)] = levels[forest]
    return reach


def _add_rank_rows(program: Program, covers: Array, reach: Array) -> None:
    """If rank i is at level h or above, rank i + t is at reach[h, t] or above."""
    size, top = len(covers), len(reach) - 1
    for step in range(1, min(size, max(2, _MOST_RANK_ROWS // covers.size))):
        targets, nearer = reach[:, step], reach[:, step - 1]
        implied = np.maximum(reach[nearer, 1] if step > 1 else nearer, np.append(top, targets[:-1]))
        new = np.flatnonzero((targets > implied) & (targets < top))
        terms = [(covers[:-step, new].ravel(), 1), (covers[step:, targets[new]].ravel(), -1)]
        program.add_each(terms, "<", 0)
