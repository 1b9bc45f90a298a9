"""An instance laid out as stars, in whole units of cost.

A slot is one end of an edge. The d slots of a vertex are numbered from 0, so that a set of them is
a bit mask, and bit d stands for the root's missing parent. A pair of edges that do not meet is
loose. It has a variable between 0 and 1, and so has each of its edges. An owner is what holds a
variable: owner v < n is the star at vertex v, n + e is edge e, and the loose pairs follow.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.bounds.lagrangian.conflicts import Lists
from qmst_dist.bounds.lagrangian.stars import greatest_degrees
from qmst_dist.bounds.star_search import MOST_SLOTS
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import as_sparse
from qmst_dist.model.scaling import Scale, exponent_for, whole_units
from qmst_dist.support.arrays import Array

#: No cost has this many bits. The rest of an int64 is room for multipliers and for sums.
COST_BITS = 36


class Stars(NamedTuple):
    root: int
    #: The slots of vertex v are `starts[v]` to `starts[v + 1]`.
    starts: Array
    #: For each slot: the vertex at the edge's other end, and the slot's number there.
    neighbours: Array
    mates: Array
    #: For each slot, a mask of the star's slots that no tree has together with it.
    rivals: Array
    greatest_degrees: Array
    #: Star v has d × d cells from `cell_starts[v]` on, for its edges and their pairs. One cell for
    #: each other owner follows.
    cell_starts: Array
    #: For each cell.
    costs: Array
    #: For each vertex, the size of the differences in cost that decide its star.
    spreads: Array


class Pairs(NamedTuple):
    """Pairs of edges, each listed once."""

    first: Array
    second: Array


class StarGraph:
    def __init__(self, instance: Instance) -> None:
        #: The instance's edges come first. Every tree has the others, which join a hub's parts.
        self.ends = ends = _with_hubs_split(instance)
        self.n, self.m = n, m = int(ends.max()) + 1, len(ends)
        order = np.argsort(ends.ravel(), kind="stable")
        degrees = np.bincount(ends.ravel())
        starts = np.append(0, np.cumsum(degrees))
        #: For each slot.
        self.edges, self.vertices = order // 2, ends.ravel()[order]
        #: For each edge, its slot's number at either end.
        self.numbers = np.empty((m, 2), np.int64)
        self.numbers.ravel()[order] = np.arange(2 * m) - starts[self.vertices]
        cell_starts = np.append(0, np.cumsum(degrees**2))

        edge_costs, pairs, pair_costs, self.scale = _costs_in_units(instance, m)
        meets = self.meet(pairs)
        conflicts = Pairs(*instance.rules.conflicts.astype(np.int64).T)
        is_loose = ~meets
        if len(conflicts.first):
            keys = np.minimum(*conflicts) * m + np.maximum(*conflicts)
            is_loose &= ~np.isin(pairs.first * m + pairs.second, keys)
        self.loose = Pairs(*(edges[is_loose] for edges in pairs))
        self.loose_conflicts = Pairs(*(edges[~self.meet(conflicts)] for edges in conflicts))
        #: For each owner, the vertex with which it goes to a region.
        self.homes = np.concatenate([np.arange(n), ends[:, 0], ends[self.loose.first, 0]])

        costs = np.concatenate([np.zeros(cell_starts[-1] + m, np.int64), pair_costs[is_loose]])
        numbers = self.numbers.ravel()[order]
        costs[cell_starts[self.vertices] + numbers * (degrees[self.vertices] + 1)] = edge_costs[
            self.edges
        ]
        vertex, first, second = self.junctions(Pairs(*(edges[meets] for edges in pairs)))
        for row, column in (first, second), (second, first):
            costs[cell_starts[vertex] + row * degrees[vertex] + column] = pair_costs[meets]

        incident = Lists(starts, self.edges.astype(np.int32))
        self.stars = Stars(
            int(degrees.argmax()),
            starts,
            ends.ravel()[order ^ 1],
            self.numbers.ravel()[order ^ 1],
            self._rivals(starts, conflicts),
            greatest_degrees(incident, instance.rows),
            cell_starts,
            costs,
            self._spreads(starts, edge_costs, pairs, pair_costs),
        )

    def meet(self, pairs: Pairs) -> Array:
        (a, b), (c, d) = (self.ends.take(edges, axis=0).T for edges in pairs)
        return (a == c) | (a == d) | (b == c) | (b == d)

    def junctions(self, pairs: Pairs) -> tuple[Array, Array, Array]:
        """For pairs that meet: a vertex that they share, and their slots' numbers there."""
        first, second = pairs
        near = self.ends[first, 0]
        side = ((near != self.ends[second, 0]) & (near != self.ends[second, 1])).astype(np.int8)
        vertex = self.ends[first, side]
        other_side = (self.ends[second, 0] != vertex).astype(np.int8)
        return vertex, self.numbers[first, side], self.numbers[second, other_side]

    def _rivals(self, starts: Array, conflicts: Pairs) -> Array:
        # Parallel edges exclude each other, and a slot cannot be chosen twice.
        keys = np.sort(self.ends, axis=1) @ [self.n, 1]
        bundle = np.unique(keys, return_inverse=True)[1][self.edges]
        bundle = 2 * bundle + (self.vertices == self.ends.max(axis=1)[self.edges])
        masks = np.zeros(2 * self.m, np.int64)
        np.bitwise_or.at(masks, bundle, 1 << (np.arange(2 * self.m) - starts[self.vertices]))
        rivals, meets = masks[bundle], self.meet(conflicts)
        vertex, first, second = self.junctions(Pairs(*(edges[meets] for edges in conflicts)))
        np.bitwise_or.at(rivals, starts[vertex] + first, 1 << second)
        np.bitwise_or.at(rivals, starts[vertex] + second, 1 << first)
        return rivals

    def _spreads(self, starts: Array, edge_costs: Array, pairs: Pairs, pair_costs: Array) -> Array:
        degrees, costs = np.diff(starts), edge_costs[self.edges].astype(np.float64)
        ranked = costs[np.lexsort((costs, self.vertices))]
        gaps = ranked[starts[:-1] + np.minimum(degrees - 1, 3)] - ranked[starts[:-1]]
        sizes = np.abs(pair_costs).astype(np.float64)
        totals, counts = (
            sum(np.bincount(edges, weights, self.m) for edges in pairs) for weights in (sizes, None)
        )
        usual = np.bincount(self.vertices, (totals / np.maximum(counts, 1))[self.edges]) / degrees
        spreads = gaps / 2 + usual
        typical = np.median(spreads[spreads > 0]) if spreads.any() else 2.0 ** (COST_BITS - 4)
        return np.clip(spreads, typical / 4, 8 * typical)


