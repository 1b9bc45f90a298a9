"""Branch and bound on one worker: a slice takes open nodes, and returns those that are left."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian import node as lagrangian
from qmst_dist.bounds.semidefinite import bound as semidefinite
from qmst_dist.bounds.semidefinite.swaps import WITH, WITHOUT
from qmst_dist.bounds.units import Network, in_units
from qmst_dist.exact.contraction import Subproblem, contracted
from qmst_dist.exact.enumeration import cheapest_tree, is_tiny
from qmst_dist.exact.node_bounds import LagrangianNode, NodeBounder, Race, SemidefiniteNode
from qmst_dist.exact.nodes import FREE, IN, OUT, Method, Node, packed, unpacked
from qmst_dist.exact.probing import bounds_with_each_edge
from qmst_dist.exact.warm_starts import Parent, WarmStarts, store_bytes
from qmst_dist.instance import Instance
from qmst_dist.model.grid import cost_grid
from qmst_dist.support.arrays import Array, Cost, Tree, frozen

#: With more edges a semidefinite node takes too long for any proof.
MOST_SEMIDEFINITE_EDGES = 1300
#: Contracting, starting a bound and branching, by the model.
_NODE_SECONDS, _NODE_SECONDS_PER_PAIR = 3e-4, 2e-8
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


class BatchReport(NamedTuple):
    #: They hold every tree of the batch's nodes that is cheaper than the incumbent and `tree`.
    nodes: list[Node]
    tree: Tree | None
    #: The last node is half done, and should come back to this worker.
    paused: bool
    finished_nodes: int
    seconds: float
    warm_capacity: int


#: Yields the seconds of each step and the bound so far, and returns the children.
Expansion = Generator[tuple[float, float], None, list[Node]]


class Explorer:
    """Nothing that it keeps between slices is needed for a proof: it only saves time."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._whole, self._units = in_units(instance)
        self._grid = cost_grid(instance)
        self._warm_starts = WarmStarts(instance.m)
        self._paused: tuple[bytes, Expansion] | None = None
        self._tree: Tree | None = None
        self._set_incumbent(math.inf)

    def explore(self, batch: Batch) -> BatchReport:
        self._tree = None
        self._set_incumbent(batch.incumbent_cost)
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
                    seconds, units = next(expansion)
                    spent += seconds
            except StopIteration as end:
                nodes += end.value
                finished += 1
            else:
                nodes.append(self._raised(node, units))
                self._paused = node.fixings, expansion
        capacity = self._warm_starts.capacity
        return BatchReport(nodes, self._tree, self._paused is not None, finished, spent, capacity)

    def _expand(self, node: Node) -> Expansion:
        fixings = unpacked(node.fixings, self._instance.m)
        parent = self._warm_starts.pop(node.fixings)
        sub = contracted(self._whole, self._instance.rules.conflicts, fixings)
        yield _NODE_SECONDS + _NODE_SECONDS_PER_PAIR * (len(sub.edges) if sub else 0) ** 2, 0.0
        if sub is None or sub.constant > self._limit:
            return []
        if sub.network.n == 1:
            self._offer(sub, np.empty(0, np.int32))
            return []
        if is_tiny(sub.network):
            return self._enumerate(node, sub, fixings)

        start = parent.start_for(sub, fixings) if parent else None
        if node.method == Method.SEMIDEFINITE:
            bounder: NodeBounder = SemidefiniteNode(sub.network, start)
        elif node.method == Method.LAGRANGIAN or not suits_semidefinite(self._instance):
            bounder = LagrangianNode(sub.network, start)
        else:
            race = Race(sub.network)
            if (yield from self._tighten(race, sub)):
                return []
            bounder = race.winner()
        if (yield from self._tighten(bounder, sub)):
            return []
        children = self._branch(node._replace(method=int(bounder.method)), sub, fixings, bounder)
        parent = Parent(sub.edges, sub.places, bounder.start())
        for child in children:
            self._warm_starts.put(child.fixings, parent)
        return children

    def _tighten(
        self, bounder: NodeBounder | Race, sub: Subproblem
    ) -> Generator[tuple[float, float], None, bool]:
        """Returns whether the node is pruned."""
        while not bounder.done and bounder.bound <= self._limit - sub.constant:
            seconds = bounder.step(self._limit - sub.constant)
            if bounder.tree is not None:
                self._offer(sub, bounder.tree)
            yield seconds, sub.constant + np.ceil(bounder.bound)
        return bounder.bound > self._limit - sub.constant or bounder.bound == math.inf

    def _enumerate(self, node: Node, sub: Subproblem, fixings: Array) -> list[Node]:
        tree = cheapest_tree(sub.network, self._limit - sub.constant)
        if tree is None or (units := self._offer(sub, tree)) > self._limit:
            return []
        node = self._raised(node, units)
        # Costs were rounded down, so another tree with as many units may yet be cheaper.
        return [_fixed(node, fixings, sub.edges[tree[0]], side) for side in (OUT, IN)]

    def _branch(
        self, node: Node, sub: Subproblem, fixings: Array, bounder: NodeBounder
    ) -> list[Node]:
        """Fix the edges that the bound decides, and split on one of the others."""
        bounds = sub.constant + np.ceil(np.fmax(bounder.edge_bounds(), bounder.bound))
        barred = bounds > min(self._limit, 2.0**53)
        if (barred[WITH] & barred[WITHOUT]).any():
            return []
        fixings[sub.edges[barred[WITH]]] = OUT
        fixings[sub.edges[barred[WITHOUT]]] = IN
        node = self._raised(node, bounds.min(axis=0).max())
        undecided = (fixings[sub.edges] == FREE).nonzero()[0]
        if not len(undecided):
            return [node._replace(fixings=packed(fixings))]
        edge = undecided[bounder.scores()[undecided].argmax()]
        return [
            _fixed(self._raised(node, bounds[row, edge]), fixings, sub.edges[edge], side)
            for row, side in ((WITHOUT, OUT), (WITH, IN))
        ]

    def _offer(self, sub: Subproblem, tree: Tree) -> float:
        """Keep the tree if it improves on the incumbent. Returns its units."""
        units = sub.constant + sub.network.cost_of(tree)
        if units <= self._limit and units < math.inf:
            whole = sub.whole_tree(tree)
            if (cost := self._instance.cost_of(whole)) < self._cost:
                self._tree = whole
                self._set_incumbent(cost)
        return units

    def _set_incumbent(self, cost: Cost) -> None:
        self._cost = cost
        self._cutoff = cost if self._instance.is_integral else self._grid.cutoff(cost)
        self._limit = self._units.most_under(self._cutoff)

    def _raised(self, node: Node, units: float) -> Node:
        return node._replace(bound=max(node.bound, self._units.cost_below(float(units))))


def _fixed(node: Node, fixings: Array, edge: int, side: int) -> Node:
    fixings[edge] = side
    return node._replace(fixings=packed(fixings))


def suits_semidefinite(instance: Instance) -> bool:
    return instance.m <= MOST_SEMIDEFINITE_EDGES and instance.has_pair_costs


def memory_needed(instance: Instance) -> int:
    """Bytes for each worker."""
    per_pair = 160 if instance.m <= MOST_SEMIDEFINITE_EDGES else 80
    return store_bytes(instance.m) + per_pair * instance.m**2


def warm_up(instance: Instance) -> None:
    conflicts = instance.rules.conflicts
    if suits_semidefinite(instance):
        semidefinite.warm_up()
    lagrangian.warm_up(len(conflicts) > 0)
    triangle = Network(3, frozen([(0, 1), (1, 2), (0, 2)], np.int32), np.ones(3), 1 - np.eye(3))
    contracted(triangle, conflicts[:0], np.full(3, FREE, np.uint8))
    cheapest_tree(triangle, math.inf)
    if instance.has_pair_costs:
        bounds_with_each_edge(triangle, triangle.pairs)
