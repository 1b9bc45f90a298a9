"""Rounds of tabu search over all the edges."""

from typing import NamedTuple

import numpy as np

from qmst_dist.arrays import Array, Cost, Tree, frozen
from qmst_dist.instance import Instance
from qmst_dist.pair_costs import as_dense
from qmst_dist.search.improver import Priced
from qmst_dist.search.tabu.gains import add_rows, mark_outside, tree_cost
from qmst_dist.search.tabu.moves import make_moves
from qmst_dist.search.tabu.state import blank_walk, gain_type, sum_type
from qmst_dist.trees.paths import trace_paths


class TabuSettings(NamedTuple):
    #: An edge that left stays out for 1 to this many moves.
    tenure_out: int
    #: An edge that entered stays in for fewer moves than this.
    tenure_in: int
    #: A round ends after this many moves without a better tree.
    patience: int


class Walker:
    """An `Improver`."""

    def __init__(self, instance: Instance, settings: TabuSettings, random: Array) -> None:
        self._pairs, self._patience = as_dense(instance.pairs), settings.patience
        self._costs = frozen(instance.costs, sum_type(gain_type(instance)))
        self._walk = blank_walk(instance, instance.ends, self._pairs, random)
        self._walk.reach[:] = self._pairs.max(axis=1)
        self._status = self._walk.status[0]
        self._status["tenure_out"], self._status["tenure_in"] = settings[:2]
        self._scratch = np.zeros((3, instance.n), np.int64)

    def price(self, tree: Tree) -> Cost:
        return tree_cost(self._costs, self._pairs, np.sort(tree))

    def begin(self, tree: Tree) -> None:
        walk, status = self._walk, self._status
        walk.tree[:] = walk.best_tree[:] = tree
        walk.floor[: len(walk.reach)] = self._costs - walk.reach
        add_rows(walk.floor, walk.pairs, walk.tree)
        mark_outside(walk.outside, len(walk.ends), walk.tree)
        trace_paths(walk.paths, walk.ends, walk.tree, self._scratch)
        walk.free_at[:] = 0
        status["cost"] = status["best_cost"] = self.price(tree)
        status["improved_at"] = status["clock"]

    def improve(self, moves: int) -> int:
        return make_moves(self._walk, moves, self._patience)

    @property
    def stalled(self) -> bool:
        return bool(self._status["clock"] - self._status["improved_at"] >= self._patience)

    def best(self) -> Priced:
        return Priced(self._walk.best_tree.copy(), self.price(self._walk.best_tree))
