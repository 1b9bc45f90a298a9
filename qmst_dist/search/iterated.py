"""Iterated search: perturb the best tree of a run, improve it, and start afresh when stale."""

from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.protocol import Improver, Solution
from qmst_dist.search.rounds import RoundSearch
from qmst_dist.support.arrays import Tree


class IterationSettings(NamedTuple):
    #: The range of a perturbation's size, as shares of the tree's edges.
    weakest: float = 0.1
    strongest: float = 0.4
    #: Rounds without a better tree after which the run is given up.
    stale_rounds: int = 50


class IteratedSearch(RoundSearch):
    def __init__(
        self,
        instance: Instance,
        improver: Improver,
        rng: np.random.Generator,
        settings: IterationSettings | None = None,
    ) -> None:
        super().__init__(instance, improver, rng)
        self._settings = settings or IterationSettings()
        self._anchor: Solution | None = None
        self._stale = 0

    def _propose(self) -> Tree:
        if self._anchor is None or self._stale >= self._settings.stale_rounds:
            self._anchor = None
            return self._vary.random_tree()
        share = self._rng.uniform(self._settings.weakest, self._settings.strongest)
        return self._vary.perturbed(self._anchor.tree, 2 + int(share * len(self._anchor.tree)))

    def _settle(self, found: Solution) -> None:
        self._stale = (
            0 if self._anchor is None or found.cost < self._anchor.cost else self._stale + 1
        )
        if self._anchor is None or found.cost <= self._anchor.cost:
            self._anchor = found

    def _welcome(self, arrival: Solution) -> None:
        if self._best is None or arrival.cost < self._best.cost:
            self._starts = [arrival]

    def _members(self) -> list[Solution]:
        return [self._anchor] if self._anchor else []
