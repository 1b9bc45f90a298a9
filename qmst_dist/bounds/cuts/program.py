"""The part of the relaxation that a solver gets: some cuts, some columns and a start."""

from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import KEY, NO_ROWS, Inequalities, offsets, term_table
from qmst_dist.bounds.cuts.solver import AT_LOWER, BASIC, states
from qmst_dist.support.arrays import Array
from qmst_dist.trees.spanning import minimum_tree

#: The place of a plain variable that is not a column.
ABSENT = -1
#: Columns for this many of each vertex's cheapest edges are there from the start.
_FIRST_EDGES = 8
_FIRST_TURNS = 4


class Program(NamedTuple):
    """It is never changed, so it serves as a warm start for any node, on any worker."""

    cuts: Inequalities
    #: For how many rounds each cut has been slack.
    ages: Array
    #: (key, parent, children), by ascending key.
    stars: Array
    #: States to start from: of the formulation's rows and then the cuts, by key, and by star.
    row_states: Array
    plain_states: Array
    star_states: Array

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in (*self.cuts, *self[1:]))

    def without_old_cuts(self, age: int) -> "Program":
        kept, fixed = np.flatnonzero(self.ages < age), len(self.row_states) - len(self.ages)
        if len(kept) == len(self.ages):
            return self
        places = np.concatenate((self.row_states[:fixed], self.row_states[fixed + kept]))
        return self._replace(cuts=self.cuts.take(kept), ages=self.ages[kept], row_states=places)

    def with_cuts(self, cuts: Inequalities) -> "Program":
        return self._replace(
            cuts=self.cuts.followed_by(cuts),
            ages=np.concatenate((self.ages, np.zeros(cuts.size, np.int8))),
            row_states=np.concatenate((self.row_states, states(np.full(cuts.size, BASIC)))),
        )

    def with_stars(self, chosen: Array) -> "Program":
        return self._replace(stars=self.stars[chosen], star_states=self.star_states[chosen])

    def missing(self, columns: Array) -> Array:
        """Those of the columns that it does not have."""
        is_plain = columns[:, KEY] < len(self.plain_states)
        plain, stars = columns[is_plain], columns[~is_plain]
        plain = plain[self.plain_states["place"][plain[:, KEY]] == ABSENT]
        if len(stars) and len(self.stars):
            known, hashes = np.sort(_hashes(self.stars)), _hashes(stars)
            stars = stars[known[np.searchsorted(known[:-1], hashes)] != hashes]
        return np.concatenate((plain, stars))

    def with_columns(self, columns: Array) -> "Program":
        """The columns must be missing so far."""
        is_plain = columns[:, KEY] < len(self.plain_states)
        plain_states = self.plain_states.copy()
        plain_states[columns[is_plain, KEY]] = AT_LOWER, 0
        stars = np.concatenate((self.stars, columns[~is_plain]))
        places = states(np.full(len(stars), AT_LOWER))
        places[: len(self.stars)] = self.star_states
        grown = self._replace(stars=stars, plain_states=plain_states, star_states=places)
        return grown.with_stars(np.argsort(stars[:, KEY], kind="stable"))


def first_program(formulation: Formulation) -> Program:
    """Columns for the cheap edges, for short paths through each vertex, and for one whole tree."""
    instance, graph = formulation.instance, formulation.graph
    tree = minimum_tree(instance.n, instance.ends, instance.costs)
    by_cost = np.lexsort((instance.costs[graph.edges], graph.heads))
    ranks = np.argsort(by_cost) - graph.starts[graph.heads]
    plain_states = np.full(graph.vertex_key, ABSENT, np.int8)
    plain_states[graph.edges[ranks < _FIRST_EDGES]] = plain_states[tree] = AT_LOWER
    stars = np.zeros((0, 3), np.int64)
    cuts = NO_ROWS
    if formulation.is_directed:
        stars = np.concatenate((_short_stars(formulation, ranks), tree_stars(formulation, tree)))
        stars = np.unique(stars[graph.has_stars[stars[:, KEY]]], axis=0)
        stars[:, KEY] += graph.vertex_key
    else:
        # Every vertex has an edge.
        cuts = Inequalities(graph.starts, term_table(graph.edges, 1), np.ones(instance.n, np.int64))
    return Program(
        cuts,
        np.zeros(cuts.size, np.int8),
        stars,
        states(np.full(formulation.rows.size + cuts.size, BASIC)),
        states(plain_states),
        states(np.full(len(stars), AT_LOWER)),
    )


def _short_stars(formulation: Formulation, ranks: Array) -> Array:
    """By vertex, not by key: leaves, and paths along two of the cheapest edges."""
    graph = formulation.graph
    slots = np.arange(len(ranks)) - graph.starts[graph.heads]
    arcs = np.flatnonzero(graph.has_stars[graph.heads] & (graph.heads != graph.root))
    stars = [np.column_stack((graph.heads[arcs], slots[arcs], np.zeros_like(arcs)))]
    arcs = arcs[ranks[arcs] < _FIRST_TURNS]
    for shift in range(1, _FIRST_TURNS):
        first, second = arcs[:-shift], arcs[shift:]
        for parent, child in ((first, second), (second, first)):
            paths = np.column_stack((graph.heads[parent], slots[parent], 1 << slots[child]))
            fits = (graph.heads[parent] == graph.heads[child]) & (graph.tails[child] != graph.root)
            stars.append(paths[fits])
    return np.concatenate(stars)


def tree_stars(formulation: Formulation, tree: Array) -> Array:
    """By vertex, not by key. Those of vertices that have no stars mean nothing."""
    graph, n = formulation.graph, formulation.instance.n
    arcs = np.flatnonzero(np.isin(graph.edges, tree))
    heads, tails = graph.heads[arcs], graph.tails[arcs]
    links = scipy.sparse.csr_array((np.ones(len(arcs)), tails, offsets(np.bincount(heads))), (n, n))
    parents = scipy.sparse.csgraph.breadth_first_order(links, graph.root)[1]
    stars = np.column_stack((np.arange(n), np.diff(graph.starts), np.zeros(n, np.int64)))
    slots, is_parent = arcs - graph.starts[heads], parents[heads] == tails
    stars[heads[is_parent], 1] = slots[is_parent]
    np.bitwise_or.at(stars[:, 2], heads[~is_parent], 1 << slots[~is_parent])
    return stars


def _hashes(stars: Array) -> Array:
    return (stars[:, 0] * 64 + stars[:, 1]) * 0x2545F4914F6CDD1D + stars[:, 2]
