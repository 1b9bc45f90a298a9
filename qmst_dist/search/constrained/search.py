"""The sparse search under rows.

Its working tree keeps the local rows, and pays only their multipliers for the others, so that
regions can trade what a limit allows. Now and then a copy of it is repaired and reported.
"""

import copy
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import Rules
from qmst_dist.model.pair_costs import as_sparse
from qmst_dist.search.constrained.crossover import RowCrossover
from qmst_dist.search.constrained.greedy import greedy_start
from qmst_dist.search.constrained.regions import RowRegionMaker
from qmst_dist.search.constrained.repair import polish, push_violations, widen_margins
from qmst_dist.search.constrained.swaps import BEST_COST, Walk, local_members, walk_on
from qmst_dist.search.constrained.sweeps import Schedule, anneal, descend
from qmst_dist.search.protocol import Searcher
from qmst_dist.search.row_penalties import (
    HEADROOM,
    VIOLATED,
    RowPenalties,
    copy_of,
    is_tight,
    load_rows,
    restricted,
    row_penalties,
    violated_rows,
)
from qmst_dist.search.sparse import search as sparse
from qmst_dist.search.sparse.graph import Incidence, largest_in_units
from qmst_dist.search.sparse.regions import Region
from qmst_dist.search.sparse.state import doubled_cost, edges_of
from qmst_dist.support.arrays import Array

#: A violation weighs this many times the most that an edge can add to a tree: half a conflict.
_HARD = 16
_PUSHING_SWEEPS = 300
#: The range of the other rows' weights, as a share of the multiplier plus a typical rise an edge.
_STIFFNESS = (0.05, 0.6)
#: The trees that a region passes through are candidates if it has this share of the vertices.
_LEAST_SHARE_TO_RECORD = 1 / 8


class _Recipe(NamedTuple):
    #: The factor on the temperatures of the search without rows.
    heat: float
    #: In typical rises, the local rows' weights at the start and the end of annealing.
    weights: tuple[float, float]
    with_chains: bool


_LOOSE, _TIGHT = _Recipe(1.0, (0.3, 3.0), False), _Recipe(2.3, (1.0, 10.0), False)
#: Several times slower, but it adds no violation. It follows each run that did.
_TIGHT_BY_CHAINS = _Recipe(3.5, (math.inf, math.inf), True)


