"""The cheapest states of each star under the multipliers: new columns, and the bound itself.

All of it is in whole numbers.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.blocks import STATE, Blocks, state_starts
from qmst_dist.bounds.rooted_stars.graph import COST_BITS, Stars
from qmst_dist.bounds.rooted_stars.star_costs import load_costs, state_value, term_cost
from qmst_dist.bounds.star_search import NO_STAR, SIZE, StarCosts, cheapest_star
from qmst_dist.support.arrays import Array, plain_int
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit

#: Amounts are under 2⁷, so a product with this is under 2⁵³, and is rounded by under one unit.
HIGHEST_MULTIPLIER = 2.0 ** (COST_BITS + 10)
#: A star keeps at most this many states without weight, and this many more for each edge.
_SPARE_STATES, _SPARE_STATES_PER_EDGE = 6, 2


class Priced(NamedTuple):
    states: Array
    #: For each block, its least value.
    values: Array
    #: For each of the stars' slots in turn, how far a state with that parent is above the least.
    rises: Array


class _Work(NamedTuple):
    """Room for one star at a time."""

    costs: StarCosts
    covers: Array
    #: The mask of all its slots, and its greatest degree.
    cap: Array
    #: The states that may be kept, and their values.
    found: Array
    values: Array


def price(
    stars: Stars, blocks: Blocks, multipliers: Array, states: Array, tolerance: float
) -> Priced | None:
    """Keeps the states with weight, and those within `tolerance` spreads of the best of them.

    None if the multipliers are too large for exact sums.
    """
    vertices = blocks.owners[: blocks.star_count]
    slots = int((stars.starts[vertices + 1] - stars.starts[vertices]).sum())
    starts = state_starts(states, vertices)
    room = int(np.diff(starts).max()) + 2 * SIZE
    work = _Work(
        StarCosts(*np.zeros((4, SIZE, SIZE), np.int64)),
        np.empty((np.diff(blocks.starts).max(), 3), np.int64),
        np.empty((1, 2), np.int64),
        np.empty(room, STATE),
        np.empty(room, np.int64),
    )
    most = len(states) + _SPARE_STATES * len(vertices) + _SPARE_STATES_PER_EDGE * slots
    values, rises = np.empty(len(blocks.owners), np.int64), np.empty(slots, np.int64)
    priced = Priced(np.empty(most, STATE), values, rises)
    count = _price(stars, blocks, multipliers, states, starts, tolerance, work, priced)
    return priced._replace(states=priced.states[:count]) if count >= 0 else None


@kernel(_nrt=False)
def _price(
    stars: Stars,
    blocks: Blocks,
    multipliers: Array,
    states: Array,
    starts: Array,
    tolerance: float,
    work: _Work,
    priced: Priced,
) -> int:
    count, slot = plain_int(0), 0
    for block, owner in enumerate(blocks.owners):
        terms = blocks.terms[blocks.starts[block] : blocks.starts[block + 1]]
        total, size = 0, 0.0
        for place in range(len(terms)):
            product = multipliers[terms[place].row] * terms[place].amount
            total += term_cost(product)
            size += abs(product)
        if not size < 2.0**59:
            return -1
        if block >= blocks.star_count:
            cell = stars.cell_starts[-1] + owner - len(stars.spreads)
            priced.values[block] = min(stars.costs[cell] + total, 0)
            continue
        degree = stars.starts[owner + 1] - stars.starts[owner]
        covers = work.covers[
            : load_costs(stars, owner, terms, multipliers, work.costs, work.covers)
        ]
        priced.values[block], found = _search(stars, owner, covers, work, priced.rises[slot:])
        slot += degree
        held = states[starts[block] : starts[block + 1]]
        margin = plain_int(tolerance * stars.spreads[owner])
        count = _keep(owner, degree, held, covers, work, found, margin, priced.states, count)
    return count


@subroutine(_nrt=False)
def _search(stars: Stars, vertex: int, covers: Array, work: _Work, rises: Array) -> tuple[int, int]:
    """Find the best state for each parent, and those that differ from the very best in one child.

    Returns a value that no state is under, and the number found.
    """
    first, is_root = stars.starts[vertex], vertex == stars.root
    rivals = stars.rivals[first : stars.starts[vertex + 1]]
    degree, may, found, least, best = len(rivals), plain_int(0), 0, NO_STAR, 0
    work.cap[0, 0], work.cap[0, 1] = (1 << degree) - 1, stars.greatest_degrees[vertex]
    for slot in range(degree):
        may |= (stars.neighbours[first + slot] != stars.root) << slot
    for parent in range(degree * is_root, degree + is_root):
        rises[found], work.values[found], work.found[found].children = cheapest_star(
            work.costs, covers, rivals, work.cap, parent, may, plain_int(0)
        )
        work.found[found].parent, least = parent, min(least, rises[found])
        best = found if work.values[found] < work.values[best] else best
        found += 1
    for slot in range(degree):
        rises[slot] = 0 if is_root else rises[slot] - least

    parent, children = plain_int(work.found[best].parent), work.found[best].children
    rest, room = children | ((not is_root) << parent), stars.greatest_degrees[vertex]
    while rest:
        may &= ~rivals[lowest_bit(rest)]
        rest, room = rest & (rest - 1), room - 1
    rest = children | (may * (room > 0))
    while rest:
        changed = children ^ (rest & -rest)
        work.found[found].parent, work.found[found].children = parent, changed
        work.values[found] = state_value(work.costs, covers, parent, changed)
        rest, found = rest & (rest - 1), found + 1
    return least, found


@subroutine(_nrt=False)
def _keep(
    vertex: int,
    degree: int,
    held: Array,
    covers: Array,
    work: _Work,
    found: int,
    margin: int,
    kept: Array,
    count: int,
) -> int:
    """Append the held states with weight, then the best of the others. Returns the new count."""
    values, first, cutoff = work.values, count, -NO_STAR
    for place in range(len(held)):
        state = held[place]
        value = state_value(work.costs, covers, plain_int(state.parent), state.children)
        if state.weight > 0:
            kept[count], cutoff = state, max(cutoff, value + margin)
            count += 1
        else:
            work.found[found], values[found] = state, value
            found += 1
    last = count + _SPARE_STATES + _SPARE_STATES_PER_EDGE * degree
    while count < last:
        best = 0
        for place in range(found):
            best = place if values[place] < values[best] else best
        if count == first:
            cutoff = values[best] + margin
        if values[best] > cutoff:
            break
        state, values[best], is_new = work.found[best], NO_STAR, True
        for place in range(first, count):
            is_new &= (kept[place].parent != state.parent) | (
                kept[place].children != state.children
            )
        state.vertex, state.weight = vertex, count == first
        kept[count] = state
        count += is_new
    return count
