"""The program to begin with, from the minimum spanning tree and its dual solution."""

import numpy as np
import scipy.sparse.csgraph

from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import (
    KEY,
    NO_ROWS,
    Inequalities,
    new_draft,
    offsets,
    term_table,
)
from qmst_dist.bounds.cuts.objective import TYPICAL_COST
from qmst_dist.bounds.cuts.program import ABSENT, Program
from qmst_dist.bounds.cuts.separation.subtours import write_subtour
from qmst_dist.bounds.cuts.separation.turns import write_entrances
from qmst_dist.bounds.cuts.solver import AT_LOWER, BASIC, states
from qmst_dist.support.arrays import Array
from qmst_dist.trees.spanning import minimum_tree

#: Each vertex has columns for this many of its cheapest edges, and for paths along so many.
_FIRST_EDGES, _FIRST_TURNS = 8, 4
#: Clusters are looked for at costs that rise by this factor, and at most so many at one cost.
_LEVEL_RATIO, _MOST_CLUSTERS = 1.3, 100


def first_program(formulation: Formulation, costs: Array) -> Program:
    """`costs` are the edges', as the solvers see them."""
    instance, graph, n = formulation.instance, formulation.graph, formulation.instance.n
    tree = minimum_tree(n, instance.ends, costs)
    by_cost = np.lexsort((costs[graph.edges], graph.heads))
    ranks = np.argsort(by_cost) - graph.starts[graph.heads]
    plain_places = np.full(graph.vertex_key, ABSENT)
    plain_places[graph.edges[ranks < _FIRST_EDGES]] = plain_places[tree] = AT_LOWER
    cuts, cut_duals, top = _cluster_cuts(formulation, tree, costs)
    stars, duals = np.zeros((0, 3), np.int64), np.zeros(formulation.rows.size)
    if formulation.is_directed:
        stars = np.concatenate((_short_stars(formulation, ranks), tree_stars(formulation, tree)))
        stars = np.unique(stars[graph.has_stars[stars[:, KEY]]], axis=0)
        stars[:, KEY] += graph.vertex_key
        # Each edge's cost moves to its arcs, and each vertex pays for its cheapest.
        duals[:n], duals[n : n + instance.m] = costs[graph.edges[ranks == 0]], -costs
    else:
        duals[0] = top - cut_duals[cuts.limits > 0].sum()
        has_an_edge = Inequalities(graph.starts, term_table(graph.edges, 1), np.ones(n, np.int64))
        cuts, cut_duals = cuts.followed_by(has_an_edge), np.append(cut_duals, np.zeros(n))
    duals = np.concatenate((duals, cut_duals))
    return Program(
        cuts,
        np.zeros(cuts.size, np.int8),
        stars,
        states(np.full(len(duals), BASIC), duals),
        states(plain_places),
        states(np.full(len(stars), AT_LOWER)),
    )


def _cluster_cuts(
    formulation: Formulation, tree: Array, costs: Array
) -> tuple[Inequalities, Array, float]:
    """Cuts for the parts that Kruskal's method joins late, their duals, and the last level.

    Separation would find such nested sets only one level in a round.
    """
    instance, graph, n = formulation.instance, formulation.graph, formulation.instance.n
    draft, cuts = new_draft(4 * instance.m + 8), NO_ROWS
    duals: dict[bytes, float] = {}
    level = max(float(costs[tree[-min(_MOST_CLUSTERS, 1 + n // 4)]]), 0.0)
    while (rise := (_LEVEL_RATIO - 1) * (level + TYPICAL_COST)) + level <= costs[tree[-1]]:
        level += rise
        ends = instance.ends[tree[costs[tree] < level]]
        links = scipy.sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), (n, n))
        labels = scipy.sparse.csgraph.connected_components(links, directed=False)[1]
        for label in np.flatnonzero(np.bincount(labels) > 1):
            inside = (labels == label).astype(np.int64)
            if formulation.is_directed and inside[graph.root]:
                continue
            if (name := np.packbits(inside).tobytes()) not in duals:
                write = write_entrances if formulation.is_directed else write_subtour
                write(draft, graph, inside, 1)
                cuts = cuts.followed_by(Inequalities.from_draft(draft))
            duals[name] = duals.get(name, 0.0) + rise
    return cuts, np.array(list(duals.values())), level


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