class ConstrainedSearch(sparse.SparseSearch):
    def __init__(self, instance: Instance, seed: int, index: int) -> None:
        super().__init__(instance, seed, index)
        self._largest = largest_in_units(instance)
        self._hard = _HARD * self._largest
        #: The working tree's rows, with the multipliers learned so far.
        self._rows = row_penalties(instance, np.int64, HEADROOM * self._largest)
        self._members = local_members(self._rows, self._graph.costs)
        self._row_sizes = np.diff(instance.rows.starts)
        self._unit, self._checks = self._largest, 0
        self._lost_feasibility = False
        self.receive(greedy_start(instance.n, instance.ends, self._rows, instance.costs))

    def _rank(self, chosen: Array) -> tuple[int, int]:
        edges = np.flatnonzero(chosen).astype(np.int32)
        return violated_rows(self._rows, edges), doubled_cost(self._graph, chosen)

    def _begin(self, around: Incidence) -> Iterator[int]:
        graph, rows = self._graph, self._rows
        self._crossover = RowCrossover(graph, self._tree, rows, self._hard)
        self._regions: RowRegionMaker = RowRegionMaker(graph, around, self._random, rows)
        load_rows(rows, edges_of(self._tree))
        if not rows.tally[VIOLATED]:
            self._record(self._tree.chosen)
        yield from self._repair(fresh=True)

    def _check_whole_tree(self) -> Iterator[int]:
        self._checks += 1
        yield from self._repair(fresh=False)

    def _repair(self, fresh: bool) -> Iterator[int]:
        """Make a copy of the working tree feasible, and take over what pays."""
        # A dense graph's promising edges will do, unless feasible trees seem to need others.
        if self._regions.is_dense and (self._best is not None or self._checks % 2 == 0):
            region = self._regions.cut(self._tree, self._savings.rival, 0)
            walk, kept = self._walk_in(region)
        else:
            edges, kept = np.arange(self._instance.m), np.arange(self._instance.rows.size)
            region = Region(edges, self._graph, copy.deepcopy(self._tree), len(edges))
            rows = copy_of(self._rows)
            walk = walk_on(self._graph, region.tree, rows, self._members, self._stream)
            self._savings = walk.savings
        yield 2 * region.steps
        rows, hard = walk.rows, self._hard
        learned = rows.multipliers.copy()
        if fresh:
            yield from descend(walk, 10)
            self._unit = self._typical_rise(walk)
        yield from widen_margins(walk, learned, self._unit, hard, fresh)
        self._rows.multipliers[kept] = learned
        yield from push_violations(walk, self._unit, hard, _PUSHING_SWEEPS * (1 + self._checks))
        rows.multipliers[:], rows.weights[:] = 0, hard
        yield from polish(walk)
        if not rows.tally[VIOLATED]:
            self._record_within(region, region.tree.chosen)
        yield from self._take_from(region)

    def _improve_region(self) -> Iterator[int]:
        region = self._regions.cut(self._tree, self._savings.rival, self._centre())
        walk, kept = self._walk_in(region)
        walk.costs[BEST_COST] = to_beat = self._cost_to_beat(region)
        yield 2 * region.steps
        yield from self._anneal(walk, kept)
        if walk.costs[BEST_COST] < to_beat:
            self._record_within(region, walk.best)
        yield from self._take_from(region)

    def _walk_in(self, region: Region) -> tuple[Walk, Array]:
        """With the numbers of the region's rows."""
        rows, kept = restricted(self._rows, region.edges)
        members = local_members(rows, region.graph.costs)
        return walk_on(region.graph, region.tree, rows, members, self._stream), kept

    def _record_within(self, region: Region, part: Array) -> None:
        chosen = self._tree.chosen.copy()
        chosen[region.edges] = part
        self._record(chosen)

    def _centre(self) -> int:
        """While local rows are violated, every other region is centred on one of them."""
        rows, members = self._rows, self._members
        if rows.tally[VIOLATED] and self._random.random() < 0.5:
            violated = np.flatnonzero(rows.is_local & (rows.excess > 0) & (self._row_sizes > 0))
            if len(violated):
                edge = members.edges[members.starts[self._random.choice(violated)]]
                return int(self._graph.ends[edge, 0])
        return self._regions.next_centre()

    def _cost_to_beat(self, region: Region) -> float:
        """The best tree's cost, counted from the working tree's."""
        if self._best is None:
            return math.inf
        if len(region.tree.rooted.parent) < _LEAST_SHARE_TO_RECORD * self._instance.n:
            return -math.inf
        return (self._best_cost - doubled_cost(self._graph, self._tree.chosen)) / 2

    def _anneal(self, walk: Walk, kept: Array) -> Iterator[int]:
        rows, random = walk.rows, self._random
        local, learned = rows.is_local, rows.multipliers.copy()
        rows.multipliers[local], rows.weights[:] = 0, 0
        rows.weights[local] = self._hard
        yield from descend(walk, 1)
        rise, sweeps = self._typical_rise(walk), self._sweeps()
        stiffness = math.exp(random.uniform(*np.log(_STIFFNESS)))
        weights = stiffness * (learned + rise / rows.typical)
        # What is learned is the middle between the rates for slack and for excess.
        rows.multipliers[:] = np.where(local, learned, learned - np.minimum(learned, weights) / 2)
        recipe, violated = self._recipe(walk), _violated_locally(rows)
        heat, cold = recipe.heat * self._heat(), recipe.heat * sparse.COLD
        first, last = (min(weight * rise, self._hard) for weight in recipe.weights)
        rows.weights[:] = np.where(local, first / rows.typical, weights)
        cooling, hardening = (cold / heat) ** (1 / sweeps), (last / first) ** (1 / sweeps)
        # A region that holds little of a row says little about its multiplier.
        paces = np.where(local, 1.0, self._shares(walk, kept))
        schedule = Schedule(rise * heat, paces, cooling, hardening, recipe.with_chains)
        yield from anneal(walk, schedule, sweeps)
        middle = rows.multipliers + np.where(local, 0, np.minimum(rows.multipliers, weights / 2))
        self._rows.multipliers[kept] = middle
        yield from push_violations(walk, rise, self._hard, _PUSHING_SWEEPS)
        yield from polish(walk)
        self._lost_feasibility = _violated_locally(rows) > violated

    def _recipe(self, walk: Walk) -> _Recipe:
        if not is_tight(walk.rows, len(walk.tree.rooted.parent)):
            return _LOOSE
        return _TIGHT_BY_CHAINS if self._lost_feasibility else _TIGHT

    def _shares(self, walk: Walk, kept: Array) -> Array:
        entries = np.bincount(walk.rows.rows, minlength=len(kept)) / self._row_sizes[kept]
        return np.asarray(np.maximum(entries, len(walk.tree.rooted.parent) / self._instance.n))

    def _typical_rise(self, walk: Walk) -> float:
        """Where no swap is feasible or all cost the same, a small share of the costs will do."""
        rise = sparse.typical_rise(walk.tree, walk.savings.best)
        return rise if 1 < rise < self._largest else min(self._unit, self._largest / 10)


def _violated_locally(rows: RowPenalties) -> int:
    return int(np.count_nonzero(rows.excess[rows.is_local] > 0))


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    return ConstrainedSearch(instance, seed, index)


def warm_up(instance: Instance) -> None:
    triangle = sparse.triangle(as_sparse(np.zeros((3, 3), np.int8)), Rules(), has_rows=True)
    ConstrainedSearch(triangle, 0, 0).advance(1000)


seconds_per_move = sparse.seconds_per_move


def memory_needed(instance: Instance) -> int:
    return sparse.memory_needed(instance) + 100 * (len(instance.rows.edges) + instance.m)
