"""Gao and Lu's genetic algorithm: Prüfer sequences, scored by fuzzy simulation."""

from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.objectives.fuzzy.simulation.estimates import (
    CREDIBILITY,
    EXPECTED,
    PESSIMISTIC,
    Samples,
    estimate,
)
from qmst_dist.search.prufer.genetic import PruferSearch
from qmst_dist.support.arrays import Array, frozen
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.spanning import minimum_tree

#: The most that the expected cost adds to a budget's score. It ranks trees of equal credibility.
TIE_BREAK = 1e-8
#: Above any cost, for each conflict that a tree breaks.
_PENALTY = 1e200
_POPULATION = 30


class Fitness(NamedTuple):
    """Scores trees of the presolved instance. Lower is better."""

    samples: Samples
    #: Each edge's position among the samples' edges.
    kept: Array
    conflicts: Array
    alpha: float | None
    budget: float | None

    def scores(self, trees: Array) -> Array:
        scores = self.estimates(trees)
        if len(self.conflicts):
            chosen = np.zeros((len(trees), len(self.kept)), dtype=bool)
            np.put_along_axis(chosen, trees, True, axis=1)
            scores += _PENALTY * chosen[:, self.conflicts].all(axis=2).sum(axis=1)
        return scores

    def estimates(self, trees: Array) -> Array:
        found = estimate(self.samples, self.kept[trees], self.alpha or 1.0, self.budget or 0.0)
        if self.budget is None:
            return found[:, EXPECTED if self.alpha is None else PESSIMISTIC].copy()
        excess = (found[:, EXPECTED] - self.budget) / (abs(self.budget) or 1.0)
        return TIE_BREAK * excess / (1 + np.abs(excess)) - found[:, CREDIBILITY]

    @property
    def seconds_per_tree(self) -> float:
        """A rough guess: a tree's edges own about 2/n of the terms in a complete graph."""
        terms = len(self.samples.partners) / len(self.kept) ** 0.5
        return 5e-6 + 2e-9 * terms + 3e-10 * self.samples.shapes.size


def create_searcher(
    instance: Instance, fitness: Fitness, seed: int, index: int, size: int = _POPULATION
) -> PruferSearch:
    # Small arrays come back writable from another process, and would be compiled for anew.
    fitness = fitness._replace(samples=Samples(*map(frozen, fitness.samples)))
    return PruferSearch(instance, fitness.scores, random_state(seed, index), size)


def warm_up(instance: Instance, fitness: Fitness) -> None:
    """Two generations, and an arrival, reach every kernel."""
    search = create_searcher(instance, fitness, 0, 0, size=2)
    search.receive(minimum_tree(instance.n, instance.ends, instance.costs))
    search.advance(4)
