"""The best tree and the bound of a run of branch and cut."""

import math
from collections.abc import Callable

import numpy as np

from qmst_dist.exact.mip.forests import forest_in_order
from qmst_dist.exact.mip.protocol import Finding, Model
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible
from qmst_dist.support.arrays import Array, Cost, Tree


class MipIncumbent:
    """Evaluates every tree itself, and reports each change."""

    def __init__(
        self, instance: Instance, model: Model, cost: Cost, report: Callable[[Finding], None]
    ) -> None:
        self.instance, self.model, self.cost = instance, model, cost
        self.grid = model.grid(instance)
        self.bound: Cost = -math.inf
        self.nodes = 0
        self._report = report

    def rules_out(self, bound: Cost) -> bool:
        """Whether no tree with this bound improves on the best."""
        return self.grid.round_up(bound) >= min(self.cost, self.grid.cutoff(self.cost))

    @property
    def is_proven(self) -> bool:
        return self.rules_out(self.bound)

    def round(self, point: Array) -> Tree:
        """Try the tree of the edges that the point has most of."""
        order = np.argsort(-point[: self.instance.m], kind="stable")
        tree = forest_in_order(self.instance, order)
        cost = self.model.cost_of(self.instance, tree)
        if cost < self.cost and is_feasible(self.instance, tree):
            self.cost = cost
            self._report(Finding(tree, nodes=self.nodes))
        return tree

    def offer_bound(self, bound: Cost) -> None:
        """A bound on the trees that have not been evaluated."""
        self.bound = max(self.bound, min(self.grid.round_up(bound), self.cost))
        self._report(Finding(bound=self.bound, nodes=self.nodes))
