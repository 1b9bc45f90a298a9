"""Rounds of the weighted tabu search."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.conflicts.problem import make_problem
from qmst_dist.search.conflicts.state import BEST_BROKEN, BEST_MOVE, MOVE, blank_state, load
from qmst_dist.search.conflicts.tabu import Tuning, make_moves
from qmst_dist.search.protocol import Priced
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
        self._fine = 2 * instance.n * largest_marginal(instance) or 1

    def price(self, tree: Tree) -> Cost:
        """A tree that breaks fewer conflicts is always the cheaper."""
        chosen = np.zeros(self._instance.m, np.bool_)
        chosen[tree] = True
        first, second = self._instance.rules.conflicts.T
        broken = int(np.count_nonzero(chosen[first] & chosen[second]))
        cost = self._instance.cost_of(tree)
        return cost + broken * self._fine if broken else cost

    def begin(self, tree: Tree) -> None:
        load(self._problem, self._state, tree)
        spread = self._spread()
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
            make_moves(self._problem, self._state, self._tuning, self._random, part)
            made += part
        return made

    @property
    def stalled(self) -> bool:
        return self._moves_left() <= 0

    def best(self) -> Priced:
        return Priced(self._state.best.copy(), self.price(self._state.best))

    def _moves_left(self) -> int:
        totals = self._state.totals
        patience = _PATIENCE_WHEN_LOST if totals[BEST_BROKEN] else _PATIENCE
        return int(totals[BEST_MOVE] + patience - totals[MOVE])

    def _draw(self, least: float, greatest: float) -> float:
        return float(least * (greatest / least) ** self._rng.random())

    def _spread(self) -> int:
        n, marginals = self._instance.n, np.sort(self._state.marginal)
        rises = marginals[min(2 * n, len(marginals) - 1) :] - marginals[n // 2]
        return int(rises[(rises > 0).argmax()]) or self._problem.heaviest // 100
