"""Rounds of tabu search, each finished by trades of leaves."""

from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.oscillation import marginal_spread
from qmst_dist.search.protocol import Solution
from qmst_dist.search.row_penalties import (
    CAP,
    HEADROOM,
    IS_STRICT,
    UNIT,
    RowPenalties,
    apply_multipliers,
    is_tight,
    load_rows,
    row_penalties,
    violated_rows,
)
from qmst_dist.search.tabu.leaves import edge_table, trade_leaves
from qmst_dist.search.tabu.moves import make_moves
from qmst_dist.search.tabu.state import add_rows, blank_walk, mark_outside, sum_type, tree_cost
from qmst_dist.support.arrays import Array, Cost, Tree, frozen
from qmst_dist.trees.paths import trace_paths

_TIGHT_TENURES = 0.3


class TabuSettings(NamedTuple):
    #: The longest that an edge which left stays out, and that one which entered stays in.
    tenure_out: int
    tenure_in: int
    #: Tenures shorten over this many moves, and then start again from their longest.
    period: int
    #: A round ends with the first phase that finds no better tree. A phase has this many moves,
    phase: int
    #: or this many in the first round,
    opening_phase: int
    #: plus this share of all the moves so far: short runs get many rounds, and long runs deep ones.
    phase_growth: float = 0.005


def suitable_settings(instance: Instance) -> TabuSettings:
    n, spare = instance.n, instance.m - instance.n + 1
    # On a large instance one walk goes on improving for long, and no population beats it meanwhile.
    return TabuSettings(
        tenure_out=3 + min(spare // 3, 30 + n // 3),
        tenure_in=2 + min(n, spare) // 3,
        period=2 * n + 1,
        phase=1500 + n * spare // 200,
        opening_phase=1500 + n * spare // 25,
    )


class Walker:
    """An `Improver`."""

    def __init__(self, instance: Instance, settings: TabuSettings, random: Array) -> None:
        self._walk, self._settings = blank_walk(instance, random), settings
        self._costs = frozen(instance.costs, sum_type(self._walk.marginal.dtype))
        self._status = self._walk.status[0]
        for name in "tenure_out", "tenure_in", "period":
            self._status[name] = getattr(settings, name)
        largest, self._rows = self._status["largest_marginal"].item(), None
        if instance.rows.size:
            self._rows = row_penalties(instance, self._walk.marginal.dtype, largest / 4)
        self._fine = instance.n * largest
        self._table = edge_table(instance)
        self._scratch = np.zeros((3, instance.n), np.int64)
        self._best = Solution(self._walk.tree, 0)
        self._phase = self._left = 0
        self._has_improved = self.stalled = False

    def cost_of(self, tree: Tree) -> Cost:
        """A tree that violates fewer rows is always the cheaper."""
        violated = 0 if self._rows is None else violated_rows(self._rows, tree)
        return self._cost(tree) + violated * self._fine if violated else self._cost(tree)

    def _cost(self, tree: Tree) -> Cost:
        # In one order, so that a tree of fractional costs has one cost.
        return tree_cost(self._costs, self._walk.pairs, np.sort(tree))

    def begin(self, tree: Tree) -> None:
        self._best = Solution(tree, self.cost_of(tree))
        self._walk.tree[:], self._walk.free_at[:], self._status["at_best"] = tree, 0, True
        self._recompute()
        settings, clock = self._settings, self._status["clock"]
        phase = settings.phase if clock else settings.opening_phase
        self._phase = self._left = phase + int(settings.phase_growth * clock)
        self._has_improved = self.stalled = False

    def improve(self, moves: int) -> int:
        moves = min(moves, self._left)
        if make_moves(self._walk, self._rows, moves):
            self._has_improved |= self._keep_if_better(self._walk.best_tree.copy())
        self._left -= moves
        if not self._left:
            self._end_phase()
        return moves

    def best(self) -> Solution:
        return self._best

    def _keep_if_better(self, tree: Tree) -> bool:
        cost = self.cost_of(tree)
        is_better = cost < self._best.cost
        if is_better:
            self._best = Solution(tree, cost)
        return is_better

    def _end_phase(self) -> None:
        if self._has_improved:
            self._left, self._has_improved = self._phase, False
            if self._costs.dtype.kind == "f":
                self._recompute()
        elif self._keep_if_better(self.best_trade()):
            self.begin(self._best.tree)
        else:
            self.stalled = True

    def _recompute(self) -> None:
        """All that follows from the tree, afresh. This clears the rounding of fractional costs."""
        walk = self._walk
        walk.marginal[: len(walk.ends)] = self._costs
        add_rows(walk.marginal, walk.pairs, walk.tree)
        mark_outside(walk.outside, len(walk.ends), walk.tree)
        trace_paths(walk.paths, walk.ends, walk.tree, self._scratch)
        self._status["cost"] = self._cost(walk.tree)
        self._status["best_cost"] = self._cost(self._best.tree)
        if self._rows is not None:
            self._load_rows(self._rows)

    def _load_rows(self, rows: RowPenalties) -> None:
        walk = self._walk
        self._status["best_violated"] = violated_rows(rows, self._best.tree)
        spread = marginal_spread(walk.marginal[: len(walk.ends)], len(walk.tree) + 1)
        rows.scales[UNIT] = spread or rows.scales[CAP] / HEADROOM
        load_rows(rows, walk.tree)
        apply_multipliers(rows, walk.marginal)
        # Where few swaps are feasible, long tenures would forbid the ones that repair the tree.
        tight = is_tight(rows, len(walk.tree) + 1)
        share, rows.tally[IS_STRICT] = _TIGHT_TENURES if tight else 1, not tight
        for name in "tenure_out", "tenure_in":
            self._status[name] = 2 + int(share * (getattr(self._settings, name) - 2))

    def best_trade(self) -> Tree:
        """The round's best tree, after the best trade of leaves if one makes it cheaper."""
        walk = self._walk
        if not len(self._table):
            return self._best.tree
        tree, marginal = self._best.tree.copy(), self._costs.astype(walk.marginal.dtype)
        add_rows(marginal, walk.pairs, tree)
        degree = np.bincount(walk.ends[tree].ravel())
        trade_leaves(tree, walk.ends, walk.pairs, marginal, self._table, degree)
        return tree
