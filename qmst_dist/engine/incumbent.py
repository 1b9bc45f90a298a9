"""The coordinator's record of the best tree and the best bound."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible
from qmst_dist.model.grid import CostGrid
from qmst_dist.support.arrays import Cost, Tree
from qmst_dist.trees.spanning import is_spanning_tree


class Incumbent:
    """Takes no tree on trust: each is checked, and its cost is computed in full precision."""

    def __init__(self, instance: Instance, cost_of: Callable[[Tree], Cost], grid: CostGrid) -> None:
        self.instance = instance
        self.cost_of = cost_of
        self.grid = grid
        self.tree: Tree | None = None
        self.cost: Cost = math.inf
        #: No tree that improves on `tree` costs less than this. Inf: there is no such tree.
        self.bound: Cost = -math.inf
        self.bound_method: str | None = None
        #: Each method's own best bound, before rounding.
        self.bounds: dict[str, Cost] = {}
        #: Trees from the relaxations, waiting to be handed to a search.
        self.hints: deque[Tree] = deque(maxlen=4)
        self.moves = 0
        self.nodes = 0
        #: Remarks for the summary, such as why a bound was skipped.
        self.notes: list[str] = []

    def offer_tree(self, tree: Tree) -> bool:
        """Keep the tree if it keeps the side constraints and is the cheapest so far."""
        if self.tree is not None and np.array_equal(np.sort(tree), self.tree):
            return False
        if not is_spanning_tree(self.instance.n, self.instance.ends, tree):
            raise RuntimeError("an algorithm returned edges that are not a spanning tree")
        if not is_feasible(self.instance, tree):
            return False
        cost = self.cost_of(tree)
        if cost >= self.cost:
            return False
        self.tree, self.cost = np.sort(tree).astype(np.int32), cost
        return True

    def offer_hint(self, tree: Tree) -> None:
        if not self.offer_tree(tree):
            self.hints.append(tree)

    def offer_bound(self, bound: Cost, method: str) -> None:
        self.bounds[method] = max(self.bounds.get(method, -math.inf), bound)
        rounded = self.grid.round_up(bound)
        if rounded > self.bound:
            self.bound, self.bound_method = rounded, method

    def forget_bounds(self) -> None:
        self.bound, self.bound_method, self.bounds = -math.inf, None, {}

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    @property
    def is_proven(self) -> bool:
        """The tree is proven optimal or, with no tree, the instance is proven infeasible."""
        return self.bound >= self.cost or self.bound >= self.grid.cutoff(self.cost)

    @property
    def lower_bound(self) -> Cost | None:
        bound = self.cost if self.is_proven else self.bound
        return bound if math.isfinite(bound) else None
