"""Bounding a node in short steps, and deciding when to branch instead."""

import math
from typing import Any, Protocol

import numpy as np

from qmst_dist.arrays import Array, Tree
from qmst_dist.bounds.lagrangian.node import NodeBound
from qmst_dist.bounds.semidefinite.relaxation import ROUND, Relaxation, seconds_per_iteration
from qmst_dist.bounds.semidefinite.starts import Start
from qmst_dist.bounds.semidefinite.state import TUNE
from qmst_dist.bounds.units import Network
from qmst_dist.exact.nodes import Method
from qmst_dist.trees.spanning import minimum_tree

#: A step should take no longer than this, unless one iteration does.
_STEP_SECONDS = 0.02


class NodeBounder(Protocol):
    """Costs are in the network's units, and `limit` is the most that a useful tree may cost."""

    method: Method
    bound: float
    #: It is time to prune or to branch.
    done: bool
    #: A spanning tree that the last step suggests.
    tree: Tree | None

    def step(self, limit: float) -> float:
        """Iterate a little. Returns the seconds that this takes by a model, not by the clock."""

    def edge_bounds(self) -> Array:
        """When done: (2, m) bounds on the trees with each edge, and on those without."""

    def scores(self, edge_bounds: Array) -> Array:
        """When done: how good each edge is to branch on."""

    def start(self) -> Any:
        """When done: what the children start from."""


class SemidefiniteNode:
    method = Method.SEMIDEFINITE

    def __init__(self, network: Network, start: Start | None, is_root: bool = False) -> None:
        self._network = network
        self._relaxation = Relaxation(network, start)
        self._least = 12 * ROUND if is_root else TUNE.get("least", 24) if start else TUNE.get("cold", 72)
        self._estimate = -math.inf
        self.bound, self.done = 0.0, False
        self.tree: Tree | None = None

    def step(self, limit: float) -> float:
        relaxation, network = self._relaxation, self._network
        ROUND = TUNE.get("round", 12)
        seconds = seconds_per_iteration(len(network.costs), relaxation.rank)
        count = min(ROUND - relaxation.iterations % ROUND, math.ceil(_STEP_SECONDS / seconds))
        relaxation.iterate(count)
        if relaxation.iterations % ROUND == 0:
            self._review(limit)
        return count * seconds

    def _review(self, limit: float) -> None:
        relaxation = self._relaxation
        previous, self._estimate = self._estimate, relaxation.estimate()
        if self._estimate > limit:
            self.bound = max(self.bound, relaxation.bound_at(relaxation.shift_for(limit + 0.01)))
            if self.bound > limit:
                self.done = True
                return
        in_reach = self._estimate + TUNE.get("reach", 1.0) * abs(self._estimate - previous) > limit + TUNE.get("thr", 0) * relaxation._state.gauges[0] * self._network.n
        if relaxation.iterations >= self._least + TUNE.get("most", 120) * in_reach:
            self._certified = relaxation.certify()
            self.bound, self.done = max(self.bound, self._certified), True
            self.tree = minimum_tree(self._network.n, self._network.ends, -relaxation.fractions)

    def edge_bounds(self) -> Array:
        return self._relaxation.edge_bounds()

    def scores(self, edge_bounds: Array) -> Array:
        shares = self._relaxation.fractions
        rule = TUNE.get("rule", 0)
        if rule == 0:
            return np.where(shares < TUNE.get("top", 0.9), shares, 0.9 - shares)
        if rule == 1:
            return -abs(shares - TUNE.get("top", 0.5))
        if rule == 2:
            r = edge_bounds - self._certified
            return r[0] ** TUNE.get("top", 1) * r[1]
        Y = self._relaxation._state.primal[:-1, :-1]
        cov = Y - np.outer(shares, shares)
        if rule == 3:
            return (cov * cov).sum(1) * shares ** TUNE.get("top", 0)
        if rule == 4:
            return (cov * cov).sum(1) / (shares * (1 - shares) + 0.02) * shares ** TUNE.get("top", 0)

    def start(self) -> Start:
        return self._relaxation.start()


class LagrangianNode:
    method = Method.LAGRANGIAN

    def __init__(self, network: Network, split: Array | None, is_root: bool = False) -> None:
        n, m = network.n, len(network.costs)
        conflicts = network.pairs == math.inf
        pairs = np.where(conflicts, 0.0, network.pairs)
        self._node = NodeBound(n, network.ends, network.costs, pairs, conflicts, split)
        self._seconds = 1e-9 * (m * (1.5 * m + 50 * n) if pairs.any() else 50 * m + 5 * conflicts.sum())
        self._round = 100 if is_root else 20 if split is not None else 50
        self._reach = 30 if is_root else 3
        self._iterations, self._reviewed = 0, -math.inf
        self.bound, self.done = 0.0, False
        self.tree: Tree | None = None

    def step(self, limit: float) -> float:
        count = self._round - self._iterations % self._round
        count = min(count, math.ceil(_STEP_SECONDS / self._seconds))
        cutoff = math.nextafter(limit, math.inf)
        report = self._node.advance(count, cutoff, target=limit + 1 + 1e-4 * abs(limit))
        self._iterations += count
        self.bound, self.tree, self._shares = report.bound, report.tree, report.fractions
        self.done = report.converged or self.bound > limit
        if self._iterations % self._round == 0:
            gain, self._reviewed = self.bound - self._reviewed, self.bound
            self.done |= self.bound + self._reach * gain <= limit and gain < math.inf
        return 1e-4 + report.iterations * self._seconds

    def edge_bounds(self) -> Array:
        return np.array(self._node.edge_bounds())

    def scores(self, edge_bounds: Array) -> Array:
        return -abs(self._shares - 0.55)

    def start(self) -> Array:
        return self._node.split()


class Race:
    """At the root both bounds get equal time, and the higher one bounds every later node."""

    def __init__(self, network: Network) -> None:
        self._semidefinite = SemidefiniteNode(network, None, is_root=True)
        self._lagrangian = LagrangianNode(network, None, is_root=True)
        self._lead = 0.0
        self.bound, self.done = 0.0, False
        self.tree: Tree | None = None

    def step(self, limit: float) -> float:
        semidefinite, lagrangian = self._semidefinite, self._lagrangian
        if semidefinite.done or not (lagrangian.done or self._lead > 0):
            seconds = lagrangian.step(limit)
            self._lead += seconds
            self.tree = lagrangian.tree
        else:
            seconds = semidefinite.step(limit)
            self._lead -= seconds
            self.tree = semidefinite.tree
        self.bound = max(semidefinite.bound, lagrangian.bound)
        self.done = self.bound > limit or (semidefinite.done and (lagrangian.done or self._lead > 0))
        return seconds

    def winner(self) -> NodeBounder:
        return max(self._lagrangian, self._semidefinite, key=lambda bounder: bounder.bound)
