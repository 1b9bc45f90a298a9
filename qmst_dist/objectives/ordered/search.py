"""The swap search: rounds of annealing, from the best tree and from greedy ones in turn."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
import scipy.sparse

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import Limit
from qmst_dist.objectives.ordered.annealing import Landscape, Walk, anneal
from qmst_dist.objectives.ordered.objective import OrderedObjective, sort_edges
from qmst_dist.search.protocol import SearchReport
from qmst_dist.search.row_penalties import HEADROOM, UNIT, load_rows, restricted, row_penalties
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.rooted import blank_tree, hang
from qmst_dist.trees.spanning import greedy_forest

_MOVES_A_TREE_EDGE = 400
_EDGES_SORTED_A_ROUND = 500_000
#: A round starts at the cost of a small step times ten to a power in this range.
_HEAT = (-1.0, 2.0)
#: The penalty for a conflict rises after a round that ends with one, and falls otherwise.
_PENALTY_GROWTH = 1.6
_LEAST_PENALTY = 1e-2


def seconds_per_move(instance: Instance) -> float:
    entries = len(instance.rules.conflicts) + 10 * len(instance.rows.edges)
    return 4e-7 + 2e-9 * instance.n + 4e-9 * entries / instance.m


def warm_up(instance: Instance) -> None:
    """The kernels' types depend only on whether there are rows, so a triangle will do."""
    triangle = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [0, 0, 0])
    if instance.rows.size:
        triangle = replace(triangle, limits=(Limit([1, 0, 0], at_most=0),))
    SwapSearch(triangle, OrderedObjective.of([1, 1], np.zeros(1), [0]), 0, 0).advance(1)


class SwapSearch:
    def __init__(self, instance: Instance, objective: OrderedObjective, seed: int, index: int):
        n, m = self._n, self._m = instance.n, instance.m
        edges = self._edges = sort_edges(instance, objective)
        first, second = np.concatenate([edges.conflicts, edges.conflicts[:, ::-1]]).T
        self._rivals = scipy.sparse.csr_array((np.ones(len(first)), (first, second)), (m, m))
        self._land = Landscape(
            edges.ends,
            edges.values,
            edges.coefficients,
            frozen(self._rivals.indptr, np.int64),
            frozen(self._rivals.indices, np.int32),
        )
        self._walk = Walk(
            chosen=np.zeros(n - 1, np.int32),
            rank=np.zeros(m, np.int32),
            tree=blank_tree(n),
            shifted_down=np.zeros(n),
            shifted_up=np.zeros(n),
            clashes=np.zeros(m, np.int32),
            charges=np.zeros(m),
            best=np.zeros(n - 1, np.int32),
            best_cost=np.array([math.inf]),
            random=random_state(seed, index),
        )
        self._random = np.random.default_rng([seed, index])
        rises = np.abs(np.diff(edges.values))
        rise = np.median(rises[rises > 0]) if rises.any() else 1.0
        self._small_step = float(rise * np.abs(edges.coefficients).mean()) or 1.0
        self._penalty = 10.0
        # No two trees differ by more, so a greater penalty would change nothing.
        span = np.ptp(edges.values) * np.abs(edges.coefficients).sum()
        self._most_penalty = min(10 + 2 * float(span) / self._small_step, 1e100)
        self._rows = None
        if instance.rows.size:
            rows = row_penalties(instance, cap=HEADROOM * self._most_penalty * self._small_step)
            self._rows = restricted(rows, edges.edges)[0]
            self._rows.scales[UNIT] = self._small_step
        self._rounds = 0
        self._starts: deque[Tree] = deque(maxlen=4)
        self._moves_left = self._broken = 0
        self._cooling = 0.0

    def receive(self, tree: Tree) -> None:
        places = self._edges.places_of(tree)
        cost = self._edges.cost_of(places)
        if cost < self._walk.best_cost[0] and self._is_feasible(places):
            self._walk.best[:], self._walk.best_cost[0] = places, cost
        self._starts.append(places)

    def population(self) -> list[Tree]:
        return [self._edges.edges[self._walk.best]] if self._walk.best_cost[0] < math.inf else []

    def advance(self, moves: int) -> SearchReport:
        before, left = self._walk.best_cost[0], moves
        while left:
            if not self._moves_left:
                self._begin_round()
            count = min(left, self._moves_left)
            penalty = self._penalty * self._small_step
            self._broken = anneal(
                self._land, self._walk, self._rows, count, self._moves_left, self._cooling, penalty
            )
            left -= count
            self._moves_left -= count
        improved = self._walk.best_cost[0] < before
        return SearchReport(moves, self.population()[0] if improved else None)

    def _begin_round(self) -> None:
        random, first = self._random, self._cooling == 0
        factor = _PENALTY_GROWTH if self._broken else 1 / _PENALTY_GROWTH
        if self._walk.best_cost[0] == math.inf:
            # Costs may span many orders of magnitude, so the rise speeds up until there is a tree.
            factor **= min(1 + self._rounds // 2, 20)
        self._rounds += 1
        self._penalty = float(np.clip(self._penalty * factor, _LEAST_PENALTY, self._most_penalty))
        heat = 10 ** random.uniform(*_HEAT)
        if self._rivals.nnz and random.random() < 0.5:
            heat = self._penalty * random.uniform(0.05, 0.3)
        self._moves_left = int(_MOVES_A_TREE_EDGE * self._n * 4 ** random.uniform(-1, 1))
        # On a large graph the first round may be the only one, so it just improves the best tree.
        polish = first and self._walk.best_cost[0] < math.inf
        self._cooling = (10 ** _HEAT[0] if polish else heat) * self._small_step / self._moves_left
        self._stand_on(self._walk.best if polish else self._start())

    def _start(self) -> Tree:
        """Deviations want the edges nearest to some value; other objectives want two groups."""
        draw = self._random.random()
        if self._starts and draw < 0.3:
            return self._starts.pop()
        if draw < 0.4 and self._walk.best_cost[0] < math.inf:
            return self._walk.best
        # Greedy trees are cheap beside a round, so the round starts from the best of several.
        most = max(1, min(self._n, _EDGES_SORTED_A_ROUND // self._m))
        make = self._around_a_value if draw < 0.85 else self._light_and_heavy
        return min(
            (make() for _ in range(1 + self._random.integers(most))), key=self._edges.cost_of
        )

    def _around_a_value(self) -> Tree:
        distances = np.abs(self._edges.values - self._edges.values[self._random.integers(self._m)])
        return self._greedy(np.argsort(distances, kind="stable").astype(np.int32))

    def _light_and_heavy(self) -> Tree:
        places = np.arange(self._m, dtype=np.int32)
        light = self._greedy(places)[: self._random.integers(self._n)]
        return self._greedy(np.concatenate([light, places[::-1]]))

    def _is_feasible(self, places: Tree) -> bool:
        excess = self._edges.rows.excess(places)
        return not (self._clashes(places)[places].any() or (excess > 0).any())

    def _greedy(self, order: Array) -> Tree:
        return greedy_forest(self._n, self._edges.ends, order)

    def _clashes(self, places: Tree) -> Array:
        return self._rivals @ np.bincount(places, minlength=self._m)

    def _stand_on(self, places: Tree) -> None:
        walk = self._walk
        hang(walk.tree, self._edges.ends, places)
        walk.chosen[:], walk.rank[:], walk.clashes[:] = np.sort(places), -1, self._clashes(places)
        if self._rows is not None:
            load_rows(self._rows, places)
            walk.charges[:] = 0
