"""An island: a steady-state genetic algorithm on edge sets, whose children are improved."""

from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.protocol import Improver, Solution
from qmst_dist.search.rounds import RoundSearch
from qmst_dist.support.arrays import Tree


class IslandSettings(NamedTuple):
    size: int = 10
    #: Members differ in more than this share of their edges.
    spacing: float = 0.1
    #: The share of edges replaced in a child of close parents.
    mutation: float = 0.2
    #: The island starts afresh after this many children a member, if none was admitted.
    stale_generations: int = 4
    #: A member emigrates after this many children a member.
    migration_generations: int = 3


class Island(RoundSearch):
    def __init__(
        self,
        instance: Instance,
        improver: Improver,
        rng: np.random.Generator,
        settings: IslandSettings | None = None,
    ) -> None:
        super().__init__(instance, improver, rng)
        self._settings = settings or IslandSettings()
        self._spacing = int(self._settings.spacing * (instance.n - 1))
        self._mutation = 2 + int(self._settings.mutation * (instance.n - 1))
        #: The cheapest first.
        self._pool: list[Solution] = []
        self._founders_due = self._settings.size
        self._stale = self._since_migration = 0

    def _propose(self) -> Tree:
        if self._stale >= self._settings.stale_generations * self._settings.size:
            self._pool, self._founders_due, self._stale = [], self._settings.size, 0
        if self._founders_due > 0 or len(self._pool) < 2:
            return self._vary.random_tree()
        first, second = self._rng.permutation(len(self._pool))[:2]
        mother, father = self._pool[first].tree, self._pool[second].tree
        child = self._vary.child(mother, father)
        if self._vary.distances(mother, father[None])[0] < self._mutation:
            return self._vary.perturbed(child, self._mutation)
        return child

    def _settle(self, found: Solution) -> None:
        self._founders_due -= 1
        self._since_migration += 1
        self._stale = 0 if self._admit(found) else self._stale + 1

    def _welcome(self, arrival: Solution) -> None:
        self._admit(arrival)

    def _admit(self, newcomer: Solution) -> bool:
        """A newcomer must beat every member close to it, and then takes their place."""
        pool = self._pool
        if len(pool) == self._settings.size and newcomer.cost >= pool[-1].cost:
            return False
        if pool:
            distances = self._vary.distances(newcomer.tree, np.array([each.tree for each in pool]))
            close = (distances <= self._spacing).tolist()
            if any(
                near and each.cost <= newcomer.cost for each, near in zip(pool, close, strict=True)
            ):
                return False
            pool = [each for each, near in zip(pool, close, strict=True) if not near]
        self._pool = sorted([*pool, newcomer], key=lambda each: each.cost)[: self._settings.size]
        return True

    def _emigrants(self) -> tuple[Tree, ...]:
        due = self._settings.migration_generations * self._settings.size
        if self._since_migration < due or not self._pool:
            return ()
        self._since_migration = 0
        return (self._pool[self._rng.integers(len(self._pool))].tree,)

    def _members(self) -> list[Solution]:
        return self._pool
