"""The sparse search under rows.

Its working tree keeps the local rows, and pays only their multipliers for the others, so that
regions can trade what a limit allows. Now and then a copy of it is repaired and reported.
"""

import copy
import math
from collections.abc import Iterator

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import Rules
from qmst_dist.model.pair_costs import as_sparse
from qmst_dist.search.constrained.annealing import Annealer
from qmst_dist.search.constrained.crossover import RowCrossover
from qmst_dist.search.constrained.greedy import greedy_start
from qmst_dist.search.constrained.regions import RowRegionMaker
from qmst_dist.search.constrained.repair import (
    PUSHING_SWEEPS,
    polish,
    push_violations,
    widen_margins,
)
from qmst_dist.search.constrained.swaps import BEST_COST, Walk, local_members, walk_on
from qmst_dist.search.constrained.sweeps import descend
from qmst_dist.search.protocol import Searcher
from qmst_dist.search.row_penalties import (
    HEADROOM,
    VIOLATED,
    copy_of,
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

#: The trees that a region passes through are candidates if it has this share of the vertices.
_LEAST_SHARE_TO_RECORD = 1 / 8


class ConstrainedSearch(sparse.SparseSearch):
    def __init__(self, instance: Instance, seed: int, index: int) -> None:
        super().__init__(instance, seed, index)
        largest = largest_in_units(instance)
        self._annealer = Annealer(largest, self._random)
        #: The working tree's rows, with the multipliers learned so far.
        self._rows = row_penalties(instance, np.int64, HEADROOM * largest)
        self._members = local_members(self._rows, self._graph.costs)
        self._row_sizes = np.diff(instance.rows.starts)
        self._unit, self._checks = largest, 0
        self.receive(greedy_start(instance.n, instance.ends, self._rows, instance.costs))

    def _rank(self, chosen: Array) -> tuple[int, int]:
        edges = np.flatnonzero(chosen).astype(np.int32)
        return violated_rows(self._rows, edges), doubled_cost(self._graph, chosen)

    def _begin(self, around: Incidence) -> Iterator[int]:
        graph, rows = self._graph, self._rows
        self._crossover = RowCrossover(graph, self._tree, rows, self._annealer.hard)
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
        rows, hard = walk.rows, self._annealer.hard
        learned = rows.multipliers.copy()
        if fresh:
            yield from descend(walk, 10)
            self._unit = self._annealer.rise(walk)
        yield from widen_margins(walk, learned, self._unit, hard, fresh)
        self._rows.multipliers[kept] = learned
        yield from push_violations(walk, self._unit, hard, PUSHING_SWEEPS * (1 + self._checks))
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
        learned, paces = walk.rows.multipliers.copy(), self._paces(walk, kept)
        yield from self._annealer.run(walk, learned, paces, self._heat(), self._sweeps())
        self._rows.multipliers[kept] = learned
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

    def _paces(self, walk: Walk, kept: Array) -> Array:
        """A region that holds little of a row says little about its multiplier."""
        entries = np.bincount(walk.rows.rows, minlength=len(kept)) / self._row_sizes[kept]
        vertices = len(walk.tree.rooted.parent) / self._instance.n
        return np.where(walk.rows.is_local, 1.0, np.maximum(entries, vertices))


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    return ConstrainedSearch(instance, seed, index)


def warm_up(instance: Instance) -> None:
    triangle = sparse.triangle(as_sparse(np.zeros((3, 3), np.int8)), Rules(), has_rows=True)
    ConstrainedSearch(triangle, 0, 0).advance(1000)


seconds_per_move = sparse.seconds_per_move


def memory_needed(instance: Instance) -> int:
    return sparse.memory_needed(instance) + 100 * (len(instance.rows.edges) + instance.m)
