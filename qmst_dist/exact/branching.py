"""Expanding nodes with the bounds for dense pair costs: semidefinite and RLT1."""

import math
from collections.abc import Generator

import numpy as np

from qmst_dist.bounds.lagrangian import node as lagrangian
from qmst_dist.bounds.semidefinite import bound as semidefinite
from qmst_dist.bounds.semidefinite import inheritance
from qmst_dist.bounds.semidefinite.swaps import WITH, WITHOUT
from qmst_dist.bounds.spectral.threshold import is_like_noise
from qmst_dist.bounds.units import Network, in_units
from qmst_dist.exact.contraction import Subproblem, contracted
from qmst_dist.exact.enumeration import cheapest_tree, is_tiny
from qmst_dist.exact.explorer import Batch, BatchReport, Expansion, Explorer
from qmst_dist.exact.node_bounds import (
    LagrangianNode,
    Multipliers,
    NodeBounder,
    Race,
    SemidefiniteNode,
)
from qmst_dist.exact.nodes import FREE, IN, OUT, Method, Node, packed, unpacked
from qmst_dist.exact.probing import bounds_with_each_edge
from qmst_dist.exact.warm_starts import Parent, WarmStarts, store_bytes
from qmst_dist.instance import Instance
from qmst_dist.model.grid import cost_grid
from qmst_dist.support.arrays import Array, Cost, Tree, frozen
from qmst_dist.support.warm_ups import side_by_side

#: With more edges a semidefinite node takes too long for any proof.
MOST_SEMIDEFINITE_EDGES = 1300
#: A node that fixes this share of its edges is bounded again before it branches.
_MANY_FIXED = 0.25
#: The root's solution goes to the other workers unless it is larger.
_MOST_SHARED_BYTES = 16 << 20
#: Contracting, starting a bound and branching, by the model.
_NODE_SECONDS, _NODE_SECONDS_PER_PAIR = 1e-3, 6e-8


class DenseExplorer(Explorer):
    """Its expansions yield bounds in units."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._whole, self._units = in_units(instance)
        self._grid = cost_grid(instance)
        self._warm_starts = WarmStarts(instance.m)
        self._first_method = first_method(instance)
        ceiling = self._grid.ceiling
        #: In units: the most that any tree costs, and the most that a useful one does.
        self._ceiling = self._units.most_under(math.nextafter(ceiling, math.inf))
        self._limit = self._ceiling

    def explore(self, batch: Batch) -> BatchReport:
        return super().explore(batch)._replace(warm_capacity=self._warm_starts.capacity)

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

        origin = parent or self._warm_starts.nearest_ancestor(node.fixings)
        start = origin.start_for(sub, fixings) if origin else None
        split, factor = (start, None) if isinstance(start, Multipliers) else (None, start)
        method = node.method or self._first_method
        if method == Method.SEMIDEFINITE:
            is_root = node.method == Method.UNDECIDED
            bounder: NodeBounder = SemidefiniteNode(sub.network, factor, bool(parent), is_root)
        elif method != Method.UNDECIDED:
            bounder = LagrangianNode(sub.network, split, bool(parent))
        else:
            race = Race(sub.network)
            if (yield from self._tighten(race, sub)):
                return []
            bounder = race.winner()
        if (yield from self._tighten(bounder, sub)):
            return []
        bits = int.from_bytes(packed(fixings))
        estimate = max(node.estimate, self._units.cost_below(sub.constant + bounder.estimate))
        bounded = node._replace(method=int(bounder.method), estimate=estimate)
        children = self._branch(bounded, sub, fixings, bounder)
        known = self._units.most_under(node.bound) - sub.constant
        if children and (start := bounder.start(known)) is not None:
            solved = Parent(bits, sub.edges, sub.network.n, sub.places, sub.rows, start)
            self._warm_starts.add_ancestor(solved)
            for child in children:
                self._warm_starts.put(child.fixings, solved)
            if node.method == Method.UNDECIDED and solved.nbytes <= _MOST_SHARED_BYTES:
                self._to_share = solved
        return children

    def _adopt(self, shared: Parent) -> None:
        self._warm_starts.add_ancestor(shared)

    def _tighten(
        self, bounder: NodeBounder | Race, sub: Subproblem
    ) -> Generator[tuple[float, float], None, bool]:
        """Returns whether the node is pruned."""
        while not bounder.done and bounder.bound <= self._limit - sub.constant:
            # The ceiling prunes, but is too far above the optimum for steps to aim at.
            aim = self._limit if self._cost < math.inf else math.inf
            seconds = bounder.step(aim - sub.constant)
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
        if len(undecided) <= (1 - _MANY_FIXED) * len(sub.edges):
            return [node._replace(fixings=packed(fixings))]
        edge = undecided[bounder.scores()[undecided].argmax()]
        return [
            _fixed(self._raised(node, bounds[row, edge]), fixings, sub.edges[edge], side)
            for row, side in ((WITHOUT, OUT), (WITH, IN))
        ]

    def _offer(self, sub: Subproblem, tree: Tree) -> float:
        """Keep the tree if it is feasible and improves on the incumbent. Returns its units."""
        units = sub.constant + sub.network.cost_of(tree)
        if units <= self._limit and units < math.inf:
            self._offer_tree(sub.whole_tree(tree))
        return units

    def _cutoff_for(self, cost: Cost) -> Cost:
        return cost if self._instance.is_integral else self._grid.cutoff(cost)

    def _set_incumbent(self, cost: Cost) -> None:
        super()._set_incumbent(cost)
        self._limit = min(self._units.most_under(self._cutoff), self._ceiling)

    def _raised(self, node: Node, units: float) -> Node:
        return node._replace(bound=max(node.bound, self._units.cost_below(float(units))))


def _fixed(node: Node, fixings: Array, edge: int, side: int) -> Node:
    fixings[edge] = side
    return node._replace(fixings=packed(fixings))


def first_method(instance: Instance) -> Method:
    """How the root is bounded. If that is undecided, the two bounds race."""
    if instance.m > MOST_SEMIDEFINITE_EDGES or not instance.has_pair_costs:
        return Method.LAGRANGIAN
    return Method.SEMIDEFINITE if is_like_noise(instance) else Method.UNDECIDED


def memory_needed(instance: Instance) -> int:
    """Bytes for each worker."""
    per_pair = 160 if instance.m <= MOST_SEMIDEFINITE_EDGES else 80
    return store_bytes(instance.m) + per_pair * instance.m**2


def warm_up(instance: Instance) -> None:
    conflicts = instance.rules.conflicts
    triangle = Network(3, frozen([(0, 1), (1, 2), (0, 2)], np.int32), np.ones(3), 1 - np.eye(3))
    method = first_method(instance)
    has_semidefinite = method != Method.LAGRANGIAN and not is_tiny(instance)
    has_lagrangian = method != Method.SEMIDEFINITE and not is_tiny(instance)
    has_probing = has_lagrangian and instance.has_pair_costs
    side_by_side(
        lambda: semidefinite.warm_up() if has_semidefinite else None,
        lambda: inheritance.warm_up(triangle) if has_semidefinite else None,
        lambda: lagrangian.warm_up(len(conflicts) > 0) if has_lagrangian else None,
        lambda: contracted(triangle, conflicts[:0], np.full(3, FREE, np.uint8)),
        lambda: cheapest_tree(triangle, math.inf),
        lambda: bounds_with_each_edge(triangle, triangle.pairs) if has_probing else None,
    )
