"""The generations of the Prüfer genetic algorithm, for any objective."""

from collections.abc import Callable

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible
from qmst_dist.search.protocol import SearchReport
from qmst_dist.search.prufer.operators import codebook, cross, decode, encode, mutate, select
from qmst_dist.support.arrays import Array, Tree

#: Takes trees as rows, and returns a float64 score for each. Lower is better.
Fitness = Callable[[Array], Array]

CROSSOVER_RATE = 0.6
MUTATION_RATE = 0.5


class PruferSearch:
    """A `Searcher`. A move is one tree scored, and a generation may span slices."""

    def __init__(self, instance: Instance, fitness: Fitness, random: Array, size: int = 30) -> None:
        self._instance, self._fitness = instance, fitness
        self._book, self._random = codebook(instance), random
        rng = np.random.default_rng(random)
        self._sequences = rng.integers(instance.n, size=(size, instance.n - 2), dtype=np.int32)
        self._scores = np.zeros(size)
        self._scored = 0
        self._arrivals: list[Tree] = []
        self._best: Tree | None = None
        self._best_score = np.inf

    def advance(self, moves: int) -> SearchReport:
        before, made = self._best, 0
        while made < max(moves, 1):
            if self._scored == len(self._scores):
                self._breed()
            rows = slice(self._scored, self._scored + max(moves - made, 1))
            made += self._score(self._sequences[rows], self._scores[rows])
        return SearchReport(made, None if self._best is before else self._best)

    def receive(self, tree: Tree) -> None:
        self._arrivals = [*self._arrivals, tree][-len(self._scores) :]

    def population(self) -> list[Tree]:
        return [] if self._best is None else [self._best]

    def _breed(self) -> None:
        self._sequences = self._sequences[select(self._scores, self._random)]
        cross(self._sequences, CROSSOVER_RATE, self._random)
        mutate(self._sequences, MUTATION_RATE, self._random)
        self._scored = 0

    def _score(self, sequences: Array, scores: Array) -> int:
        trees = decode(self._book, sequences, self._random)
        for row in range(min(len(trees), len(self._arrivals))):
            trees[row] = self._arrivals.pop()
            sequences[row] = encode(self._instance.ends, trees[row])
        scores[:] = self._fitness(trees)
        row = int(scores.argmin())
        if scores[row] < self._best_score and is_feasible(self._instance, trees[row]):
            self._best, self._best_score = trees[row].copy(), scores[row]
        self._scored += len(trees)
        return len(trees)
