"""Plain message passing: an entry and its mirror share their reduced costs.

The multipliers stay whole, opposite and capped, so the bound is exact, as in `problem.py`.
"""

import math
from collections.abc import Callable

import numpy as np

from qmst_dist.bounds.lagrangian.conflicts import rivals_of
from qmst_dist.bounds.lagrangian.kruskal import workspace
from qmst_dist.bounds.lagrangian.pair_rows import PAIR_TYPES
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.bounds.lagrangian.subproblems import new_subproblems
from qmst_dist.bounds.slices import CALL_SECONDS, Phase, Work
from qmst_dist.bounds.smoothed.reduced_costs import path_scratch, reduce_master, reduce_rows
from qmst_dist.support.arrays import Array, frozen, row_blocks

#: The share of two reduced costs' difference that moves. A half would make them equal.
_STEP = 0.9
_ROWS_A_CALL = 64
#: One core's time for moving an entry.
_MOVE_SECONDS = 4e-9


def seconds_per_row(n: int, m: int) -> float:
    return 4e-9 * m + 2.5e-9 * n * n


def seconds_per_pass(n: int, m: int) -> float:
    return m * (seconds_per_row(n, m) + m * _MOVE_SECONDS)


class Dual:
    """RLT1's multipliers, rows and master, for dense pair costs and no conflicts."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._rows = problem, new_subproblems(problem, "rlt1")
        self._reduced = np.empty_like(self._rows.moved)
        self._blocks = row_blocks(len(problem.costs), 1, _ROWS_A_CALL)
        #: After a pass: the master's tree, and its reduced costs shared among a row's edges.
        self.tree = np.full(problem.n - 1, -1, np.int32)
        self.in_master = np.empty(len(problem.costs), np.float32)
        #: In units.
        self.bound = -math.inf

    def restricted(self, edges: Array) -> "Dual":
        """As if there were no other edges, so its bound is not valid for the whole."""
        whole = self.problem
        part = Dual(
            whole._replace(
                ends=frozen(whole.ends[edges]),
                costs=whole.costs[edges],
                pair_bytes=frozen(self.pairs_among(edges).view(np.uint8)),
                rivals=rivals_of(len(edges), np.empty((0, 2), np.int32)),
            )
        )
        part.moved[:] = self.moved_among(edges)
        return part

    @property
    def moved(self) -> Array:
        return self._rows.moved

    def likeliest(self, count: int) -> Array:
        """After a pass: the master's tree, then the edges with the least reduced costs."""
        keys = self.in_master.copy()
        keys[self.tree] = -1
        return np.argsort(keys, kind="stable")[:count]

    def moved_among(self, edges: Array) -> Array:
        return self.moved[np.ix_(edges, edges)]

    def pairs_among(self, edges: Array) -> Array:
        pairs = self.problem.pair_bytes.view(PAIR_TYPES[self.problem.pair_type])
        return pairs[np.ix_(edges, edges)]

    def set_moved(self, edges: Array, moved: Array) -> None:
        """Among these edges. Mirror entries of `moved` must be opposite."""
        self.moved[np.ix_(edges, edges)] = self._made_valid(np.nan_to_num(moved))

    def make_pass(self) -> Work[None]:
        """Solve all rows and the master, which gives a bound, and then move the multipliers."""
        yield from self._solve()
        yield self._moving(lambda rows: mirror_excess(self._reduced, self.in_master, rows, _STEP))

    def level(self) -> Work[None]:
        """As `make_pass`, but with Assad and Xu's step, which makes the rows' values equal."""
        yield from self._solve()
        values = self._rows.values
        levels = ((values - values[self.tree].mean()) / (self.problem.n - 1)).astype(np.float32)
        yield self._moving(lambda rows: levels - levels[rows, None])

    def _solve(self) -> Work[None]:
        problem, n, m = self.problem, self.problem.n, len(self.problem.costs)

        def solve_block(rows: slice) -> None:
            scratch = workspace(n, problem.ends), path_scratch(n)
            reduce_rows(problem, self._rows, *scratch, rows.start, min(rows.stop, m), self._reduced)

        yield Phase(solve_block, self._blocks, self._call_seconds(seconds_per_row(n, m)))
        work = workspace(n, problem.ends)
        work.weights[:] = self._rows.values
        bound = reduce_master(work, self.tree, path_scratch(n), self.in_master)
        self.bound = max(self.bound, bound)
        self.in_master /= max(n - 2, 1)

    def _moving(self, moves_of: Callable[[slice], Array]) -> Phase:
        def move_block(rows: slice) -> None:
            moves = moves_of(rows)
            moves += self.moved[rows]
            self.moved[rows] = self._made_valid(moves)

        return Phase(move_block, self._blocks, self._call_seconds(len(self.moved) * _MOVE_SECONDS))

    def _call_seconds(self, per_row: float) -> float:
        return 8 * CALL_SECONDS + min(_ROWS_A_CALL, len(self.moved)) * per_row

    def _made_valid(self, moved: Array) -> Array:
        # Just under the cap, which float32 may round up.
        most = math.floor(0.999 * self.problem.cap)
        return np.rint(moved.clip(-most, most, out=moved), out=moved)


def mirror_excess(reduced: Array, in_master: Array, rows: slice, share: float) -> Array:
    """For each entry of these rows, a share of what its mirror's reduced cost is above its own.

    Two mirror entries get the same arithmetic with opposite signs, so the results are opposite.
    """
    # Transposing a compact copy is several times faster than reading across the whole matrix.
    excess = np.subtract(reduced[:, rows].copy().T, reduced[rows], order="C")
    excess += in_master - in_master[rows, None]
    excess *= share
    return excess
