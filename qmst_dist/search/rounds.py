"""What iterated searches and islands share: rounds of an improver, cut into slices."""

from abc import ABC, abstractmethod

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible
from qmst_dist.search.protocol import Improver, SearchReport, Solution
from qmst_dist.search.variation import Variation
from qmst_dist.support.arrays import Tree


class RoundSearch(ABC):
    """A `Searcher` whose subclass says where each round starts and what becomes of its result."""

    def __init__(self, instance: Instance, improver: Improver, rng: np.random.Generator) -> None:
        self._instance, self._improver, self._rng = instance, improver, rng
        self._vary = Variation(instance, rng)
        self._starts: list[Solution] = []
        self._best: Solution | None = None
        self._started = self._in_round = False

    def advance(self, moves: int) -> SearchReport:
        self._started, before, made = True, self._best, 0
        while made < max(moves, 1):
            if not self._in_round:
                self._improver.begin(self._starts.pop().tree if self._starts else self._propose())
            made += self._improver.improve(max(moves - made, 1))
            self._in_round = not self._improver.stalled
            found = self._improver.best()
            is_better = self._best is None or found.cost < self._best.cost
            if is_better and is_feasible(self._instance, found.tree):
                self._best = found
            if not self._in_round:
                self._settle(found)
        changed = self._best if self._best is not before else None
        return SearchReport(made, None if changed is None else changed.tree, self._emigrants())

    def receive(self, tree: Tree) -> None:
        solution = Solution(tree, self._improver.cost_of(tree))
        if self._started:
            self._welcome(solution)
        else:
            self._starts = sorted([*self._starts, solution], key=lambda start: -start.cost)

    def population(self) -> list[Tree]:
        kept = [*([self._best] if self._best else []), *self._members(), *self._starts]
        return list({np.sort(each.tree).tobytes(): each.tree for each in kept}.values())

    def _emigrants(self) -> tuple[Tree, ...]:
        return ()

    @abstractmethod
    def _propose(self) -> Tree:
        """The start of the next round."""

    @abstractmethod
    def _settle(self, found: Solution) -> None:
        """Take the result of a round."""

    @abstractmethod
    def _welcome(self, arrival: Solution) -> None:
        """Take a tree from another search."""

    @abstractmethod
    def _members(self) -> list[Solution]: ...
