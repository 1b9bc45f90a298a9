"""The bound of one node of the ordered branch and bound.

A solution is both a spanning tree and an ascending sequence of places. Either alone is easy, so
the two are chosen apart, and a multiplier on each edge pushes them to agree. Degrees, limits and
conflicts are rows, which are propagated and have multipliers too.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.exact.nodes import FREE, IN, OUT
from qmst_dist.model.rows import Rows
from qmst_dist.objectives.ordered.objective import SortedEdges
from qmst_dist.objectives.ordered.sequences import (
    cheapest_sequence,
    fix_edges,
    narrow_limits,
    raise_limits,
)
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.trees.spanning import greedy_forest

_ITERATIONS = 12
#: The limits are narrowed once in this many iterations.
_PERIOD = 4
_DEFLECTION = 0.6


@dataclass
class Subproblem:
    """The trees that agree with the fixings, and whose rank i lies from low[i] to high[i]."""

    #: Without the offset, and with rounding errors allowed for. Inf: no tree worth having.
    bound: float
    low: Array
    high: Array
    fixings: Array
    #: The edges' and then the rows'. Shared with other nodes, and never changed in place.
    multipliers: Array | None
    #: The cheapest tree that the relaxation proposed and that breaks a row.
    infeasible_tree: Tree | None = None


class _Choice(NamedTuple):
    """The edges that a node's trees must have, those that are undecided, and a mask of both."""

    fixed: Array
    free: Array
    usable: Array


