"""Branch and bound on where each rank's edge lies, and on edges where a side constraint binds."""

import math
from fractions import Fraction

import numpy as np

from qmst_dist.exact.explorer import Expansion, Explorer
from qmst_dist.exact.nodes import FREE, IN, OUT, Method, Node, packed, unpacked
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_constrained
from qmst_dist.objectives.ordered.objective import OrderedObjective, sort_edges
from qmst_dist.objectives.ordered.relaxation import Relaxation, Subproblem
from qmst_dist.support.arrays import Array, Cost, Tree

_MEMORY_FOR_WARM_STARTS = 1 << 27
#: An infeasible tree is branched away if it lies within this share of the gap above the bound.
_SHARE_OF_GAP = 0.5


def memory_needed(instance: Instance) -> int:
    """For one worker."""
    entries = instance.m + len(instance.rows.edges) + 2 * len(instance.rules.conflicts)
    return 8 * _cells(instance) + 200 * entries + _MEMORY_FOR_WARM_STARTS


def seconds_per_step(instance: Instance) -> float:
    entries = len(instance.rows.edges) + 2 * len(instance.rules.conflicts)
    return 1e-4 + 2e-9 * _cells(instance) + 2e-8 * entries


def _cells(instance: Instance) -> int:
    return (instance.n - 1) * (instance.m - instance.n + 2)


def warm_up(instance: Instance) -> None:
    """The kernels' types are the same for every instance, so a triangle will do."""
    triangle = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [0, 0, 0])
    edges = sort_edges(triangle, OrderedObjective.of([1, 1], np.zeros(1), [0]))
    low, fixings = np.arange(2, dtype=np.int32), np.full(3, FREE, np.uint8)
    list(Relaxation(3, edges).tighten(Subproblem(-math.inf, low, low + 1, fixings, None)))


def root_node(instance: Instance) -> Node:
    low = np.arange(instance.n - 1)
    return _node(instance, -math.inf, low, low + instance.m - len(low), np.full(instance.m, FREE))


def _node(instance: Instance, bound: float, low: Array, high: Array, fixings: Array) -> Node:
    """Without side constraints the fixings follow from the limits, and are not stored."""
    limits = np.concatenate([low, high]).astype("<i4").tobytes()
    edges = packed(fixings) if is_constrained(instance) else b""
    return Node(bound, limits + edges, int(Method.LAGRANGIAN))


class OrderedExplorer(Explorer):
    """It prunes by bounds without the offset, which tell large costs apart where a node's can't."""

    def __init__(self, instance: Instance, objective: OrderedObjective) -> None:
        super().__init__(instance)
        self._objective, self._grid = objective, objective.grid()
        edges = self._edges = sort_edges(instance, objective)
        self._relaxation = Relaxation(instance.n, edges)
        #: How far the values have travelled, up or down, by each place.
        self._travelled = np.cumsum(np.abs(np.diff(edges.values, prepend=edges.values[0])))
        self._step_seconds = seconds_per_step(instance)
        #: The bound and the multipliers of the open nodes that were made here, the oldest first.
        self._warm_starts: dict[bytes, tuple[float, Array]] = {}
        width = instance.m + self._relaxation.rows.size
        self.warm_capacity = max(4, _MEMORY_FOR_WARM_STARTS // (4 * width + 9 * instance.n + 300))

    def _subproblem(self, node: Node) -> Subproblem:
        size, m = self._instance.n - 1, self._instance.m
        low, high = np.frombuffer(node.fixings, "<i4", 2 * size).astype(np.int32).reshape(2, size)
        edges = node.fixings[8 * size :]
        fixings = unpacked(edges, m).astype(np.uint8) if edges else np.full(m, FREE, np.uint8)
        bound, multipliers = self._warm_starts.pop(node.fixings, (-math.inf, None))
        return Subproblem(bound, low, high, fixings, multipliers)

    def _expand(self, node: Node) -> Expansion:
        relaxation, part = self._relaxation, self._subproblem(node)
        for places in relaxation.tighten(part):
            if places is not None:
                self._offer_tree(self._edges.edges[places])
            yield self._step_seconds, part.bound
        yield self._step_seconds, part.bound
        if part.bound >= relaxation.cutoff:
            return []
        bound, children = self._raised(node, part.bound).bound, []
        for low, high, fixings in self._split_on_edge(part) or self._split_on_rank(part):
            children.append(child := _node(self._instance, bound, low, high, fixings))
            assert part.multipliers is not None
            self._warm_starts[child.fixings] = part.bound, part.multipliers
        while len(self._warm_starts) > self.warm_capacity:
            del self._warm_starts[next(iter(self._warm_starts))]
        return children

    def _split_on_edge(self, part: Subproblem) -> list[tuple[Array, Array, Array]]:
        """Where a cheap infeasible tree holds the bound down, decide an edge that is to blame."""
        if part.infeasible_tree is None:
            return []
        rise = part.infeasible_cost - part.bound
        gap = self._relaxation.cutoff - part.bound
        if rise > _SHARE_OF_GAP * gap and self._uncertainty(part).any():
            return []
        if (place := self._relaxation.edge_to_blame(part)) is None:
            return []
        inside, outside = part.fixings.copy(), part.fixings.copy()
        inside[place], outside[place] = IN, OUT
        return [(part.low, part.high, outside), (part.low, part.high, inside)]

    def _split_on_rank(self, part: Subproblem) -> list[tuple[Array, Array, Array]]:
        """Halve the limits of the rank whose term is least certain. Ties stay together."""
        low, high, travelled = part.low, part.high, self._travelled
        if (uncertainty := self._uncertainty(part)).any():
            rank = int(np.argmax(uncertainty))
            middle = (travelled[low[rank]] + travelled[high[rank]]) / 2
            first_above = int(np.searchsorted(travelled, middle, side="right"))
        elif (low < high).any():
            rank = int(np.argmax(high - low))
            first_above = (low[rank] + high[rank] + 1) // 2
        else:
            return [(low, high, part.fixings)]
        first_above = min(max(first_above, low[rank] + 1), high[rank])
        lowered, raised = high.copy(), low.copy()
        lowered[rank], raised[rank] = first_above - 1, first_above
        return [(low, lowered, part.fixings), (raised, high, part.fixings)]

    def _uncertainty(self, part: Subproblem) -> Array:
        """By how much each rank's term can vary."""
        spans = self._travelled[part.high] - self._travelled[part.low]
        return np.abs(self._edges.coefficients) * spans

    def _raised(self, node: Node, bound: float) -> Node:
        return super()._raised(node, self._edges.scale.cost_below(bound))

    def _cost_of(self, tree: Tree) -> Cost:
        return self._objective.cost_of(self._instance, tree)

    def _cutoff_for(self, cost: Cost) -> Cost:
        return self._grid.cutoff(cost)

    def _set_incumbent(self, cost: Cost) -> None:
        super()._set_incumbent(cost)
        local, step = math.inf, self._grid.step
        if cost < math.inf:
            # Just above the next cost down, which a float near a large cost could not say.
            cutoff = int(cost) - step * Fraction(999, 1000) if step else Fraction(self._cutoff)
            local = float(cutoff - self._edges.scale.origin)
        self._relaxation.cutoff = math.nextafter(local, math.inf) if local else local