def _with_hubs_split(instance: Instance) -> Array:
    """A vertex with too many edges becomes a path of vertices, which share them out by cost."""
    ends, n = instance.ends.astype(np.int64), instance.n
    flat, degrees = ends.ravel(), np.bincount(ends.ravel())
    if degrees.max() <= MOST_SLOTS:
        return ends
    order = np.lexsort((np.repeat(instance.costs, 2), flat))
    starts, joints = np.append(0, np.cumsum(degrees)), []
    for hub in np.flatnonzero(degrees > MOST_SLOTS).tolist():
        part = hub
        for first in range(starts[hub] + MOST_SLOTS - 2, starts[hub + 1], MOST_SLOTS - 2):
            flat[order[first : min(first + MOST_SLOTS - 2, starts[hub + 1])]] = n
            joints.append((part, n))
            part, n = n, n + 1
    return np.concatenate([flat.reshape(-1, 2), joints])


def _costs_in_units(instance: Instance, m: int) -> tuple[Array, Pairs, Array, Scale]:
    """The costs of `m` edges above the cheapest, and the pairs with their costs."""
    least, most = instance.costs.min().item(), instance.costs.max().item()
    largest = max(
        Fraction(most) - Fraction(least), *(abs(Fraction(cost)) for cost in instance.pair_range)
    )
    exponent = exponent_for(largest, COST_BITS)
    listed = scipy.sparse.triu(as_sparse(instance.pairs).to_scipy(), 1, format="coo")
    return (
        np.pad(whole_units(instance.costs, exponent, least), (0, m - instance.m)),
        Pairs(listed.row.astype(np.int64), listed.col.astype(np.int64)),
        whole_units(listed.data, exponent),
        Scale((instance.n - 1) * Fraction(least), Fraction(2) ** exponent),
    )
