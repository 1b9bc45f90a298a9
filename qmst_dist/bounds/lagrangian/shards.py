"""A dense relaxation split in two: a director with the master, and shards with the rows.

Shard i of k has the rows i, i + k, …. Only changes travel, in both directions.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.dense import DenseRelaxation, dense_problem, rows_per_piece
from qmst_dist.bounds.lagrangian.kruskal import workspace
from qmst_dist.bounds.lagrangian.master import LATEST
from qmst_dist.bounds.lagrangian.subproblems import (
    Subproblems,
    move_costs,
    new_subproblems,
    solve_rows,
)
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array


class Changes(NamedTuple):
    """New entries of an array, by flat position."""

    places: Array
    entries: Array

    @classmethod
    def since(cls, known: Array, current: Array) -> "Changes":
        """What differs, which is then entered in `known`."""
        places = np.flatnonzero(known != current)
        changes = cls(places.astype(np.min_scalar_type(known.size)), current.ravel()[places])
        known.ravel()[places] = changes.entries
        return changes


class Move(NamedTuple):
    """A step of RLT1: the arguments of `move_costs`."""

    tree: Array
    partners: Array
    step: float


class Levels(NamedTuple):
    levels: Array


class Cover(NamedTuple):
    changes: Changes


class Forget(NamedTuple):
    """This shard starts afresh, so the other halves of its multipliers must go too."""

    shard: int


Update = Move | Levels | Cover | Forget


class Answer(NamedTuple):
    values: Changes
    #: Counted as if the shard's rows were all the rows.
    trees: Changes


class Shard:
    def __init__(self, instance: Instance, method: str, number: int, count: int) -> None:
        self._problem = dense_problem(instance)
        self._rows = rows = new_subproblems(self._problem, method, number, count)
        self._work = workspace(instance.n, self._problem.ends)
        self._piece = rows_per_piece(instance.n, instance.m)
        self._told_values = np.full_like(rows.values, np.nan)
        # Only subgradients are made from the rows' trees.
        self._trees = rows.trees if len(rows.moved) or len(rows.cover) else rows.trees[:0]
        self._told_trees = self._trees.copy()

    def work(self, updates: list[Update]) -> Answer | None:
        """Apply the updates and solve a piece of the rows that changed. None if some are left."""
        rows = self._rows
        for update in updates:
            self._apply(update)
        if not solve_rows(self._problem, rows, self._work, self._piece):
            return None
        return Answer(
            Changes.since(self._told_values, rows.values),
            Changes.since(self._told_trees, self._trees),
        )

    def _apply(self, update: Update) -> None:
        rows = self._rows
        match update:
            case Move(tree, partners, step):
                # Ray's arrays are read-only, and the kernel would be compiled anew for them.
                move_costs(rows, tree.copy(), partners.astype(np.int32), step, self._problem.cap)
                return
            case Levels(levels):
                rows.levels[:] = levels
            case Cover(changes):
                rows.cover.ravel()[changes.places] = changes.entries
            case Forget(shard):
                rows.moved[:, shard :: rows.stride] = 0
        rows.stale[:] = True


class Director(DenseRelaxation):
    """Its `advance` makes one iteration from the shards' answers, all of which must be in."""

    def __init__(self, instance: Instance, method: str, shards: int) -> None:
        super().__init__(instance, method)
        self._method, self._shards = method, shards
        self._told_cover = self.rows.cover.copy()
        self._first_factor = float(self.state["factor"])

    def enter(self, shard: int, answer: Answer) -> None:
        own = slice(shard, None, self._shards)
        self.rows.values[own][answer.values.places] = answer.values.entries
        rows, slots = np.divmod(answer.trees.places, np.uint32(self.rows.trees.shape[1]))
        self.rows.trees[own][rows, slots] = answer.trees.entries

    def update(self) -> Update:
        """For every shard, after `advance`."""
        if len(self.rows.cover):
            return Cover(Changes.since(self._told_cover, self.rows.cover))
        if self._method != "rlt1" or not self.state["step"]:
            return Levels(self.rows.levels.copy())
        partners = self.partners.astype(np.min_scalar_type(-len(self.rows.values)))
        return Move(self.master.trees[LATEST].copy(), partners, float(self.state["step"]))

    def restart(self, shard: int) -> list[Update]:
        """What a rebuilt shard needs."""
        if self._method == "rlt1":
            # Multipliers were lost, and it takes long steps to regain them.
            self.state["factor"] = max(self.state["factor"], self._first_factor)
            self.state["recent"] = -np.inf
        self.rows.trees[shard :: self._shards] = -1
        cover = Changes.since(np.zeros_like(self.rows.cover), self.rows.cover)
        return [Levels(self.rows.levels.copy()), Cover(cover)]

    def _new_subproblems(self, method: str) -> Subproblems:
        rows = new_subproblems(self.problem, "assad-xu" if method == "rlt1" else method)
        return rows._replace(stale=np.zeros(0, np.bool_))
