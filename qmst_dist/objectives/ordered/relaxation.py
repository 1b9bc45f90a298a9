"""The bound of one node of the ordered branch and bound.

A solution is both a spanning tree and an ascending sequence of places. Either alone is easy, so
the two are chosen apart, and a price on each edge pushes them to agree.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qmst_dist.objectives.ordered.objective import SortedEdges
from qmst_dist.objectives.ordered.sequences import cheapest_sequence, narrow_limits, raise_limits
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.trees.spanning import greedy_forest

_ITERATIONS = 12
_DEFLECTION = 0.6


@dataclass
class Node:
    """The trees whose edge of rank i has a place from low[i] to high[i]."""

    #: Without the offset, and with rounding errors allowed for. Inf: no tree worth having.
    bound: float
    low: Array
    high: Array
    #: Shared with other nodes, and never changed in place.
    prices: Array


class _Choice(NamedTuple):
    """The edges that a node's trees must have, and the others that they may have."""

    fixed: Array
    free: Array
    usable: Array


class Relaxation:
    def __init__(self, n: int, edges: SortedEdges) -> None:
        #: A node whose bound reaches this is of no interest.
        self.cutoff = math.inf
        self._n, self._edges = n, edges
        self._reversed_ends = frozen(edges.ends[::-1])
        self._magnitude = float(np.abs(edges.coefficients).sum() * np.abs(edges.values).max())
        self._table = np.empty((n - 1) * (len(edges.ends) - n + 2))

    def root(self) -> Node:
        size, count = self._n - 1, len(self._edges.ends)
        low = np.arange(size, dtype=np.int32)
        return Node(-math.inf, low, low + np.int32(count - size), np.zeros(count))

    def rounding_error(self, prices: Array | float = 0.0) -> float:
        """More than any sum of costs and prices can be out by."""
        terms = self._magnitude + 2 * self._n * float(np.abs(prices).max())
        return 2 * (self._n + 4) * math.ulp(1.0) * terms

    def tighten(self, node: Node) -> Iterator[Tree | None]:
        """Raise the node's bound and narrow its limits. Yields after each step, often a tree."""
        prices, direction, pace = node.prices, np.zeros(len(node.prices)), 1.0
        best = -math.inf
        for iteration in range(_ITERATIONS):
            if iteration % 4 == 0 and (choice := self._propagate(node)) is None:
                break
            assert choice is not None
            if len(choice.fixed) == self._n - 1:
                yield choice.fixed
                break
            order = choice.free[np.argsort(-prices[choice.free], kind="stable")]
            tree = self._forest(choice.fixed, order)
            if len(tree) < self._n - 1:
                break
            value, sequence = self._evaluate(node, choice, prices, tree, iteration % 4 == 3)
            if node.bound >= self.cutoff:
                break
            yield self._forest(sequence, tree) if iteration % 4 == 0 else None
            if value > best:
                best, node.prices = value, prices
            else:
                pace *= 0.7
            direction *= _DEFLECTION
            direction[sequence] += 1
            direction[tree] -= 1
            if length := direction @ direction:
                # With no tree yet, aim above what any tree can cost.
                target = min(self.cutoff, 2 * self._magnitude + 1)
                prices = prices + 1.5 * pace * max(target - value, 0) / length * direction
        else:
            if self._propagate(node) is not None:
                return
        node.bound = math.inf

    def _evaluate(
        self, node: Node, choice: _Choice, prices: Array, tree: Tree, narrow: bool
    ) -> tuple[float, Array]:
        edges, charged = self._edges, np.where(choice.usable, prices, math.inf)
        problem = (edges.coefficients, edges.values, charged, node.low, node.high, self._table)
        least, sequence = cheapest_sequence(*problem)
        refund = float(prices[tree].sum()) + self.rounding_error(prices)
        value = least - refund
        # No tree costs more than the magnitude, so a bound above it shows that there is none.
        node.bound = math.inf if value > 1.01 * self._magnitude else max(node.bound, value)
        if narrow:
            narrow_limits(*problem, self.cutoff + refund)
        return value, sequence

    def _propagate(self, node: Node) -> _Choice | None:
        """Narrow the limits to what forests allow. None if no tree is left."""
        edges, low, high = self._edges, node.low, node.high
        count = len(edges.ends)
        if (low > high).any():
            return None
        raise_limits(self._n, edges.ends, usable := self._usable(low, high), low)
        mirrored = np.int32(count - 1) - high[::-1]
        raise_limits(self._n, self._reversed_ends, usable[::-1].copy(), mirrored)
        high[:] = count - 1 - mirrored[::-1]
        if (low > high).any():
            return None
        fixed, usable = low[low == high], self._usable(low, high)
        if not usable[fixed].all() or len(self._forest(fixed)) < len(fixed):
            return None
        return _Choice(fixed, np.flatnonzero(usable).astype(np.int32), usable)

    def _usable(self, low: Array, high: Array) -> Array:
        """The edges within some rank's limits that conflict with no fixed edge."""
        conflicts, count = self._edges.conflicts, len(self._edges.ends)
        opened = np.bincount(low, minlength=count + 1) - np.bincount(high + 1, minlength=count + 1)
        usable = np.cumsum(opened[:count]) > 0
        if len(conflicts):
            fixed = np.zeros(count, dtype=bool)
            fixed[low[low == high]] = True
            usable[conflicts[fixed[conflicts[:, ::-1]]]] = False
        return usable

    def _forest(self, *orders: Array) -> Tree:
        return greedy_forest(self._n, self._edges.ends, np.concatenate(orders))
