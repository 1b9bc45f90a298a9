"""The search under conflicts."""

import numpy as np

from qmst_dist.arrays import Tree, frozen
from qmst_dist.instance import Instance
from qmst_dist.pair_costs import SparsePairs, as_sparse
from qmst_dist.rules import Rules
from qmst_dist.search.conflicts.state import BEST_COST, NONE, blank_state, load, make_problem
from qmst_dist.search.conflicts.tabu import Tuning, fade_weights, make_moves
from qmst_dist.search.protocol import Searcher, SearchReport
from qmst_dist.search.sparse import search as sparse
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.spanning import minimum_tree

#: Beyond this n × m, sparse instances go to the sparse search, with conflicts as high pair costs.
_LARGEST_SPARSE_TABLE = 3_000_000
P = dict(step=0.1, out=10, tin=3, period=200, fade=0.1, stuck=0.01)


class ConflictSearch:
    def __init__(self, instance: Instance, seed: int, index: int) -> None:
        self._instance = instance
        self._random = random_state(seed, index)
        self._problem, self._state = make_problem(instance), blank_state(instance)
        self._reported = NONE
        self._moves = self._feasible = 0
        load(self._problem, self._state, minimum_tree(instance.n, instance.ends, instance.costs))
        gains = np.sort(self._state.gain)
        unit = int(gains[min(2 * instance.n, instance.m - 1)] - gains[instance.n // 2]) or self._problem.heaviest // 100
        self._tuning = Tuning(int(unit * P["step"]) + 1, P["out"], P["tin"])

    def advance(self, moves: int) -> SearchReport:
        moves = max(moves, 1)
        end, period = self._moves + moves, P["period"]
        while self._moves < end:
            count = min(end - self._moves, period - self._moves % period)
            self._feasible += make_moves(self._problem, self._state, self._tuning, self._random, count)
            self._moves += count
            if self._moves % period == 0:
                fade_weights(self._problem, self._state, P["fade"] if self._feasible else P["stuck"])
                self._feasible = 0
        if self._state.totals[BEST_COST] == self._reported:
            return SearchReport(moves, None)
        self._reported = self._state.totals[BEST_COST]
        return SearchReport(moves, self._state.best.copy())

    def receive(self, tree: Tree) -> None:
        if not self._moves:
            load(self._problem, self._state, tree)

    def population(self) -> list[Tree]:
        return [self._state.edges if self._reported == NONE else self._state.best]


def _is_large(instance: Instance) -> bool:
    return instance.is_sparse and instance.n * instance.m > _LARGEST_SPARSE_TABLE


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    """The instance's size decides which search runs, whatever the method."""
    if _is_large(instance):
        return sparse.create_searcher(instance, method, index, seed)
    return ConflictSearch(instance, seed, index)


def warm_up(instance: Instance) -> None:
    if _is_large(instance):
        sparse.warm_up(instance)
        return
    ends, costs = frozen([(0, 1), (1, 2), (0, 2)], np.int32), frozen([1, 1, 1], np.int64)
    zeros = frozen(np.zeros((3, 3), instance.pairs.dtype))
    pairs = as_sparse(zeros) if isinstance(instance.pairs, SparsePairs) else zeros
    rules = Rules(conflicts=frozen([(0, 1)], np.int32))
    ConflictSearch(Instance((0, 1, 2), ends, costs, pairs, rules), 0, 0).advance(1000)


def seconds_per_move(instance: Instance) -> float:
    return sparse.seconds_per_move(instance) if _is_large(instance) else 1e-6 + 1e-8 * instance.m


def memory_needed(instance: Instance) -> int:
    if _is_large(instance):
        return sparse.memory_needed(instance)
    entries = len(instance.pairs.values) if isinstance(instance.pairs, SparsePairs) else 0
    return 8 * (instance.n + 10) * instance.m + 8 * entries + 80 * len(instance.rules.conflicts)