class Relaxation:
    def __init__(self, n: int, edges: SortedEdges) -> None:
        #: A node whose bound reaches this is of no interest.
        self.cutoff = math.inf
        self._n, self._m, self._edges = n, len(edges.ends), edges
        self._reversed_ends = frozen(edges.ends[::-1])
        self._magnitude = float(np.abs(edges.coefficients).sum() * np.abs(edges.values).max())
        self._table = np.empty((n - 1) * (self._m - n + 2))
        self.rows = _rows_with_conflicts(edges)
        self._matrix = self.rows.to_scipy(self._m)
        self._transposed = self._matrix.T.tocsr()
        self._row_sizes = self.rows.totals(np.abs(self.rows.amounts)) + np.abs(self.rows.limits)

    def rounding_error(self, multipliers: Array | None = None) -> float:
        """More than any sum of costs and multipliers can be out by."""
        terms = self._magnitude
        if multipliers is not None:
            terms += 2 * self._n * float(np.abs(multipliers[: self._m]).max())
            if self.rows.size:
                terms += float(multipliers[self._m :] @ self._row_sizes)
        return 2 * (self._n + self.rows.size + 4) * math.ulp(1.0) * terms

    def tighten(self, part: Subproblem) -> Iterator[Tree | None]:
        """Raise the bound and narrow the limits. Yields after each step, often a feasible tree."""
        if part.bound >= self.cutoff:
            return
        if part.multipliers is None:
            part.multipliers = np.zeros(self._m + self.rows.size)
        multipliers, direction = part.multipliers, np.zeros(len(part.multipliers))
        best, pace = -math.inf, 1.0
        for iteration in range(_ITERATIONS):
            phase = iteration % _PERIOD
            if phase == 0 and (choice := self._propagate(part)) is None:
                break
            assert choice is not None
            if len(choice.fixed) == self._n - 1:
                yield choice.fixed
                break
            tree, refund = self._best_tree(choice, multipliers)
            if len(tree) < self._n - 1:
                break
            value, sequence = self._evaluate(
                part, choice, multipliers, refund, phase == _PERIOD - 1
            )
            if part.bound >= self.cutoff:
                break
            proposes = phase == 0 or self.rows.size
            yield self._proposal(part, choice.fixed, sequence, tree) if proposes else None
            if value > best:
                best, part.multipliers = value, multipliers
            else:
                pace *= 0.7
            # With no tree yet, aim above what any tree can cost.
            shortfall = max(min(self.cutoff, 2 * self._magnitude + 1) - value, 0)
            multipliers = self._moved(
                multipliers, direction, sequence, tree, 1.5 * pace * shortfall
            )
        else:
            if self._propagate(part) is not None:
                return
        part.bound = math.inf

    def edge_to_blame(self, part: Subproblem) -> int | None:
        """The free edge that adds most to the rows that the infeasible tree breaks."""
        assert part.infeasible_tree is not None
        chosen = np.bincount(part.infeasible_tree, minlength=self._m)
        is_broken = self._matrix @ chosen > self.rows.limits
        blame = (self._transposed @ is_broken) * (2 * chosen - 1) * (part.fixings == FREE)
        return int(np.argmax(blame)) if blame.max() > 0 else None

    def _best_tree(self, choice: _Choice, multipliers: Array) -> tuple[Tree, float]:
        """The tree that earns most from the multipliers, and no less than what it earns."""
        earnings, refund = multipliers[: self._m], self.rounding_error(multipliers)
        if self.rows.size:
            earnings = earnings - self._transposed @ multipliers[self._m :]
            refund += float(multipliers[self._m :] @ self.rows.limits)
        order = choice.free[np.argsort(-earnings[choice.free], kind="stable")]
        tree = self._forest(choice.fixed, order)
        return tree, refund + float(earnings[tree].sum())

    def _evaluate(
        self, part: Subproblem, choice: _Choice, multipliers: Array, refund: float, narrow: bool
    ) -> tuple[float, Array]:
        edges, charges = self._edges, np.where(choice.usable, multipliers[: self._m], math.inf)
        problem = (edges.coefficients, edges.values, charges, part.low, part.high, self._table)
        least, sequence = cheapest_sequence(*problem)
        value = least - refund
        # No tree costs more than the magnitude, so a bound above it shows that there is none.
        part.bound = math.inf if value > 1.01 * self._magnitude else max(part.bound, value)
        if narrow:
            narrow_limits(*problem, self.cutoff + refund)
        return value, sequence

    def _proposal(self, part: Subproblem, *orders: Array) -> Tree | None:
        """The greedy tree of these edges, if it keeps the rows."""
        tree, cost_of = self._forest(*orders), self._edges.cost_of
        if not self.rows.size or (self._excess(tree) <= 0).all():
            return tree
        if part.infeasible_tree is None or cost_of(tree) < cost_of(part.infeasible_tree):
            part.infeasible_tree = tree
        return None

    def _moved(
        self, multipliers: Array, direction: Array, sequence: Array, tree: Tree, rise: float
    ) -> Array:
        """A deflected subgradient step that aims at this rise. It updates `direction`."""
        direction *= _DEFLECTION
        direction[sequence] += 1
        direction[tree] -= 1
        if self.rows.size:
            for_rows = direction[self._m :]
            for_rows += self._excess(tree)
            for_rows[(for_rows < 0) & (multipliers[self._m :] == 0)] = 0
        if length := direction @ direction:
            multipliers = multipliers + rise / length * direction
            np.maximum(multipliers[self._m :], 0, out=multipliers[self._m :])
        return multipliers

    def _propagate(self, part: Subproblem) -> _Choice | None:
        """Narrow the limits and fix edges, as forests and rows demand. None if no tree is left."""
        n, ends, last = self._n, self._edges.ends, np.int32(self._m - 1)
        low, high, fixings = part.low, part.high, part.fixings
        if not self._fix_edges(part):
            return None
        raise_limits(n, ends, fixings, low)
        mirrored = last - high[::-1]
        raise_limits(n, self._reversed_ends, fixings[::-1].copy(), mirrored)
        high[:] = last - mirrored[::-1]
        if not self._fix_edges(part):
            return None
        fixed, free = (np.flatnonzero(fixings == state).astype(np.int32) for state in (IN, FREE))
        return _Choice(fixed, free, fixings != OUT)

    def _fix_edges(self, part: Subproblem) -> bool:
        fixings = part.fixings
        while fix_edges(self._n, self._edges.ends, part.low, part.high, fixings):
            if not self.rows.size:
                return True
            broken, inside, outside = self.rows.implications(fixings == IN, fixings == FREE)
            if len(broken) or not len(inside) + len(outside):
                return not len(broken)
            # An edge that is in both breaks a row in the next round.
            fixings[inside], fixings[outside] = IN, OUT
        return False

    def _excess(self, tree: Tree) -> Array:
        return self._matrix @ np.bincount(tree, minlength=self._m) - self.rows.limits

    def _forest(self, *orders: Array) -> Tree:
        return greedy_forest(self._n, self._edges.ends, np.concatenate(orders))


def _rows_with_conflicts(edges: SortedEdges) -> Rows:
    count, m = len(edges.conflicts), len(edges.ends)
    if not count:
        return edges.rows
    entries = np.ones(2 * count), edges.conflicts.ravel(), 2 * np.arange(count + 1)
    blocks = [edges.rows.to_scipy(m), scipy.sparse.csr_array(entries, shape=(count, m))]
    return Rows.from_scipy(
        scipy.sparse.vstack(blocks), np.append(edges.rows.limits, np.ones(count))
    )
