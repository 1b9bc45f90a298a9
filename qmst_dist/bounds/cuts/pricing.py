"""The cheapest star of each vertex at given multipliers, by a branch and bound in whole numbers.

Stars of every size are searched. A search that runs too long gives a lower bound instead.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.graph import MOST_SLOTS, Graph
from qmst_dist.bounds.cuts.inequalities import CHILDREN, COEFFICIENT, FORK, PARENTS
from qmst_dist.bounds.cuts.matrix import ROW, Transposed
from qmst_dist.bounds.cuts.star_rules import StarRules
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit

#: The reduced cost where there is no star.
NO_STAR = 1 << 62
#: The fields of `price_stars`, for each arc. Where the arc is the parent: a lower bound on the
#: reduced costs, and the best star's reduced cost and children. The root's are at its first arc.
#: Then lower bounds for the stars that have the arc's slot as a child, and for those without it.
AS_PARENT, FOUND_COST, FOUND_CHILDREN, AS_CHILD, WITHOUT = range(5)
_MOST_BRANCHES = 2000
_SIZE = MOST_SLOTS + 2


class _Vertex(NamedTuple):
    """One vertex's reduced costs, and room for the search."""

    #: By parent and child. In the last column, the cost of the parent alone.
    turns: Array
    #: By two children. In the last column, the mask of the partners with which a child saves.
    forks: Array
    #: By depth: each slot's marginal cost, and the cost, children and candidates so far.
    marginals: Array
    stack: Array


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
    room = np.zeros((4, _SIZE, _SIZE), np.int64)
    work = _Vertex(room[0], room[1], room[2], room[3])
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
        usable = free = required = np.int64(0)
        for slot in range(degree):
            edge = graph.edges[first + slot]
            usable |= np.int64(upper[edge]) << slot
            free |= np.int64(upper[edge] and graph.tails[first + slot] != graph.root) << slot
            required |= np.int64(lower[edge]) << slot
        parents = 1 << degree if vertex == graph.root else usable
        while parents:
            parent = lowest_bit(parents)
            parents &= parents - 1
            least, cost, children = _cheapest(work, covers, clashes, caps, parent, free, required)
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
                    changed = _cheapest(work, covers, clashes, caps, parent, may, must)[0]
                    prices[arc, side] = min(prices[arc, side], changed)
    return prices


@subroutine
def _reduce_costs(
    work: _Vertex, covers: Array, degree: int, table: Array, terms: Array, multipliers: Array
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
            child = lowest_bit(children) if children else _SIZE - 1
            for parent in range(degree + 1):
                turns[parent, child] += cost * (parents >> parent & 1)
    for slot in range(degree):
        forks[slot, -1] = 0
        for other in range(degree):
            forks[slot, -1] |= np.int64(forks[slot, other] < 0) << other
    return count


@subroutine
def _cheapest(
    work: _Vertex, covers: Array, clashes: Array, caps: Array, parent: int, may: int, must: int
) -> tuple[int, int, int]:
    """A lower bound for the stars with this parent, and the best one's cost and children."""
    forks, marginals, stack, degree = work.forks, work.marginals, work.stack, len(clashes)
    for slot in range(degree):
        marginals[0, slot] = work.turns[parent, slot]
    for cover in range(len(covers)):
        if covers[cover, 1] >> parent & 1:
            for slot in range(degree):
                marginals[0, slot] += covers[cover, 0] * (covers[cover, 2] >> slot & 1)
    own = 1 << parent
    if parent < degree:
        may &= ~(own | clashes[parent] | _full_caps(caps, own))
    stack[0, 0], stack[0, 1], stack[0, 2] = work.turns[parent, -1], 0, may
    best = unexplored = NO_STAR
    best_children = depth = branches = 0
    while depth >= 0:
        cost, children, candidates = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        missing, pick = must & ~own & ~children, -1
        if missing and not missing & ~candidates:
            pick = lowest_bit(missing)
        elif not missing:
            if cost < best:
                best, best_children = cost, children
            hope, steepest, rest = cost, 0, candidates
            while rest:
                slot = lowest_bit(rest)
                rest &= rest - 1
                saving, partners = 0, forks[slot, -1] & candidates
                while partners:
                    saving += forks[slot, lowest_bit(partners)]
                    partners &= partners - 1
                if marginals[depth, slot] + saving >= 0:
                    candidates &= ~(1 << slot)
                    continue
                hope += min(0, marginals[depth, slot] + (saving >> 1))
                if marginals[depth, slot] + saving < steepest:
                    pick, steepest = slot, marginals[depth, slot] + saving
            if branches >= _MOST_BRANCHES:
                unexplored = min(unexplored, hope)
            if hope >= min(best, unexplored):
                pick = -1
        if pick < 0:
            depth -= 1
            continue
        bit = 1 << pick
        stack[depth, 2] = candidates = candidates & ~bit
        depth, branches = depth + 1, branches + 1
        stack[depth, 0], stack[depth, 1] = cost + marginals[depth - 1, pick], children | bit
        stack[depth, 2] = candidates & ~(clashes[pick] | _full_caps(caps, own | children | bit))
        for slot in range(degree):
            marginals[depth, slot] = marginals[depth - 1, slot] + forks[pick, slot]
        for cover in range(len(covers)):
            members = covers[cover, 2]
            if members & bit and not members & children and covers[cover, 1] & own:
                for slot in range(degree):
                    marginals[depth, slot] -= covers[cover, 0] * (members >> slot & 1)
    return min(best, unexplored), best, best_children


@subroutine
def _full_caps(caps: Array, star: int) -> int:
    """The slots of the caps that this star uses up."""
    full = 0
    for cap in range(len(caps)):
        used, left = star & caps[cap, 0], caps[cap, 1]
        while used:
            used, left = used & (used - 1), left - 1
        if left <= 0:
            full |= caps[cap, 0]
    return full
