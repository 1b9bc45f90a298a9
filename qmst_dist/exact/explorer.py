"""Branch and bound on one worker: a slice takes open nodes, and returns those that are left.

This loop is common to all objectives and relaxations. A subclass says how a node is expanded.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Any, NamedTuple

from qmst_dist.exact.nodes import Node
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible
from qmst_dist.support.arrays import Cost, Tree

#: A slice may run over by this share to finish a node.
_OVERTIME = 0.25


class Batch(NamedTuple):
    #: The last one comes first.
    nodes: list[Node]
    incumbent_cost: Cost
    #: By the model of each step's time, so that a slice does not depend on a clock.
    seconds: float
    #: Depth first, rather than lowest bound first.
    dive: bool = False
    #: Return at the first branching, since other workers are waiting.
    hurry: bool = False
    #: What another worker's explorer has shared, if this one has not had it yet.
    shared: Any = None


class BatchReport(NamedTuple):
    #: They hold every tree of the batch's nodes that is cheaper than the incumbent and `tree`.
    nodes: list[Node]
    tree: Tree | None
    #: The last node is half done, and should come back to this worker.
    paused: bool
    finished_nodes: int
    seconds: float
    warm_capacity: int
    #: What would save the other workers time, such as the root's cuts.
    shared: Any = None


#: Yields the modelled seconds of each step and the node's bound so far, and returns the children.
Expansion = Generator[tuple[float, float], None, list[Node]]


class Explorer(ABC):
    """Nothing that it keeps between slices is needed for a proof: it only saves time."""

    #: For how many open nodes it can keep warm starts. Beyond that it is asked to dive.
    warm_capacity = 1 << 30

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._paused: tuple[bytes, Expansion] | None = None
        self._tree: Tree | None = None
        self._to_share: Any = None
        self._cost: Cost = math.inf
        #: A node with this bound or more is pruned.
        self._cutoff: Cost = math.inf

    def explore(self, batch: Batch) -> BatchReport:
        self._tree = None
        self._set_incumbent(batch.incumbent_cost)
        if batch.shared is not None:
            self._adopt(batch.shared)
        nodes, spent, finished = list(batch.nodes), 0.0, 0
        paused, self._paused = self._paused, None
        while nodes and spent < batch.seconds and not (batch.hurry and finished and len(nodes) > 1):
            if finished and not batch.dive:
                nodes.sort(reverse=True)
            node = nodes.pop()
            if node.bound >= self._cutoff:
                continue
            expansion = paused[1] if paused and paused[0] == node.fixings else self._expand(node)
            paused = None
            try:
                while spent < batch.seconds * (1 + _OVERTIME):
                    seconds, bound = next(expansion)
                    spent += seconds
            except StopIteration as end:
                nodes += end.value
                finished += 1
            else:
                nodes.append(self._raised(node, bound))
                self._paused = node.fixings, expansion
        is_paused = self._paused is not None
        shared, self._to_share = self._to_share, None
        capacity = self.warm_capacity
        return BatchReport(nodes, self._tree, is_paused, finished, spent, capacity, shared)

    @abstractmethod
    def _expand(self, node: Node) -> Expansion:
        """Bound the node in short steps. Its children hold all its trees below the cutoff."""

    @abstractmethod
    def _cutoff_for(self, cost: Cost) -> Cost:
        """The bound that proves that a node has no tree cheaper than `cost`."""

    def _adopt(self, shared: Any) -> None:  # noqa: B027
        """Take in what another worker's explorer has put in `_to_share`."""

    def _cost_of(self, tree: Tree) -> Cost:
        return self._instance.cost_of(tree)

    def _raised(self, node: Node, bound: float) -> Node:
        """The node with a bound that its expansion yielded."""
        return node._replace(bound=max(node.bound, bound))

    def _offer_tree(self, tree: Tree) -> None:
        """Prune with this spanning tree from now on, if it is feasible and the best so far."""
        if (cost := self._cost_of(tree)) < self._cost and is_feasible(self._instance, tree):
            self._tree = tree
            self._set_incumbent(cost)

    def _set_incumbent(self, cost: Cost) -> None:
        self._cost, self._cutoff = cost, self._cutoff_for(cost)
