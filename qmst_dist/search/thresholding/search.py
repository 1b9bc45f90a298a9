"""Tabu thresholding as a `Searcher`."""

import math

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible
from qmst_dist.search.penalised import penalised_costs, tree_costs
from qmst_dist.search.protocol import Searcher, SearchReport
from qmst_dist.search.thresholding.moves import Trail, load_tree, make_moves
from qmst_dist.search.variation import Variation
from qmst_dist.support.arrays import Cost, Tree
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.rooted import blank_tree, hang

#: The paper's k: a random phase chooses among this many best swaps.
FREEDOM = 40
#: A run could not stop on time if one move took longer.
_SLOWEST_MOVE = 0.25
#: Fractional marginal costs are recomputed this often, for each vertex, before rounding adds up.
_MOVES_BETWEEN_LOADS = 20


class ThresholdingSearch:
    def __init__(self, instance: Instance, index: int, seed: int) -> None:
        self._instance, self._model = instance, penalised_costs(instance)
        n, m, number = instance.n, instance.m, self._model.costs.dtype
        self._trail = Trail(
            instance.ends,
            tree=blank_tree(n),
            in_tree=np.zeros(m, np.bool_),
            marginal=np.zeros(m, number),
            listed=np.zeros(m, number),
            changes=np.zeros(FREEDOM, number),
            swaps=np.zeros((FREEDOM, 2), np.int64),
            best_tree=np.zeros(n - 1, np.int32),
            costs=np.zeros(2, number),
            phase=np.zeros(1, np.int64),
            random=random_state(seed, index),
        )
        self._best = Variation(instance, np.random.default_rng([seed, index])).random_tree()
        self._best_cost = self._cost_of(self._best)
        self._reported_cost: Cost = math.inf
        self._must_jump, self._until_load = True, 0

    def advance(self, moves: int) -> SearchReport:
        left = moves = max(moves, 1)
        while left:
            if self._must_jump:
                self._jump_to_best()
            if not self._until_load:
                self._load()
            steps = min(left, self._until_load)
            make_moves(self._model, self._trail, steps, self._instance.n)
            left, self._until_load = left - steps, self._until_load - steps
            if (cost := self._cost_of(self._trail.best_tree)) < self._best_cost:
                self._best, self._best_cost = self._trail.best_tree.copy(), cost
        is_new, self._reported_cost = self._best_cost < self._reported_cost, self._best_cost
        is_new = is_new and is_feasible(self._instance, self._best)
        return SearchReport(moves, self._best if is_new else None)

    def receive(self, tree: Tree) -> None:
        if (cost := self._cost_of(tree)) < self._best_cost:
            self._best, self._best_cost, self._must_jump = tree, cost, True

    def population(self) -> list[Tree]:
        return [self._best]

    def _cost_of(self, tree: Tree) -> Cost:
        cost: Cost = tree_costs(self._model, np.sort(tree)[None]).item()
        return cost

    def _jump_to_best(self) -> None:
        trail = self._trail
        hang(trail.tree, trail.ends, self._best)
        trail.best_tree[:], trail.phase[0] = self._best, 0
        self._must_jump, self._until_load = False, 0

    def _load(self) -> None:
        load_tree(self._model, self._trail)
        self._trail.costs[:] = self._cost_of(self._trail.tree.parent_edge[1:]), self._best_cost
        self._until_load = max(2000, _MOVES_BETWEEN_LOADS * self._instance.n)


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    return ThresholdingSearch(instance, index, seed)


def warm_up(instance: Instance) -> None:
    ThresholdingSearch(instance, 0, 0).advance(1)


def seconds_per_move(instance: Instance) -> float:
    """Refuses an instance on which a single move would take too long."""
    n, m = instance.n, instance.m
    listed = 2 * len(instance.rules.conflicts)
    if isinstance(instance.pairs, tuple):
        listed += len(instance.pairs.values)
    tried = m if listed else min(m, 10 * n)
    seconds = 2e-6 + 2e-9 * (m + listed) + 1e-8 * tried * math.sqrt(n)
    if seconds > _SLOWEST_MOVE:
        raise InputError(
            f"{option('method', 'tabu-thresholding')} ranks every swap at each move, which is too "
            f"slow for {n:,} vertices and {m:,} edges; use {option('method', 'auto')}"
        )
    return seconds


def memory_needed(instance: Instance) -> int:
    return 64 * instance.m + 64 * instance.n + 64 * len(instance.rules.conflicts)
