"""The variables of the relaxation, and the rows that it always has.

The keys run through x for the edges, y for the pairs that no star covers, z for the arcs, and the
vertices. Where pair costs lie between edges that meet, the tree is directed away from a root, and
each vertex picks a star: its parent edge and its child edges. A vertex with no such costs, or with
too many edges, picks only its parent, by z. With no stars at all there are only x and y.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.graph import graph_of, meeting_vertices
from qmst_dist.bounds.cuts.inequalities import ANY, Inequalities, term_table
from qmst_dist.bounds.cuts.star_rules import star_rules
from qmst_dist.bounds.star_search import MOST_SLOTS
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import as_sparse
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array

#: With more edges that save together, the cheapest star takes too long to find.
_MOST_SAVING_SLOTS = 24
#: Stars are used if the pairs that meet carry this share of the pair costs.
_SHARE_FOR_STARS = 0.5
#: Rows are rounded to amounts of this many bits, which a simplex method can tell apart.
_AMOUNT_BITS = 24


class Pairs(NamedTuple):
    first: Array
    second: Array
    costs: Array

    def take(self, chosen: Array) -> "Pairs":
        return Pairs(*(part[chosen] for part in self))


class Formulation:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        pairs, junctions, has_stars = _pairs_and_stars(instance)
        in_star = junctions >= 0
        self.is_directed = bool(has_stars.any())
        #: The pairs that have a y, in the order of their keys, and those that stars cover.
        self.plain_pairs, self.star_pairs = pairs.take(~in_star), pairs.take(in_star)
        self.graph = graph_of(instance, has_stars, len(self.plain_pairs.costs))
        #: Of any vertex with stars, or 1 if there is none.
        self.most_slots = int(np.diff(self.graph.starts)[has_stars].max(initial=1))
        self.star_rules = star_rules(instance, self.graph)
        #: (2, star pairs): the two places of each in the vertices' tables.
        self.star_pair_places = self._table_places(junctions[in_star])
        equations = self._star_equations() if self.is_directed else _size_equation(instance)
        #: The first rows hold with equality.
        self.equation_count = equations.size
        self.rows = equations.followed_by(_rounded_rows(instance.rows))

    def variable_bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The bounds of all plain variables, from those of the edges."""
        graph, (first, second, _) = self.graph, self.plain_pairs
        arcs = upper[:0]
        if self.is_directed:
            arcs = upper[graph.edges] & ~graph.has_stars[graph.heads] & (graph.heads != graph.root)
        return (
            np.concatenate((lower, lower[first] & lower[second], np.zeros_like(arcs))),
            np.concatenate((upper, upper[first] & upper[second], arcs)),
        )

    def _table_places(self, vertices: Array) -> Array:
        slots = np.array([self.graph.slots(vertices, edges) for edges in self.star_pairs[:2]])
        degrees = np.diff(self.graph.starts)[vertices]
        return self.graph.tables[vertices] + slots * degrees + slots[::-1]

    def _star_equations(self) -> Inequalities:
        """Each vertex picks once, x is the sum of its arcs, and an arc's two ends agree."""
        graph, n, m = self.graph, self.instance.n, self.instance.m
        arcs = np.flatnonzero(graph.heads != graph.root)
        heads, tails = graph.heads[arcs], graph.tails[arcs]
        bits = 1 << np.minimum(np.arange(2 * m) - graph.starts[graph.heads], MOST_SLOTS)
        plain, linked = ~graph.has_stars[heads], graph.has_stars[tails]
        keys = np.where(plain, graph.arc_key + arcs, graph.vertex_key + heads)
        used = term_table(keys, 1, np.where(plain, ANY, bits[arcs]))
        stars, links = np.flatnonzero(graph.has_stars), n + m + np.arange(linked.sum())
        as_child = bits[graph.reverse[arcs[linked]]]
        parts = [
            (stars, term_table(graph.vertex_key + stars, 1)),
            (heads[plain], used[plain]),
            (n + np.arange(m), term_table(np.arange(m), -1)),
            (n + graph.edges[arcs], used),
            (links, used[linked]),
            (links, term_table(graph.vertex_key + tails[linked], -1, ANY, as_child)),
        ]
        limits = np.zeros(n + m + len(links))
        limits[:n] = 1
        limits[graph.root] = graph.has_stars[graph.root]
        rows, terms = (np.concatenate(part) for part in zip(*parts, strict=True))
        return Inequalities.from_terms(rows, terms, limits)


def plain_pair_count(instance: Instance) -> int:
    """How many pairs would need a y."""
    return int((_pairs_and_stars(instance)[1] < 0).sum())


def _pairs_and_stars(instance: Instance) -> tuple[Pairs, Array, Array]:
    """The pairs, the vertex whose stars cover each or −1, and a mask of the vertices with stars."""
    pairs = _possible_pairs(instance)
    junctions = meeting_vertices(instance.ends, pairs.first, pairs.second)
    has_stars = _vertices_with_stars(instance, pairs, junctions)
    return pairs, np.where(has_stars[junctions], junctions, -1), has_stars


def _possible_pairs(instance: Instance) -> Pairs:
    """The pairs with a cost, but for those in conflict and the parallel ones."""
    starts, second, costs = as_sparse(instance.pairs)
    first = np.repeat(np.arange(instance.m), np.diff(starts))
    pairs = Pairs(first, second.astype(np.int64), costs).take(first < second)
    links = np.sort(instance.ends, axis=1) @ np.array([instance.n, 1])
    conflicts = instance.rules.conflicts @ np.array([instance.m, 1])
    in_conflict = np.isin(pairs.first * instance.m + pairs.second, conflicts)
    return pairs.take(~in_conflict & (links[pairs.first] != links[pairs.second]))


def _vertices_with_stars(instance: Instance, pairs: Pairs, junctions: Array) -> Array:
    n, m, meet = instance.n, instance.m, junctions >= 0
    sizes = np.abs(pairs.costs.astype(np.float64))
    if sizes[meet].sum() <= _SHARE_FOR_STARS * sizes.sum():
        return np.zeros(n, bool)
    saves = meet & (pairs.costs < 0)
    saving = np.unique([junctions[saves].astype(np.int64) * m + part[saves] for part in pairs[:2]])
    return (
        (np.bincount(junctions[meet], minlength=n) > 0)
        & (np.bincount(instance.ends.ravel(), minlength=n) <= MOST_SLOTS)
        & (np.bincount(saving // m, minlength=n) <= _MOST_SAVING_SLOTS)
    )


def _size_equation(instance: Instance) -> Inequalities:
    terms = term_table(np.arange(instance.m), 1)
    return Inequalities(np.array([0, instance.m]), terms, np.array([instance.n - 1]))


def _rounded_rows(rows: Rows) -> Inequalities:
    """Dividing a row and rounding both its sides down keeps every tree that the row keeps."""
    owners, largest = rows.row_of_each_entry, np.ones(rows.size)
    np.maximum.at(largest, owners, np.abs(rows.amounts))
    shifts = np.maximum(np.frexp(largest)[1] - _AMOUNT_BITS, 0)
    terms = term_table(rows.edges, -(rows.amounts.astype(np.int64) >> shifts[owners]))
    return Inequalities.from_terms(owners, terms, -(rows.limits.astype(np.int64) >> shifts))
