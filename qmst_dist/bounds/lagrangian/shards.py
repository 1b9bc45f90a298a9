"""A dense relaxation split in two: a director with the master, and shards with the rows.

Shard i of k has the rows i, i + k, …. Only changes travel, in both directions. The director keeps
the steps that it has sent, which take far less room than the multipliers that they add up to, so
that any shard can be rebuilt anywhere.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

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


Update = Move | Levels | Cover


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
        rows.stale[:] = True


class Director(DenseRelaxation):
    """Its `advance` makes one iteration from the shards' answers, all of which must be in."""

    def __init__(self, instance: Instance, method: str) -> None:
        super().__init__(instance, method)
        self._method = method
        self._told_cover = self.rows.cover.copy()
        self._moves: list[Move] = []

    def enter(self, shard: int, count: int, answer: Answer) -> None:
        own = slice(shard, None, count)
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
        tree, step = self.master.trees[LATEST].copy(), float(self.state["step"])
        self._moves.append(Move(tree, partners, step))
        return self._moves[-1]

    def rebuild(self, shard: int, count: int) -> list[Update]:
        """What brings a new shard up to date."""
        self.rows.trees[shard::count] = -1
        cover = Changes.since(np.zeros_like(self.rows.cover), self.rows.cover)
        return [Levels(self.rows.levels.copy()), Cover(cover), *self._moves]

    def snapshot(self) -> dict[str, Array]:
        state = {name: array.copy() for name, array in self._arrays().items()}
        state["progress"] = structured_to_unstructured(self.master.progress, np.float64)[0]
        state["scale"] = np.array([self.problem.scale])
        for name, parts in zip(Move._fields, zip(*self._moves, strict=True), strict=False):
            state[name] = np.array(parts)
        return state

    def restore(self, state: dict[str, Array]) -> None:
        """A state of another version, or in other units, is ignored."""
        shapes = {name: array.shape for name, array in self.snapshot().items()}
        if any(name not in state or state[name].shape != shape for name, shape in shapes.items()):
            return
        if state["scale"][0] != self.problem.scale:
            return
        for name, array in self._arrays().items():
            array[:] = state[name]
        self.master.progress[0] = tuple(state["progress"])
        self._told_cover = self.rows.cover.copy()
        parts = (state.get(name, ()) for name in Move._fields)
        self._moves = [Move(*move) for move in zip(*parts, strict=True)]

    def _arrays(self) -> dict[str, Array]:
        return {
            "levels": self.rows.levels,
            "cover": self.rows.cover,
            "multipliers": self.master.multipliers,
            "master_trees": self.master.trees,
        }

    def _new_subproblems(self, method: str) -> Subproblems:
        rows = new_subproblems(self.problem, "assad-xu" if method == "rlt1" else method)
        return rows._replace(stale=np.zeros(0, np.bool_))
