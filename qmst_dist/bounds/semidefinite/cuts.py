"""The linear inequalities that the relaxation multiplies with each edge's x, and finding more."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.semidefinite.state import X_WEIGHT
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel

#: Vertex sets of these sizes are all tried: an edge, a triangle and the next. Of larger ones, only
#: the tightest that grows from each edge.
_SMALL_SETS = (2, 3, 4)
_SEEDS_PER_VERTEX, _NEW_PER_VERTEX, _MOST_PER_VERTEX = 2.0, 0.5, 2.0
#: A set is tried if its slack is below the first, and added if its squared distance is above the
#: second.
_MOST_SLACK, _LEAST_DISTANCE = 0.7, 1e-4


class Cuts(NamedTuple):
    """Every feasible tree has `amounts` × x ≤ `limits`, exactly.

    The first n say that each vertex has an edge. Side constraints follow, then subtours.
    """

    #: (cuts, m) float64.
    amounts: Array
    limits: Array
    #: (cuts, m + 1) float32. Any finite values give valid bounds.
    multipliers: Array
    #: How many come before the subtours.
    lasting: int

    def renewed(self, network: Network, boxed: Array) -> "Cuts":
        """Without the subtours that are idle, and with those that this iterate violates most."""
        n, m = network.n, len(network.costs)
        uses = np.abs(self.multipliers).sum(axis=1)
        uses[: self.lasting] = math.inf
        busiest = np.argsort(-uses, kind="stable")[: self.lasting + int(_MOST_PER_VERTEX * n)]
        kept = np.sort(busiest[uses[busiest] > 0])
        amounts, limits = _tight_subtours(network, boxed.diagonal()[:m].astype(np.float64))
        marks = np.cos(np.arange(m) ** 2.0)
        known = (self.amounts @ marks + self.limits)[kept].round(6)
        _, first = np.unique(np.append(known, (amounts @ marks + limits).round(6)), True)
        fresh = first[first >= len(known)] - len(known)
        distances = _squared_distances(amounts[fresh], limits[fresh], boxed[:m, :m])
        best = np.argsort(-distances)[: math.ceil(_NEW_PER_VERTEX * n)]
        fresh = fresh[best[distances[best] > _LEAST_DISTANCE]]
        return Cuts(
            np.concatenate((self.amounts[kept], amounts[fresh])),
            np.concatenate((self.limits[kept], limits[fresh])),
            np.concatenate((self.multipliers[kept], np.zeros((len(fresh), m + 1), np.float32))),
            self.lasting,
        )


def first_cuts(network: Network) -> Cuts:
    m, rows = len(network.costs), network.rows
    amounts, limits = np.zeros((network.n, m)), np.full(network.n, -1.0)
    amounts[network.ends.T, np.arange(m)] = -1
    if rows.size:
        sides = rows.to_scipy(m).toarray()
        # Taking the median out of a row makes it sparser, and less like "n − 1 edges".
        medians = np.sort(sides, axis=1)[:, m // 2] * (np.abs(sides).sum(axis=1) < 2.0**50 / m)
        sides -= medians[:, None]
        scales = 2.0 ** -np.floor(np.log2(np.maximum(np.abs(sides).max(axis=1), 1)))
        amounts = np.concatenate((amounts, sides * scales[:, None]))
        limits = np.concatenate((limits, (rows.limits - (network.n - 1) * medians) * scales))
    return Cuts(amounts, limits, np.zeros((len(limits), m + 1), np.float32), len(limits))


def _tight_subtours(network: Network, shares: Array) -> tuple[Array, Array]:
    """Rows that say that a set of k vertices holds at most k − 1 edges, for sets that nearly do."""
    n, (first, second) = network.n, network.ends.T
    weights = np.bincount(first * n + second, shares, n * n).reshape(n, n)
    seeds = network.ends[np.argsort(-shares)[: int(_SEEDS_PER_VERTEX * n)]]
    places, slacks = np.full((len(seeds), n), n, np.int32), np.full((len(seeds), n + 5), math.inf)
    _grow_sets(weights + weights.T, seeds, places, slacks, np.empty(n))
    sizes = np.empty((len(seeds), len(_SMALL_SETS) + 1), np.intp)
    larger = _SMALL_SETS[-1] + 1
    sizes[:, :-1], sizes[:, -1] = _SMALL_SETS, larger + slacks[:, larger:].argmin(axis=1)
    seed, kind = (np.take_along_axis(slacks, sizes, 1) < _MOST_SLACK).nonzero()
    size = sizes[seed, kind]
    inside = np.maximum(places[:, first], places[:, second])[seed] < size[:, None]
    # Since trees have n − 1 edges, the edges outside a set say the same.
    is_large = (2 * inside.sum(axis=1) > len(shares)).astype(np.float64)
    return inside - is_large[:, None], size - 1 - (n - 1) * is_large


def _squared_distances(amounts: Array, limits: Array, boxed: Array) -> Array:
    """From the iterate to where each row and its products hold."""
    amounts, limits = amounts.astype(np.float32), limits.astype(np.float32)[:, None]
    shares, squares = boxed.diagonal(), np.abs(amounts).sum(axis=1, keepdims=True) + 1e-6
    slacks, products = limits - amounts @ shares[:, None], limits * shares - amounts @ boxed
    products -= np.clip(products, 0, np.maximum(slacks, 0))
    distances = (products**2).sum(axis=1, keepdims=True) / (squares / 2 + limits**2 / X_WEIGHT)
    return (distances + np.minimum(slacks, 0) ** 2 * X_WEIGHT / squares)[:, 0]


@kernel(_nrt=False)
def _grow_sets(weights: Array, seeds: Array, places: Array, slacks: Array, pull: Array) -> None:
    """From each seed's two ends, add the vertex that is most strongly tied to the set so far.

    Fills each vertex's place in that order, and the slack of the set of each size.
    """
    n = len(weights)
    for seed in range(len(seeds)):
        for vertex in range(n):
            pull[vertex] = 0
        added, slack = int(seeds[seed, 0]), 0.0
        for size in range(1, n - 1):
            places[seed, added], slacks[seed, size], pull[added] = size - 1, slack, -np.inf
            latest, strongest = added, -np.inf
            for vertex in range(n):
                pull[vertex] += weights[latest, vertex]
                if pull[vertex] > strongest:
                    added, strongest = vertex, pull[vertex]
            if size == 1:
                added = seeds[seed, 1]
            slack += 1 - pull[added]
            if not slack < 2:
                break
