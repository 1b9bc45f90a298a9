"""The sparse search: descend, then anneal one region after another and keep what pays."""

import math
from collections.abc import Iterator

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import Rules, is_feasible
from qmst_dist.model.pair_costs import PairCosts, SparsePairs, as_sparse
from qmst_dist.search.protocol import Searcher, SearchReport
from qmst_dist.search.sparse.crossover import Crossover
from qmst_dist.search.sparse.graph import Incidence, incidence, whole_graph
from qmst_dist.search.sparse.regions import Region, RegionMaker
from qmst_dist.search.sparse.state import TreeState, doubled_cost, state_of
from qmst_dist.search.sparse.sweeps import anneal, blank_savings, descend
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.spanning import minimum_tree

#: A move is this much work: about what it takes to find and make one swap.
_STEPS_PER_MOVE = 1000
_SECONDS_PER_STEP = 9e-9
_INBOX_SIZE = 2
#: Annealing starts within this range of temperatures, in typical rises, and ends at the last.
_HOT, COLD = (0.25, 0.6), 0.06
#: Among few swaps the typical rise can be tiny by chance, so every other round is far hotter.
_FEW_VERTICES, _REHEATING = 100, 100
#: Annealing gets longer with each round over the graph, so that any time limit is used well.
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 30, 1.4, 10_000


