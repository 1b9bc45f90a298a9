"""The bound of one node of the ordered branch and bound.

A solution is both a spanning tree and an ascending sequence of places. Either alone is easy, so
the two are chosen apart, and a multiplier on each edge pushes them to agree. Degrees, limits and
conflicts are rows, which are propagated and have multipliers too.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from qmst_dist.exact.nodes import FREE, IN, OUT
from qmst_dist.model.rows import Rows
from qmst_dist.objectives.ordered.objective import SortedEdges
from qmst_dist.objectives.ordered.sequences import propagate
from qmst_dist.objectives.ordered.subgradient import Ascent, Problem, set_charges, take_step
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.trees.spanning import is_spanning_tree

_ITERATIONS = 12
#: The limits are narrowed once in this many iterations.
_PERIOD = 4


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
    #: The cheapest tree that the relaxation proposed and that breaks a row, and its cost.
    infeasible_tree: Tree | None = None
    infeasible_cost: float = math.inf


class Relaxation:
    """It works on one node at a time."""

    def __init__(self, n: int, edges: SortedEdges) -> None:
        #: A node whose bound reaches this is of no interest.
        self.cutoff = math.inf
        m, rows = len(edges.ends), _rows_with_conflicts(edges)
        self.rows, self._matrix = rows, rows.to_scipy(m)
        self._transposed = self._matrix.T.tocsr()
        self._reversed_ends = frozen(edges.ends[::-1])
        self._problem = Problem(
            edges.ends,
            edges.values,
            edges.coefficients,
            Rows(*map(frozen, rows)),
            row_sizes=rows.totals(np.abs(rows.amounts)) + np.abs(rows.limits),
            magnitude=float(np.abs(edges.coefficients).sum() * np.abs(edges.values).max()),
            precision=2 * (n + rows.size + 4) * math.ulp(1.0),
        )
        self._rounding_error = self._problem.precision * self._problem.magnitude
        self._ascent = Ascent(
            multipliers=np.zeros(m + rows.size),
            best_multipliers=np.zeros(m + rows.size),
            direction=np.zeros(m + rows.size),
            state=np.zeros(2),
            tree_charges=np.zeros(m),
            sequence_charges=np.zeros(m),
            keys=np.zeros(m),
            proposal=np.zeros(n - 1, np.int32),
            table=np.empty((n - 1) * (m - n + 2)),
            marks=np.zeros(m, np.uint8),
        )

    def tighten(self, part: Subproblem) -> Iterator[Tree | None]:
        """Raise the bound and narrow the limits. Yields after each step, at times a good tree."""
        if part.bound >= self.cutoff:
            return
        problem, ascent = self._problem, self._ascent
        ascent.multipliers[:] = 0 if part.multipliers is None else part.multipliers
        ascent.direction[:], ascent.state[:] = 0, (-math.inf, 1)
        for iteration in range(_ITERATIONS):
            if iteration % _PERIOD == 0:
                if not self._propagate(part):
                    break
                usable = np.flatnonzero(part.fixings != OUT).astype(np.int32)
                if len(usable) <= len(part.low):
                    if is_spanning_tree(len(part.low) + 1, problem.ends, usable):
                        yield usable
                    break
                keys = ascent.keys[: len(usable)]
                set_charges(problem, ascent, part.fixings, usable)
            node = part.low, part.high, part.fixings, usable, usable[keys.argsort(kind="stable")]
            narrow = iteration % _PERIOD == _PERIOD - 1
            value, cost, is_feasible = take_step(problem, ascent, *node, self.cutoff, narrow)
            part.bound = max(part.bound, value)
            if part.bound >= self.cutoff:
                break
            if not is_feasible and cost < part.infeasible_cost:
                part.infeasible_tree, part.infeasible_cost = ascent.proposal.copy(), cost
            is_promising = is_feasible and cost <= self.cutoff + self._rounding_error
            yield ascent.proposal if is_promising else None
        else:
            part.multipliers = ascent.best_multipliers.copy()
            if self._propagate(part):
                return
        part.bound = math.inf

    def edge_to_blame(self, part: Subproblem) -> int | None:
        """The free edge that adds most to the rows that the infeasible tree breaks."""
        assert part.infeasible_tree is not None
        chosen = np.bincount(part.infeasible_tree, minlength=len(part.fixings))
        is_broken = self._matrix @ chosen > self.rows.limits
        blame = (self._transposed @ is_broken) * (2 * chosen - 1) * (part.fixings == FREE)
        return int(np.argmax(blame)) if blame.max() > 0 else None

    def _propagate(self, part: Subproblem) -> bool:
        """Narrow the limits and fix edges, as forests and rows demand. False if no tree is left."""
        fixings = part.fixings
        while propagate(self._problem.ends, self._reversed_ends, part.low, part.high, fixings):
            if not self.rows.size:
                return True
            broken, inside, outside = self.rows.implications(fixings == IN, fixings == FREE)
            if len(broken) or not len(inside) + len(outside):
                return not len(broken)
            # An edge that is in both breaks a row in the next round.
            fixings[inside], fixings[outside] = IN, OUT
        return False


def _rows_with_conflicts(edges: SortedEdges) -> Rows:
    count, m = len(edges.conflicts), len(edges.ends)
    if not count:
        return edges.rows
    entries = np.ones(2 * count), edges.conflicts.ravel(), 2 * np.arange(count + 1)
    blocks = [edges.rows.to_scipy(m), scipy.sparse.csr_array(entries, shape=(count, m))]
    return Rows.from_scipy(
        scipy.sparse.vstack(blocks), np.append(edges.rows.limits, np.ones(count))
    )
