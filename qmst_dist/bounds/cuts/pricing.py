"""The least reduced costs of each vertex's stars: new columns, and their part of the bound."""

import numpy as np

from qmst_dist.bounds.cuts.graph import Graph
from qmst_dist.bounds.cuts.inequalities import CHILDREN, COEFFICIENT, FORK, PARENTS
from qmst_dist.bounds.cuts.matrix import ROW, Transposed
from qmst_dist.bounds.cuts.star_rules import StarRules
from qmst_dist.bounds.star_search import NO_STAR, SIZE, StarCosts, cheapest_star
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit

#: The fields of `price_stars`, for each arc. Where the arc is the parent: a lower bound on the
#: reduced costs, and the best star's reduced cost and children. The root's are at its first arc.
#: Then lower bounds for the stars that have the arc's slot as a child, and for those without it.
AS_PARENT, FOUND_COST, FOUND_CHILDREN, AS_CHILD, WITHOUT = range(5)


@kernel
def price_stars(
    graph: Graph,
    rules: StarRules,
    tables: Array,
    by_key: Transposed,
    multipliers: Array,
    lower: Array,
    upper: Array,
    by_edge: bool,
) -> Array:
    """The last two fields are filled only if `by_edge`, and only for undecided edges."""
    prices = np.full((len(graph.edges), 5), NO_STAR, np.int64)
    room = np.zeros((4, SIZE, SIZE), np.int64)
    work = StarCosts(room[0], room[1], room[2], room[3])
    all_covers = np.empty((len(by_key.terms), 3), np.int64)
    for vertex in range(len(graph.has_stars)):
        if not graph.has_stars[vertex]:
            continue
        first, stop = graph.starts[vertex], graph.starts[vertex + 1]
        degree, key = stop - first, graph.vertex_key + vertex
        terms = by_key.terms[by_key.starts[key] : by_key.starts[key + 1]]
        table = tables[graph.tables[vertex] : graph.tables[vertex + 1]]
        covers = all_covers[: _reduce_costs(work, all_covers, degree, table, terms, multipliers)]
        clashes = rules.clashes[first:stop]
        caps = rules.caps[rules.starts[vertex] : rules.starts[vertex + 1]]
        usable = free = required = 0
        for slot in range(degree):
            edge = graph.edges[first + slot]
            usable |= upper[edge] << slot
            free |= (upper[edge] & (graph.tails[first + slot] != graph.root)) << slot
            required |= lower[edge] << slot
        parents = 1 << degree if vertex == graph.root else usable
        while parents:
            parent = lowest_bit(parents)
            parents &= parents - 1
            least, cost, children = cheapest_star(
                work, covers, clashes, caps, parent, free, required
            )
            arc = first + parent % degree
            prices[arc, AS_PARENT], prices[arc, FOUND_COST] = least, cost
            prices[arc, FOUND_CHILDREN] = children
            for slot in range(degree if by_edge else 0):
                bit, arc = 1 << slot, first + slot
                if slot == parent or not usable & ~required & bit:
                    continue
                # The other side is bounded by the best star, which is on it.
                side, other = (WITHOUT, AS_CHILD) if children & bit else (AS_CHILD, WITHOUT)
                prices[arc, other] = min(prices[arc, other], least)
                if least < prices[arc, side]:
                    may, must = free & ~(children & bit), required | (bit & ~children)
                    changed = cheapest_star(work, covers, clashes, caps, parent, may, must)[0]
                    prices[arc, side] = min(prices[arc, side], changed)
    return prices


@subroutine(_nrt=False)
def _reduce_costs(
    work: StarCosts, covers: Array, degree: int, table: Array, terms: Array, multipliers: Array
) -> int:
    """Fill the vertex's tables. Terms that any of several children earn go to `covers`."""
    turns, forks, count = work.turns, work.forks, 0
    for slot in range(degree):
        turns[slot, -1] = turns[degree, slot] = 0
        for other in range(degree):
            turns[slot, other] = forks[slot, other] = table[slot * degree + other]
    turns[degree, -1] = 0
    for at in range(len(terms)):
        cost = -multipliers[terms[at, ROW]] * terms[at, COEFFICIENT]
        parents, children = terms[at, PARENTS], terms[at, CHILDREN]
        others = children & (children - 1)
        if cost == 0:
            continue
        if parents == FORK:
            forks[lowest_bit(children), lowest_bit(others)] += cost
            forks[lowest_bit(others), lowest_bit(children)] += cost
        elif others:
            # Only cuts have these, with positive coefficients, so the cost is negative.
            covers[count, 0], covers[count, 1], covers[count, 2] = cost, parents, children
            count += 1
        else:
            child = lowest_bit(children) if children else SIZE - 1
            for parent in range(degree + 1):
                turns[parent, child] += cost * (parents >> parent & 1)
    for slot in range(degree):
        forks[slot, -1] = 0
        for other in range(degree):
            forks[slot, -1] |= np.int64(forks[slot, other] < 0) << other
    return count
