"""Each edge's probability in a random spanning tree, for many weightings of one graph at once.

A tree's probability is proportional to exp(−weight / temperature). By Kirchhoff's theorems, with
these exponentials as conductances, the sum over all trees is a determinant and an edge's
probability is its conductance times the effective resistance between its ends. Eliminating
vertices by star–mesh transforms finds both, accurately over any range of conductances.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel

#: Logarithms of conductances, whose ratios must fit float64: of a forced edge, the most, the least.
_FORCED, _LIGHTEST, _LEAST = 340.0, 310.0, -350.0
#: So that heavy edges keep their order, logarithms below the first are squeezed by the second.
_SQUEEZED, _SQUEEZE = -200.0, 0.05
_TINY = 1e-300


class Elimination(NamedTuple):
    """An order of a connected graph's vertices, and the links that eliminating them fills in."""

    #: The vertex at each position has the links from `starts[position]` on, to later vertices.
    starts: Array
    later: Array
    #: (n, n): the link between two vertices.
    links: Array
    link_of_edge: Array

    @property
    def operations(self) -> int:
        return int((np.diff(self.starts) ** 2).sum())


def minimum_degree_elimination(n: int, ends: Array) -> Elimination:
    is_linked, links = np.zeros((n, n), bool), np.zeros((n, n), np.int32)
    is_linked[ends[:, 0], ends[:, 1]] = is_linked[ends[:, 1], ends[:, 0]] = True
    degrees, starts, later = is_linked.sum(axis=1), [0], []
    for _ in range(n - 1):
        vertex = degrees.argmin()
        others = is_linked[vertex].nonzero()[0]
        links[vertex, others] = links[others, vertex] = starts[-1] + np.arange(len(others))
        starts.append(starts[-1] + len(others))
        later.append(others)
        is_linked[np.ix_(others, others)] = True
        is_linked[others, others] = is_linked[others, vertex] = False
        degrees[others], degrees[vertex] = is_linked[others].sum(axis=1), n
    return Elimination(np.array(starts), np.concatenate(later), links, links[*ends.T])


@np.errstate(all="ignore")
def soft_trees(
    graph: Elimination, weights: Array, temperature: float, forced: Array
) -> tuple[Array, Array]:
    """Each column's soft minimum over all trees, and −temperature × log of its probabilities.

    As the temperature falls they become the minimum and the reduced costs. If `forced` is not empty
    it has an edge for each column, which its trees must have and whose weight is left out.
    """
    lightest, columns = weights.min(axis=0), weights.shape[1]
    exponents = np.subtract(lightest, weights, dtype=np.float64, order="C")
    exponents *= 1 / temperature
    exponents += _LIGHTEST
    exponents[forced, np.arange(len(forced))] = _FORCED
    lifts = np.maximum(_SQUEEZED - exponents, 0)
    lifts -= np.minimum(lifts * _SQUEEZE, _SQUEEZED - _LEAST)
    exponents += lifts
    shares, pivots = np.exp(exponents, out=exponents), np.zeros((len(graph.starts) - 1, columns))
    _find_probabilities(graph, shares, pivots, *np.zeros((2, len(graph.later), columns)))
    is_forced = len(forced) > 0
    logarithms = np.log(pivots).sum(axis=0) - _FORCED * is_forced
    logarithms -= np.einsum("ec,ec->c", shares, lifts)
    values = (lightest + temperature * _LIGHTEST) * (len(pivots) - is_forced)
    return values - temperature * logarithms, np.log(shares, out=shares) * -temperature


@kernel(_nrt=False, fastmath={"contract"})
def _find_probabilities(
    graph: Elimination, shares: Array, pivots: Array, conductances: Array, resistances: Array
) -> None:
    """Replace the edges' conductances in `shares` by probabilities. The other arrays hold zeros."""
    starts, later, links, link_of_edge = graph
    columns = range(shares.shape[1])
    for edge in range(len(shares)):
        total, share = conductances[link_of_edge[edge]], shares[edge]
        for column in columns:
            total[column] += share[column]
    for position in range(len(pivots)):
        first, end, pivot = starts[position], starts[position + 1], pivots[position]
        for link in range(first, end):
            own = conductances[link]
            for column in columns:
                pivot[column] += own[column]
        for link in range(first, end):
            own = conductances[link]
            for column in columns:
                own[column] /= pivot[column]
            for other in range(link + 1, end):
                mesh, far = conductances[links[later[link], later[other]]], conductances[other]
                for column in columns:
                    mesh[column] += own[column] * far[column]
    # Each link now holds its share of its vertex's pivot.
    for position in range(len(pivots) - 1, -1, -1):
        first, end, pivot = starts[position], starts[position + 1], pivots[position]
        for link in range(first, end):
            own, near = resistances[link], conductances[link]
            for other in range(link + 1, end):
                mesh = resistances[links[later[link], later[other]]]
                theirs, far = resistances[other], conductances[other]
                for column in columns:
                    own[column] += far[column] * mesh[column]
                for column in columns:
                    theirs[column] += near[column] * mesh[column]
        # The first link's share is not needed after this, so its place holds the common term.
        common, own = conductances[first], resistances[first]
        for column in columns:
            common[column] = 1 / pivot[column] - common[column] * own[column] / 2
        for link in range(first + 1, end):
            own, near = resistances[link], conductances[link]
            for column in columns:
                common[column] -= near[column] * own[column] / 2
        for link in range(first, end):
            own = resistances[link]
            for column in columns:
                own[column] += common[column]
    for edge in range(len(shares)):
        own, share = resistances[link_of_edge[edge]], shares[edge]
        for column in columns:
            share[column] = max(share[column] * own[column], _TINY)
