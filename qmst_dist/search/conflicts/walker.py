"""Rounds of the weighted tabu search."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.conflicts.problem import make_problem
from qmst_dist.search.conflicts.state import BEST_BROKEN, BEST_MOVE, MOVE, blank_state, load
from qmst_dist.search.conflicts.tabu import Tuning, make_moves
from qmst_dist.search.oscillation import marginal_spread
from qmst_dist.search.protocol import Solution
from qmst_dist.search.row_penalties import (
    UNIT,
    VIOLATED,
    apply_multipliers,
    load_rows,
    row_penalties,
    violated_rows,
)
from qmst_dist.search.sparse.graph import largest_marginal
from qmst_dist.support.arrays import Array, Cost, Tree

#: No one setting suits all instances, so each round draws its own from these ranges.
_STEP_IN_SPREADS, _TENURE_OUT, _TENURE_IN = (0.02, 0.2), (4, 25), (2, 6)
#: A round ends after this many moves without a better tree, the second if none is feasible yet.
_PATIENCE, _PATIENCE_WHEN_LOST = 3000, 30_000


class Walker:
    """An `Improver`. The weights outlast a round; the other settings are drawn anew for each."""

    def __init__(self, instance: Instance, rng: np.random.Generator, random: Array) -> None:
        self._instance, self._rng, self._random = instance, rng, random
        self._problem, self._state = make_problem(instance), blank_state(instance)
        self._rows = None
        if instance.rows.size:
            self._rows = row_penalties(instance, np.int64, self._problem.heaviest / 8)
        self._fine = 2 * instance.n * largest_marginal(instance) or 1

    def cost_of(self, tree: Tree) -> Cost:
        """A tree that breaks fewer conflicts and rows is always the cheaper."""
        chosen = np.zeros(self._instance.m, np.bool_)
        chosen[tree] = True
        first, second = self._instance.rules.conflicts.T
        broken = int(np.count_nonzero(chosen[first] & chosen[second]))
        broken += 0 if self._rows is None else violated_rows(self._rows, tree)
        cost = self._instance.cost_of(tree)
        return cost + broken * self._fine if broken else cost

    def begin(self, tree: Tree) -> None:
        problem, state, rows = self._problem, self._state, self._rows
        if rows is not None:
            load_rows(rows, tree)
        load(problem, state, tree, 0 if rows is None else rows.tally[VIOLATED])
        spread = int(marginal_spread(state.marginal, self._instance.n))
        spread = spread or int(0.08 * (largest_marginal(self._instance) or 1) * problem.scale)
        if rows is not None:
            rows.scales[UNIT] = spread
            apply_multipliers(rows, state.marginal)
        self._tuning = Tuning(
            spread,
            int(spread * self._draw(*_STEP_IN_SPREADS)) + 1,
            round(self._draw(*_TENURE_OUT)),
            round(self._draw(*_TENURE_IN)),
        )

    def improve(self, moves: int) -> int:
        made = 0
        # In parts, since the first feasible tree shortens the patience.
        while (part := min(moves - made, self._moves_left(), _PATIENCE)) > 0:
            make_moves(self._problem, self._state, self._rows, self._tuning, self._random, part)
            made += part
        return made

    @property
    def stalled(self) -> bool:
        return self._moves_left() <= 0

    def best(self) -> Solution:
        return Solution(self._state.best.copy(), self.cost_of(self._state.best))

    def _moves_left(self) -> int:
        totals = self._state.totals
        patience = _PATIENCE_WHEN_LOST if totals[BEST_BROKEN] else _PATIENCE
        return int(totals[BEST_MOVE] + patience - totals[MOVE])

    def _draw(self, least: float, greatest: float) -> float:
        return float(least * (greatest / least) ** self._rng.random())
