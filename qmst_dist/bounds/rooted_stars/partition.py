"""Cutting the relaxation into regions, and putting their answers together again.

The borders move from round to round, so that cuts are found everywhere. A row with terms in
several regions is shared by the alternating direction method of multipliers: each region gets a
part of its limit and a copy of its multiplier, and the copies are then averaged.
"""

import math

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from qmst_dist.bounds.rooted_stars.graph import StarGraph
from qmst_dist.bounds.rooted_stars.inequalities import Inequalities, concatenated, count_idle
from qmst_dist.bounds.rooted_stars.primal_dual import Anchors, expected_changes
from qmst_dist.bounds.rooted_stars.region import Answer, Region, weighted_limits
from qmst_dist.support.arrays import Array, for_csgraph

_LANDMARKS = 4
#: In place of a region's number, for a row.
_SHARED = -2
#: How strongly the copies of a multiplier are held to their mean.
_PULL = 0.5


def landmark_distances(graph: StarGraph) -> Array:
    """The number of edges to each vertex from a few far apart. They serve as coordinates."""
    parts = np.ones(2 * graph.m), graph.stars.neighbours, graph.stars.starts
    matrix = for_csgraph(scipy.sparse.csr_array(parts, shape=(graph.n, graph.n)))
    distances = [dijkstra(matrix, indices=graph.stars.root)]
    for _ in range(_LANDMARKS):
        distances.append(dijkstra(matrix, indices=int(np.min(distances, axis=0).argmax())))
    return np.array(distances[1:])


def random_regions(
    distances: Array, loads: Array, count: int, random: np.random.Generator
) -> Array:
    """For each vertex its region. They are pieces of strips, and have about equal loads."""
    regions = np.zeros(len(loads), np.int16)
    strips = np.array_split(np.arange(count), math.isqrt(count))
    first, second = random.normal(size=(2, len(distances)))
    first -= first.mean()
    second -= second.mean() + first * (first @ second) / (first @ first)
    along, across = first @ distances, second @ distances
    sizes = np.array([len(strip) for strip in strips])
    for strip, vertices in zip(
        strips, _slices(np.argsort(along), loads, sizes, random), strict=True
    ):
        order = vertices[np.argsort(across[vertices])]
        for region, piece in zip(
            strip, _slices(order, loads, np.ones(len(strip)), random), strict=True
        ):
            regions[piece] = region
    return regions


def _slices(order: Array, loads: Array, shares: Array, random: np.random.Generator) -> list[Array]:
    """The first slice starts anywhere, and the last wraps around."""
    order = np.roll(order, random.integers(len(order) + 1))
    ends = loads[order].sum() * np.cumsum(shares[:-1]) / shares.sum()
    return np.split(order, np.searchsorted(np.cumsum(loads[order]), ends))


class Partition:
    def __init__(self, graph: StarGraph, pool: Inequalities, states: Array, regions: Array) -> None:
        self._pool, self._states, self.regions = pool, states, regions
        #: The numbers of the regions that have vertices.
        self.numbers: list[int] = np.flatnonzero(np.bincount(regions)).tolist()
        self._of_term = regions[graph.homes][pool.terms["owner"]]
        rows = pool.terms["row"].astype(np.intp)
        self._of_row = np.full(len(pool.rows), -1, np.int16)
        self._of_row[rows] = self._of_term
        self._of_row[rows[self._of_row[rows] != self._of_term]] = _SHARED
        is_shared = self._of_row == _SHARED
        self._shared = pool.rows.compress(is_shared)
        places = np.flatnonzero(is_shared[rows])
        terms, numbers = pool.terms.take(places), np.cumsum(is_shared) - 1
        where = self._of_term[places], numbers[terms["row"]]
        shape = (self.numbers[-1] + 1, len(self._shared))
        cells = np.ravel_multi_index(where, shape)
        self._masses, activities = (
            np.bincount(cells, values, math.prod(shape)).reshape(shape)
            for values in (np.abs(terms["amount"]), terms["amount"] * terms["value"])
        )
        self._shares = self._masses / self._masses.sum(axis=0)
        self._limits = activities + self._shares * (self._shared["limit"] - activities.sum(axis=0))

    def vertices(self, number: int) -> Array:
        return np.flatnonzero(self.regions == number)

    def region(self, number: int) -> Region:
        own = np.flatnonzero(self._masses[number])
        shared = np.flatnonzero(self._of_row == _SHARED)[own]
        order = np.append(shared, np.flatnonzero(self._of_row == number))
        rows, terms = (
            self._pool.rows.take(order),
            self._pool.terms.compress(self._of_term == number),
        )
        renumbered = np.empty(len(self._of_row), np.int32)
        renumbered[order] = np.arange(len(order))
        terms["row"], rows["limit"][: len(own)] = (
            renumbered[terms["row"]],
            self._limits[number, own],
        )
        strengths = _PULL * self._masses[number, own] / expected_changes(self._shared)[own]
        return Region(
            self.vertices(number),
            Inequalities(rows, terms),
            Anchors(self._shared["multiplier"][own], strengths),
            self._states.compress(self.regions[self._states["vertex"]] == number),
        )

    @property
    def shared_value(self) -> int:
        """The shared rows' part of the bound."""
        return weighted_limits(self._shared["limit"], self._shared["multiplier"])

    def merged(self, answers: dict[int, Answer]) -> tuple[Inequalities, Array]:
        """The rows and the states, from the answers of all regions."""
        parts = [answers[number] for number in self.numbers]
        terms = concatenated([part.pool.terms for part in parts])
        shared = self._shared.copy()
        shared["multiplier"], rows, first_row, first_term = 0, [shared], len(shared), 0
        for number, part in zip(self.numbers, parts, strict=True):
            own, (its_rows, its_terms) = np.flatnonzero(self._masses[number]), part.pool
            shared["multiplier"][own] += (
                self._shares[number, own] * its_rows["multiplier"][: len(own)]
            )
            rows.append(its_rows[len(own) :])
            renumbered = np.append(own, first_row + np.arange(len(rows[-1])))
            terms["row"][first_term : first_term + len(its_terms)] = renumbered[its_terms["row"]]
            first_row, first_term = first_row + len(rows[-1]), first_term + len(its_terms)
        count_idle(shared)
        states = concatenated([part.states for part in parts])
        states = states.take(np.argsort(states["vertex"], kind="stable"))
        return Inequalities(concatenated(rows), terms), states