class SparseSearch:
    """Reports only trees that no swap improves, once its first descent is over."""

    def __init__(self, instance: Instance, seed: int, index: int) -> None:
        self._instance = instance
        self._random = np.random.default_rng([seed, index])
        self._stream = random_state(seed, index)
        self._graph = whole_graph(instance)
        self._savings = blank_savings(instance.n, instance.m)
        #: The cheapest trees received and not yet used, as masks by their ranks.
        self._inbox: dict[tuple[int, ...], Array] = {}
        self._best: Tree | None = None
        self._best_cost: float = math.inf
        self._is_new = False
        self._steps = self._steps_granted = 0
        self._work = self._run()

    def advance(self, moves: int) -> SearchReport:
        moves = max(moves, 1)
        self._steps_granted += moves * _STEPS_PER_MOVE
        while self._steps < self._steps_granted:
            self._steps += next(self._work)
        if not self._is_new or self._best is None:
            return SearchReport(moves, None)
        self._is_new = False
        allowed = is_feasible(self._instance, self._best)
        return SearchReport(moves, self._best if allowed else None, (self._best,))

    def receive(self, tree: Tree) -> None:
        chosen = np.zeros(self._instance.m, np.bool_)
        chosen[tree] = True
        self._inbox[self._rank(chosen)] = chosen
        if len(self._inbox) > _INBOX_SIZE:
            del self._inbox[max(self._inbox)]

    def population(self) -> list[Tree]:
        return [] if self._best is None else [self._best]

    def _rank(self, chosen: Array) -> tuple[int, ...]:
        return (doubled_cost(self._graph, chosen),)

    def _run(self) -> Iterator[int]:
        """All the search's work, which yields the steps taken every millisecond or two."""
        instance, graph = self._instance, self._graph
        around = incidence(instance.n, instance.ends)
        if not self._inbox:
            self.receive(minimum_tree(instance.n, instance.ends, instance.costs))
        start = np.flatnonzero(self._inbox.pop(min(self._inbox))).astype(np.int32)
        self._tree = state_of(graph, start)
        yield from self._begin(around)
        descent_steps = self._steps // 2
        while True:
            # Checking every swap takes a descent over the whole graph, so it is done sparingly.
            due = self._steps + max(3 * descent_steps, min(self._steps // 16, 10**8))
            while self._steps < due:
                yield from self._improve_region()
            while self._inbox:
                differing = self._inbox.pop(min(self._inbox)) != self._tree.chosen
                yield from self._crossover.take(np.flatnonzero(differing))
            begun = self._steps
            yield from self._check_whole_tree()
            descent_steps = self._steps - begun

    def _begin(self, around: Incidence) -> Iterator[int]:
        """The first descent records its progress, as often as the coordinator can check a tree."""
        self._crossover = Crossover(self._graph, self._tree)
        self._regions = RegionMaker(self._graph, around, self._random)
        interval = 2 * (len(self._graph.values) + self._instance.m)
        due = 0
        for steps in descend(self._graph, self._tree, self._savings, self._stream):
            if self._steps >= due:
                self._record(self._tree.chosen)
                due = self._steps + interval
            yield steps
        self._record(self._tree.chosen)

    def _check_whole_tree(self) -> Iterator[int]:
        yield from descend(self._graph, self._tree, self._savings, self._stream)
        self._record(self._tree.chosen)

    def _record(self, chosen: Array) -> None:
        cost = doubled_cost(self._graph, chosen)
        if cost < self._best_cost:
            self._best = np.flatnonzero(chosen).astype(np.int32)
            self._best_cost, self._is_new = cost, True

    def _improve_region(self) -> Iterator[int]:
        centre = self._regions.next_centre()
        region = self._regions.cut(self._tree, self._savings.rival, centre)
        yield region.steps
        savings = blank_savings(len(region.tree.rooted.parent), len(region.edges))
        yield from descend(region.graph, region.tree, savings, self._stream)
        rise = typical_rise(region.tree, savings.best)
        temperatures = rise * self._heat(), rise * COLD
        yield from anneal(
            region.graph, region.tree, savings, self._stream, temperatures, self._sweeps()
        )
        yield from descend(region.graph, region.tree, savings, self._stream)
        yield from self._take_from(region)

    def _take_from(self, region: Region) -> Iterator[int]:
        differing = region.tree.chosen != self._tree.chosen[region.edges]
        yield from self._crossover.take(region.edges[differing])

    def _heat(self) -> float:
        heat = self._random.uniform(*_HOT)
        if self._instance.n <= _FEW_VERTICES and self._regions.rounds % 2:
            return heat * _REHEATING ** self._random.random()
        return heat

    def _sweeps(self) -> int:
        """Later rounds mix long runs with ones down to a twentieth as long."""
        sweeps = _FIRST_SWEEPS * _GROWTH ** min(self._regions.rounds, 100)
        return int(min(sweeps, _MOST_SWEEPS * 0.05 ** self._random.random()))


def typical_rise(tree: TreeState, saving: Array) -> float:
    """What one of the cheaper swaps out of a local optimum costs: the unit of temperature."""
    rises = (tree.marginal - saving)[~tree.chosen]
    rises = rises[rises > 0]
    if not len(rises):
        return 1.0
    rank = min(len(rises), len(tree.rooted.parent)) // 3
    return float(np.partition(rises, rank)[rank])


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    """There is one search for sparse pair costs, whatever the method."""
    return SparseSearch(instance, seed, index)


def warm_up(instance: Instance) -> None:
    """The kernels see the same types on every instance, so a triangle exercises them all."""
    SparseSearch(triangle(as_sparse(np.zeros((3, 3), np.int8)), Rules()), 0, 0).advance(1000)


def triangle(pairs: PairCosts, rules: Rules, has_rows: bool = False) -> Instance:
    ends, costs = frozen([(0, 1), (1, 2), (0, 2)], np.int32), frozen([1, 1, 1], np.int64)
    degrees = frozen([1, 2, 2], np.int32) if has_rows else None
    return Instance((0, 1, 2), ends, costs, pairs, rules, max_degree=degrees)


def seconds_per_move(instance: Instance) -> float:
    return _STEPS_PER_MOVE * _SECONDS_PER_STEP


def memory_needed(instance: Instance) -> int:
    pairs, conflicts = instance.pairs, len(instance.rules.conflicts)
    entries = len(pairs.values) if isinstance(pairs, SparsePairs) else int(np.count_nonzero(pairs))
    entries += 2 * conflicts
    return (40 if conflicts else 20) * entries + 100 * (instance.m + instance.n)
