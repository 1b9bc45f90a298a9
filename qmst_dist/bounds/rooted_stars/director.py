"""The coordinator's part: it holds the whole relaxation between rounds, and adds up the bound."""

import math
from functools import cached_property

import numpy as np

from qmst_dist.bounds.protocol import BoundReport
from qmst_dist.bounds.rooted_stars.arborescence import Arborescence, cheapest_arborescence
from qmst_dist.bounds.rooted_stars.blocks import STATE
from qmst_dist.bounds.rooted_stars.formulation import first_rows
from qmst_dist.bounds.rooted_stars.graph import StarGraph
from qmst_dist.bounds.rooted_stars.inequalities import completed, is_needed, new_buffer
from qmst_dist.bounds.rooted_stars.partition import Partition, landmark_distances, random_regions
from qmst_dist.bounds.rooted_stars.pricing import HIGHEST_MULTIPLIER
from qmst_dist.bounds.rooted_stars.region import Answer, Effort, step_count
from qmst_dist.bounds.rooted_stars.saving import restored, saved
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.trees.spanning import greedy_forest

#: A round is shared out if each region gets this much work and this many vertices.
_LEAST_JOB_SECONDS, _LEAST_VERTICES = 0.03, 250
#: It is also cut up so that no job is longer than this.
_MOST_JOB_SECONDS = 0.3
#: Small instances get several passes in a round, to fill a job.
_MOST_PASSES = 4
#: Large ones get two, which halves the share of the coordinator, for which the workers wait.
_MANY_VERTICES = 4000
#: Every so many rounds a tree is suggested, and shared rows that are idle are dropped.
_PERIOD = 4
#: It ends when the latter half of the rounds has brought under this share of the bound.
_LEAST_PROGRESS, _LEAST_ROUNDS = 1e-5, 40
#: A set that the arborescence contracts becomes a cut if its multiplier is this many spreads.
_LEAST_SET_MULTIPLIER = 0.03
#: The sets of one round have so many vertices and terms, for each vertex of the graph.
_SET_VERTICES, _SET_TERMS = 30, 8


def pass_seconds(terms: int, states: int, iterations: int) -> float:
    """An estimate from sizes alone, so that runs are repeatable."""
    return 1e-3 + 6e-8 * terms + 9e-7 * states + iterations * (2.5e-9 * terms + 8e-9 * states)


class Director:
    """A round is `begin_round`, an answer for each of its regions, and `end_round`."""

    def __init__(self, instance: Instance, state: dict[str, Array] | None = None) -> None:
        self._instance, self._graph = instance, StarGraph(instance)
        self._pool, self._states = first_rows(self._graph, instance), np.empty(0, STATE)
        self._passes = 0
        if state and (stored := restored(state, self._graph)):
            self._pool, self._states, self._passes = stored
        self._random = np.random.default_rng(0)
        #: The best bound after each round.
        self._bounds: list[float] = []

    def begin_round(self, workers: int) -> tuple[Partition, Effort]:
        graph, done = self._graph, self._passes
        states = len(self._states) or 4 * graph.m
        seconds = pass_seconds(len(self._pool.terms), states, step_count(done))
        wanted = max(int(_LEAST_JOB_SECONDS / seconds), 1 + (graph.n >= _MANY_VERTICES))
        passes = max(1, min(wanted, _MOST_PASSES, done // 2))
        count = self._region_count(passes * seconds, workers)
        regions = np.zeros(graph.n, np.int16)
        if count > 1:
            loads = np.bincount(graph.homes[self._pool.terms["owner"]], minlength=graph.n)
            regions = random_regions(self._distances, loads, count, self._random)
        self._passes += passes
        effort = Effort(done, passes, passes * seconds / count)
        return Partition(graph, self._pool, self._states, regions), effort

    def end_round(self, partition: Partition, answers: dict[int, Answer]) -> BoundReport:
        graph, bounds = self._graph, self._bounds
        best = bounds[-1] if bounds else -math.inf
        values = [answer.value for answer in answers.values() if answer.value is not None]
        if len(values) < len(answers):
            return BoundReport(best, 1, True)
        self._pool, self._states = partition.merged(answers)
        rises, of_slot = np.empty(2 * graph.m, np.int64), partition.regions[graph.vertices]
        for number, answer in answers.items():
            rises[of_slot == number] = answer.rises
        arborescence = cheapest_arborescence(graph.stars, rises)
        units = sum(values) + partition.shared_value + arborescence.cost
        bounds.append(best := max(best, graph.scale.cost_below(units)))
        is_due = len(bounds) % _PERIOD == 1
        if is_due:
            self._pool = self._pool.selected(is_needed(self._pool.rows))
        self._add_cuts(arborescence)
        recent, total = best - bounds[len(bounds) // 2], best - float(graph.scale.origin)
        converged = len(bounds) >= _LEAST_ROUNDS and recent <= _LEAST_PROGRESS * abs(total)
        return BoundReport(best, 1, converged, (self._rounded(),) if is_due or converged else ())

    def snapshot(self) -> dict[str, Array]:
        return saved(self._pool, self._states, self._passes)

    @cached_property
    def _distances(self) -> Array:
        return landmark_distances(self._graph)

    def _region_count(self, seconds: float, workers: int) -> int:
        turns = math.ceil(seconds / _MOST_JOB_SECONDS / workers)
        most = min(seconds / _LEAST_JOB_SECONDS, self._graph.n / _LEAST_VERTICES, 1000)
        return max(1, int(min(turns * workers, most)))

    def _add_cuts(self, arborescence: Arborescence) -> None:
        stars, size = self._graph.stars, self._graph.n + 1000
        buffer = new_buffer(_SET_TERMS * size)
        arborescence.add_cuts(stars, _LEAST_SET_MULTIPLIER, _SET_VERTICES * size, buffer)
        self._pool = self._pool.with_new(completed(buffer.contents(), stars.spreads))
        multipliers = self._pool.rows["multiplier"]
        np.minimum(multipliers, HIGHEST_MULTIPLIER, out=multipliers)

    def _rounded(self) -> Tree:
        """The spanning tree that has the most of the fractional solution."""
        graph, instance = self._graph, self._instance
        states = self._states.compress(self._states["vertex"] != graph.stars.root)
        edges = graph.edges[graph.stars.starts[states["vertex"]] + states["parent"]]
        shares = np.bincount(edges, states["weight"], graph.m)[: instance.m]
        order = np.lexsort((instance.costs, -shares))
        return greedy_forest(instance.n, instance.ends, order.astype(np.int32))
