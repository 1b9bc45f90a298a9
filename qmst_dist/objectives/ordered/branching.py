"""Branch and bound on where each rank's edge lies. The lowest bound goes first, so it rises."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.exact.mip.scaling import rounded_down
from qmst_dist.instance import Instance
from qmst_dist.objectives.ordered.objective import OrderedObjective, sort_edges
from qmst_dist.objectives.ordered.relaxation import Node, Relaxation
from qmst_dist.support.arrays import Cost, Tree

#: Once the open nodes take this much, new ones are finished depth first.
_MEMORY_FOR_NODES = 1 << 28


def needs(instance: Instance) -> Needs:
    cells = (instance.n - 1) * (instance.m - instance.n + 2)
    return Needs(8 * cells + _MEMORY_FOR_NODES, 1e-4 + 2e-9 * cells, 1)


def warm_up(instance: Instance) -> None:
    """The kernels' types are the same for every instance, so a triangle will do."""
    triangle = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [0, 0, 0])
    edges = sort_edges(triangle, OrderedObjective.of([1, 1], np.zeros(1), [0]))
    relaxation = Relaxation(triangle.n, edges)
    list(relaxation.tighten(relaxation.root()))


class OrderedBranching:
    def __init__(self, instance: Instance, objective: OrderedObjective) -> None:
        self._instance, self._objective, self._grid = instance, objective, objective.grid()
        edges = self._edges = sort_edges(instance, objective)
        self._relaxation = Relaxation(instance.n, edges)
        #: How far the values have travelled, up or down, by each place.
        self._travelled = np.cumsum(np.abs(np.diff(edges.values, prepend=edges.values[0])))
        self._most_open = _MEMORY_FOR_NODES // (8 * (instance.m + instance.n) + 800)
        self._heap: list[tuple[float, int, Node]] = []
        #: Nodes that come before the heap's. The last is being worked on.
        self._stack = [self._relaxation.root()]
        self._cost: Cost = math.inf
        #: A tree whose cost in floating point is above this is no better than the best.
        self._promising = math.inf
        self._found: tuple[Tree, ...] = ()
        self._steps = self._explore()

    def advance(self, iterations: int, incumbent_cost: float) -> BoundReport:
        # A large cost may have been rounded down on its way here.
        exact = abs(incumbent_cost) < 2**53
        self._lower_cost(incumbent_cost if exact else math.nextafter(incumbent_cost, math.inf))
        made = sum(1 for _ in zip(range(iterations), self._steps, strict=False))
        found, self._found = self._found, ()
        lowest = [node.bound for node in self._stack] + [entry[0] for entry in self._heap[:1]]
        bound = min(lowest, default=math.inf)
        if math.isfinite(bound):
            bound = rounded_down(self._edges.offset + Fraction(bound))
        return BoundReport(bound, made, not lowest, found)

    def _explore(self) -> Iterator[None]:
        stack, heap, numbers = self._stack, self._heap, count()
        while stack:
            node = stack[-1]
            if node.bound < self._relaxation.cutoff:
                for places in self._relaxation.tighten(node):
                    if places is not None:
                        self._consider(np.sort(places))
                    yield
            stack.pop()
            for child in self._split(node) if node.bound < self._relaxation.cutoff else ():
                if len(heap) < self._most_open:
                    heapq.heappush(heap, (child.bound, -next(numbers), child))
                else:
                    stack.append(child)
            if not stack and heap and heap[0][0] < self._relaxation.cutoff:
                stack.append(heapq.heappop(heap)[-1])
            yield
        heap.clear()

    def _split(self, node: Node) -> list[Node]:
        """Halve the limits of the rank whose term is least certain. Ties stay together."""
        low, high, travelled = node.low, node.high, self._travelled
        doubt = np.abs(self._edges.coefficients) * (travelled[high] - travelled[low])
        if doubt.any():
            rank = int(np.argmax(doubt))
            middle = (travelled[low[rank]] + travelled[high[rank]]) / 2
            first_above = int(np.searchsorted(travelled, middle, side="right"))
        elif (low < high).any():
            rank = int(np.argmax(high - low))
            first_above = (low[rank] + high[rank] + 1) // 2
        else:
            return [node]
        first_above = min(max(first_above, low[rank] + 1), high[rank])
        below, above = (Node(node.bound, low.copy(), high.copy(), node.prices) for _ in range(2))
        below.high[rank], above.low[rank] = first_above - 1, first_above
        return [below, above]

    def _consider(self, places: Tree) -> None:
        edges = self._edges
        if edges.values[places] @ edges.coefficients > self._promising:
            return
        tree = edges.edges[places]
        cost = self._objective.price(self._instance, tree)
        if cost < self._cost and self._instance.rules.allow(tree):
            self._found = (tree,)
            self._lower_cost(cost)

    def _lower_cost(self, cost: Cost) -> None:
        if cost < self._cost:
            self._cost = cost
            step = self._grid.step
            # Just above the next cost down, which a float near a large cost could not say.
            cutoff = int(cost) - step * Fraction(999, 1000) if step else self._grid.cutoff(cost)
            local = float(Fraction(cutoff) - self._edges.offset)
            self._relaxation.cutoff = math.nextafter(local, math.inf) if local else local
            self._promising = self._relaxation.cutoff + self._relaxation.rounding_error()
