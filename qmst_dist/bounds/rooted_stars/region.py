"""A worker's part: passes of separation, pricing and primal-dual steps on one region."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.blocks import grouped
from qmst_dist.bounds.rooted_stars.clique_cuts import separate_cliques
from qmst_dist.bounds.rooted_stars.graph import StarGraph
from qmst_dist.bounds.rooted_stars.inequalities import (
    Inequalities,
    completed,
    concatenated,
    count_idle,
    is_needed,
    joined,
    new_buffer,
)
from qmst_dist.bounds.rooted_stars.patches import Partners, partners_of
from qmst_dist.bounds.rooted_stars.path_cuts import separate_paths
from qmst_dist.bounds.rooted_stars.pricing import price
from qmst_dist.bounds.rooted_stars.primal_dual import Anchors, iterate
from qmst_dist.bounds.rooted_stars.triangles import Marginals, add_marginals, separate_triangles
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array

#: Cuts begin after this many passes.
_PASSES_WITHOUT_CUTS = 4
#: How far the multipliers of each kind of cut are expected to move, in spreads.
_TRIANGLE_SIZE, _PATH_SIZE, _CLIQUE_SIZE = 0.5, 1.0, 0.3
#: The share of the vertices that a pass takes as targets of path cuts.
_TARGET_SHARE = 0.5


class Region(NamedTuple):
    #: Ascending.
    vertices: Array
    #: With only the terms of the region's owners.
    pool: Inequalities
    anchors: Anchors
    states: Array


class Effort(NamedTuple):
    #: Passes that were made before, and that are to be made.
    done: int
    passes: int
    #: How long a region is expected to take.
    seconds: float


class Answer(NamedTuple):
    pool: Inequalities
    states: Array
    #: The region's part of the bound, in units, with the shared multipliers at their anchors.
    value: int | None
    rises: Array


def step_count(done: int) -> int:
    """For one pass. While the stars have few states, more would drive the multipliers astray."""
    return min(6 + 3 * done, 60 + done // 2, 400)


def _tolerance(done: int) -> float:
    """A star keeps the states that are within so many spreads of those in use."""
    return max(0.2, 4 / (1 + done))


def _least_violation(done: int) -> float:
    return min(max(4 / (1 + done), 0.005), 0.25)


def weighted_limits(limits: Array, multipliers: Array) -> int:
    """A whole number that is at most Σ limit × multiplier."""
    products = limits * multipliers
    return sum(map(int, np.floor(np.nextafter(products[products != 0], -np.inf)).tolist()))


class RegionSolver:
    """It keeps nothing of a region, so any worker can take any region at any time."""

    def __init__(self, instance: Instance) -> None:
        self._graph = graph = StarGraph(instance)
        self._spreads = graph.stars.spreads[graph.homes]
        self._places = np.full(len(graph.homes), -1, np.int32)

    def solve(self, region: Region, effort: Effort) -> Answer:
        stars, vertices = self._graph.stars, region.vertices.copy()
        # Copies, since the region may be sent again, and Ray's arrays are read-only.
        rows, terms, states = (concatenated([part]) for part in (*region.pool, region.states))
        pool, anchors = Inequalities(rows, terms), Anchors(*map(np.array, region.anchors))
        shared = len(anchors.strengths)
        for done in range(effort.done, effort.done + effort.passes):
            if done >= _PASSES_WITHOUT_CUTS:
                cuts = self._separate(vertices, pool, states, done)
                count_idle(pool.rows[shared:])
                kept = is_needed(pool.rows) | (np.arange(len(pool.rows)) < shared)
                pool = pool.selected(kept).with_new(cuts)
            rows, blocks = pool.rows, grouped(pool.terms, vertices, self._places)
            pool = Inequalities(rows, blocks.terms)
            if priced := price(stars, blocks, rows["multiplier"].copy(), states, _tolerance(done)):
                states = priced.states
                iterate(stars, blocks, states, rows, anchors, step_count(done))
        multipliers = np.append(anchors.multipliers, rows["multiplier"][shared:])
        if (priced := price(stars, blocks, multipliers, states[:0], 0.0)) is None:
            return Answer(pool, states, None, np.empty(0, np.int64))
        value = weighted_limits(rows["limit"][shared:], multipliers[shared:])
        return Answer(pool, states, value + sum(priced.values.tolist()), priced.rises)

    @cached_property
    def _partners(self) -> Partners:
        return partners_of(self._graph)

    def _separate(
        self, vertices: Array, pool: Inequalities, states: Array, done: int
    ) -> Inequalities:
        graph, stars = self._graph, self._graph.stars
        random, violation = np.random.default_rng(done), _least_violation(done)
        is_inside = np.zeros(graph.n, np.bool_)
        is_inside[vertices] = True
        marginals = Marginals(*np.zeros((2, len(stars.costs)), np.float32))
        add_marginals(stars, states, marginals)
        triangles, paths = (new_buffer(2000 + 60 * len(vertices)) for _ in range(2))
        separate_triangles(stars, is_inside, marginals, self._places, 0.4 * violation, triangles)
        targets = random.permutation(vertices[vertices != stars.root])
        targets = targets[: math.ceil(_TARGET_SHARE * len(targets))]
        separate_paths(stars, states, is_inside, targets, violation, paths)
        found = [
            completed(triangles.contents(), self._spreads, _TRIANGLE_SIZE),
            completed(paths.contents(), self._spreads, _PATH_SIZE),
        ]
        if len(graph.loose.first) or len(graph.loose_conflicts.first):
            found.append(self._separate_loose(is_inside, pool, marginals.together, done, random))
        return joined(found)

    def _separate_loose(
        self,
        is_inside: Array,
        pool: Inequalities,
        values: Array,
        done: int,
        random: np.random.Generator,
    ) -> Inequalities:
        """`values` has those of the stars' cells so far."""
        graph = self._graph
        by_owner = values[graph.stars.cell_starts[-1] - graph.n :]
        is_own = pool.terms["owner"] >= graph.n
        by_owner[pool.terms["owner"][is_own]] = pool.terms["value"][is_own]
        buffer = new_buffer(2000 + 600 * int(is_inside.sum()))
        has_edge = is_inside[graph.ends[:, 0]] & is_inside[graph.ends[:, 1]]
        seeds = random.permutation(np.flatnonzero(has_edge))
        separate_cliques(
            self._partners, values, has_edge, seeds, done, _least_violation(done), buffer
        )
        cuts = completed(buffer.contents(), self._spreads, _CLIQUE_SIZE)
        cuts.terms["value"] = by_owner[cuts.terms["owner"]]
        return cuts
