"""One star's costs with its terms' multipliers included, in whole numbers and rounded down."""

import numpy as np

from qmst_dist.bounds.rooted_stars.graph import Stars
from qmst_dist.bounds.star_search import SIZE, StarCosts
from qmst_dist.support.arrays import Array, plain_int
from qmst_dist.support.kernels import subroutine
from qmst_dist.trees.bits import lowest_bit

#: The column of `StarCosts.turns` for the parent alone, and of `forks` for the masks.
_LAST = SIZE - 1


@subroutine(inline="always")
def term_cost(product: float) -> int:
    """A whole number that is at most −multiplier × amount, however the product was rounded."""
    return plain_int(np.floor(-product)) - (product != 0)


@subroutine(_nrt=False)
def load_costs(
    stars: Stars, vertex: int, terms: Array, multipliers: Array, costs: StarCosts, covers: Array
) -> int:
    """Terms with several children go to `covers`. Returns their number."""
    degree, cell = stars.starts[vertex + 1] - stars.starts[vertex], stars.cell_starts[vertex]
    turns, forks, count = costs.turns, costs.forks, 0
    for slot in range(degree):
        for other in range(degree):
            turns[slot, other] = forks[slot, other] = stars.costs[cell + slot * degree + other]
        turns[slot, _LAST], forks[slot, slot], turns[degree, slot] = turns[slot, slot], 0, 0
    turns[degree, _LAST] = 0
    for place in range(len(terms)):
        term = terms[place]
        cost = term_cost(multipliers[term.row] * term.amount)
        parents, slots = term.parents, term.slots
        first, others = lowest_bit(slots) if slots else _LAST, slots & (slots - 1)
        if cost == 0:
            continue
        if parents and others:
            covers[count, 0], covers[count, 1], covers[count, 2] = cost, parents, slots
            count += 1
        elif others:
            for row, column in ((first, lowest_bit(others)), (lowest_bit(others), first)):
                turns[row, column] += cost
                forks[row, column] += cost
        else:
            if not parents:
                turns[first, _LAST] += cost
                parents = (2 << degree) - 1
            while parents:
                turns[lowest_bit(parents), first] += cost
                parents &= parents - 1
    for slot in range(degree):
        partners = 0
        for other in range(degree):
            partners |= (forks[slot, other] < 0) << other
        forks[slot, _LAST] = partners
    return count


@subroutine(_nrt=False)
def state_value(costs: StarCosts, covers: Array, parent: int, children: int) -> int:
    value, rest = costs.turns[parent, _LAST], children
    while rest:
        child = lowest_bit(rest)
        value += costs.turns[parent, child]
        others = rest = rest & (rest - 1)
        while others:
            value += costs.forks[child, lowest_bit(others)]
            others &= others - 1
    for cover in range(len(covers)):
        value += covers[cover, 0] * (
            (covers[cover, 1] >> parent) & (covers[cover, 2] & children != 0)
        )
    return value
