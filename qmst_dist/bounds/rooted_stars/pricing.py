"""The cheapest states of each star under the multipliers: new columns, and the bound itself.

All of it is in whole numbers. Each term's share of its multiplier is rounded down.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.blocks import STATE, Blocks, state_starts
from qmst_dist.bounds.rooted_stars.graph import COST_BITS, MOST_SLOTS, Stars
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit

#: Amounts are under 2⁷, so a product with this is under 2⁵³, and is rounded by under one unit.
HIGHEST_MULTIPLIER = 2.0 ** (COST_BITS + 10)
#: After this many subsets times the squared degree, the rest for a parent is only bounded.
_MOST_WORK = 4_000_000
_SIDE = MOST_SLOTS + 2
#: The rise for a parent that a vertex cannot have.
BARRED = 2**62
#: A star keeps at most this many states without weight, and this many more for each edge.
_SPARE_STATES, _SPARE_STATES_PER_EDGE = 6, 2


class Priced(NamedTuple):
    states: Array
    #: For each block, its least value.
    values: Array
    #: For each of the stars' slots in turn, how far a state with that parent is above the least.
    rises: Array


class _Star(NamedTuple):
    """One star's costs, multipliers included."""

    #: For each slot, for being chosen, and for being the parent.
    chosen: Array
    as_parent: Array
    #: For two slots, for both being chosen, and for the first as parent with the second as child.
    pairs: Array
    turns: Array
    #: Masks of parents and of children, and a negative cost, for terms with several children.
    rewards: Array
    #: The search's stack: the marginal cost of each slot, and the sets under trial.
    marginals: Array
    stack: Array
    #: On the same stack, the negative pair costs that each slot may yet meet.
    savings: Array
    #: The states that may be kept, and their values.
    found: Array
    found_values: Array


def price(
    stars: Stars, blocks: Blocks, multipliers: Array, states: Array, tolerance: float
) -> Priced | None:
    """Keeps the states with weight, and those within `tolerance` spreads of the best of them.

    None if the multipliers are too large for exact sums.
    """
    vertices = blocks.owners[: blocks.star_count]
    slots = int((stars.starts[vertices + 1] - stars.starts[vertices]).sum())
    starts = state_starts(states, vertices)
    room = int(np.diff(starts).max()) + 2 * _SIDE
    chosen, as_parent = np.zeros((2, _SIDE), np.int64)
    pairs, turns, marginals, stack, savings = np.zeros((5, _SIDE, _SIDE), np.int64)
    rewards = np.empty((np.diff(blocks.starts).max(), 3), np.int64)
    found = np.empty(room, STATE), np.empty(room, np.int64)
    star = _Star(chosen, as_parent, pairs, turns, rewards, marginals, stack, savings, *found)
    most = len(states) + _SPARE_STATES * len(vertices) + _SPARE_STATES_PER_EDGE * slots
    values, rises = np.empty(len(blocks.owners), np.int64), np.empty(slots, np.int64)
    priced = Priced(np.empty(most, STATE), values, rises)
    count = _price(stars, blocks, multipliers, states, starts, tolerance, star, priced)
    return priced._replace(states=priced.states[:count]) if count >= 0 else None


@kernel(_nrt=False)
def _price(
    stars: Stars,
    blocks: Blocks,
    multipliers: Array,
    states: Array,
    starts: Array,
    tolerance: float,
    star: _Star,
    priced: Priced,
) -> int:
    count, slot = np.int64(0), 0
    for block in range(len(blocks.owners)):
        owner, terms = (
            blocks.owners[block],
            blocks.terms[blocks.starts[block] : blocks.starts[block + 1]],
        )
        total, size = 0, 0.0
        for place in range(len(terms)):
            product = multipliers[terms[place].row] * terms[place].amount
            total += _cost_of(product)
            size += abs(product)
        if not size < 2.0**59:
            return -1
        if block >= blocks.star_count:
            cell = stars.cell_starts[-1] + owner - len(stars.spreads)
            priced.values[block] = min(stars.costs[cell] + total, 0)
            continue
        first = stars.starts[owner]
        degree, rewards = (
            stars.starts[owner + 1] - first,
            _load(stars, owner, terms, multipliers, star),
        )
        found, least, best = np.int64(0), BARRED, np.int64(0)
        for parent in range(degree + 1):
            lowest = BARRED
            if (parent == degree) == (owner == stars.root):
                lowest = _search(stars, owner, parent, rewards, star, found)
                best = found if star.found_values[found] < star.found_values[best] else best
                found += 1
            least = min(least, lowest)
            if parent < degree:
                priced.rises[slot + parent] = lowest
        for parent in range(degree):
            priced.rises[slot + parent] -= least * (owner != stars.root)
        priced.values[block], slot = least, slot + degree
        found = _add_neighbours(stars, owner, rewards, star, best, found)
        held = states[starts[block] : starts[block + 1]]
        margin = np.int64(tolerance * stars.spreads[owner])
        count = _keep(owner, degree, held, rewards, star, found, margin, priced.states, count)
    return count


@subroutine(inline="always")
def _cost_of(product: float) -> int:
    """A whole number that is at most −multiplier × amount, however the product was rounded."""
    return np.int64(np.floor(-product)) - (product != 0)  # type: ignore[return-value]


@subroutine(_nrt=False)
def _load(stars: Stars, vertex: int, terms: Array, multipliers: Array, star: _Star) -> int:
    """Fill in the star's costs. Returns the number of rewards."""
    degree, cell = stars.starts[vertex + 1] - stars.starts[vertex], stars.cell_starts[vertex]
    for row in range(degree + 1):
        star.chosen[row] = star.as_parent[row] = 0
        for column in range(degree):
            star.pairs[row, column] = (
                stars.costs[cell + row * degree + column] if row < degree else 0
            )
            star.turns[row, column] = 0
        if row < degree:
            star.as_parent[row], star.pairs[row, row] = star.pairs[row, row], 0
    count = 0
    for place in range(len(terms)):
        term = terms[place]
        cost, parents, slots = (
            _cost_of(multipliers[term.row] * term.amount),
            term.parents,
            term.slots,
        )
        others = slots & (slots - 1)
        if cost == 0:
            continue
        if parents and others:
            star.rewards[count, 0], star.rewards[count, 1], star.rewards[count, 2] = (
                parents,
                slots,
                cost,
            )
            count += 1
        elif parents:
            while parents:
                if slots:
                    star.turns[lowest_bit(parents), lowest_bit(slots)] += cost
                else:
                    star.as_parent[lowest_bit(parents)] += cost
                parents &= parents - 1
        elif others:
            star.pairs[lowest_bit(slots), lowest_bit(others)] += cost
            star.pairs[lowest_bit(others), lowest_bit(slots)] += cost
        else:
            star.chosen[lowest_bit(slots)] += cost
    return count


@subroutine(_nrt=False)
def _value(star: _Star, rewards: int, parent: int, children: int) -> int:
    value, rest = star.as_parent[parent] + star.chosen[parent], children
    while rest:
        child = lowest_bit(rest)
        value += star.chosen[child] + star.pairs[parent, child] + star.turns[parent, child]
        others = rest = rest & (rest - 1)
        while others:
            value += star.pairs[child, lowest_bit(others)]
            others &= others - 1
    for reward in range(rewards):
        is_met = (star.rewards[reward, 0] >> parent) & (star.rewards[reward, 1] & children != 0)
        value += is_met * star.rewards[reward, 2]
    return value


@subroutine(_nrt=False)
def _possible_children(stars: Stars, vertex: int, parent: int) -> int:
    first = stars.starts[vertex]
    degree, mask = stars.starts[vertex + 1] - first, 0
    for slot in range(degree):
        mask |= (stars.neighbours[first + slot] != stars.root) << slot
    return mask & ~stars.rivals[first + parent] if parent < degree else mask


@subroutine(_nrt=False)
def _search(stars: Stars, vertex: int, parent: int, rewards: int, star: _Star, place: int) -> int:
    """Enter the best state found with this parent, and return a value that none is under."""
    first, marginals, stack, pairs = stars.starts[vertex], star.marginals, star.stack, star.pairs
    degree = stars.starts[vertex + 1] - first
    room = stars.greatest_degrees[vertex] - (parent < degree)
    for slot in range(degree):
        marginals[0, slot] = star.chosen[slot] + pairs[parent, slot] + star.turns[parent, slot]
    _credit(star, rewards, parent, np.int64(0), np.int64(-1), marginals[0])
    open_slots, before = _possible_children(stars, vertex, parent), -1
    # A child that raises the value whatever else is chosen is not needed.
    while open_slots != before:
        before = rest = open_slots
        while rest:
            slot, savings = lowest_bit(rest), 0
            for other in range(degree):
                savings += min(pairs[slot, other], 0) & -((open_slots >> other) & 1)
            open_slots &= ~((marginals[0, slot] + savings >= 0) << slot)
            star.savings[0, slot] = savings
            rest &= rest - 1

    best = lowest = value = star.as_parent[parent] + star.chosen[parent]
    children = best_children = np.int64(0)
    depth, subsets = 0, _MOST_WORK // degree**2
    while True:
        bound, entering, rest, least = value, -1, open_slots, BARRED
        while rest and depth < room:
            slot = lowest_bit(rest)
            marginal, savings = marginals[depth, slot], star.savings[depth, slot]
            # Each pair's saving is counted half at either slot.
            hoped = marginal + (savings >> 1)
            bound += min(hoped, 0)
            if marginal + savings < 0 and hoped < least:
                entering, least = slot, hoped
            rest &= rest - 1
        if entering >= 0 and bound < best and not subsets:
            lowest = min(lowest, bound)
        if entering >= 0 and bound < best and subsets:
            stack[depth, 0], stack[depth, 1] = open_slots & ~(1 << entering), children
            stack[depth, 2] = value
            value += marginals[depth, entering]
            for slot in range(degree):
                marginals[depth + 1, slot] = marginals[depth, slot] + pairs[entering, slot]
                star.savings[depth, slot] -= min(pairs[entering, slot], 0)
                star.savings[depth + 1, slot] = star.savings[depth, slot]
            depth, subsets = depth + 1, subsets - 1
            _credit(star, rewards, parent, children, np.int64(entering), marginals[depth])
            children |= 1 << entering
            open_slots &= ~stars.rivals[first + entering]
            if value < best:
                best, best_children = value, children
        elif depth:
            depth -= 1
            open_slots, children, value = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        else:
            star.found[place].parent, star.found[place].children = parent, best_children
            star.found_values[place] = best
            return min(best, lowest)


@subroutine(_nrt=False)
def _credit(
    star: _Star, rewards: int, parent: int, children: int, entering: int, marginals: Array
) -> None:
    """Take the rewards that `entering` collects out of the marginal costs; for −1, put all in."""
    for reward in range(rewards):
        slots, cost = star.rewards[reward, 1], star.rewards[reward, 2]
        is_open = (star.rewards[reward, 0] >> parent) & (slots & children == 0)
        if is_open and (entering < 0 or (slots >> entering) & 1):
            while slots:
                marginals[lowest_bit(slots)] += cost if entering < 0 else -cost
                slots &= slots - 1


@subroutine(_nrt=False)
def _add_neighbours(
    stars: Stars, vertex: int, rewards: int, star: _Star, best: int, found: int
) -> int:
    """Add the states that differ from the best in one child."""
    parent, children = np.int64(star.found[best].parent), star.found[best].children
    first, rest, size = stars.starts[vertex], children, np.int64(vertex != stars.root)
    possible = _possible_children(stars, vertex, parent)
    while rest:
        possible &= ~stars.rivals[first + lowest_bit(rest)]
        rest, size = rest & (rest - 1), size + 1
    rest = children | (possible * (size < stars.greatest_degrees[vertex]))
    while rest:
        changed = children ^ (rest & -rest)
        star.found[found].parent, star.found[found].children = parent, changed
        star.found_values[found] = _value(star, rewards, parent, changed)
        rest, found = rest & (rest - 1), found + 1
    return found


@subroutine(_nrt=False)
def _keep(
    vertex: int,
    degree: int,
    held: Array,
    rewards: int,
    star: _Star,
    found: int,
    margin: int,
    kept: Array,
    count: int,
) -> int:
    """Append the held states with weight, then the best of the others. Returns the new count."""
    values, first, cutoff = star.found_values, count, -BARRED
    for place in range(len(held)):
        state = held[place]
        value = _value(star, rewards, np.int64(state.parent), state.children)
        if state.weight > 0:
            kept[count], cutoff = state, max(cutoff, value + margin)
            count += 1
        else:
            star.found[found], values[found] = state, value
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
        state, values[best], is_new = star.found[best], BARRED, True
        for place in range(first, count):
            is_new &= (kept[place].parent != state.parent) | (
                kept[place].children != state.children
            )
        state.vertex, state.weight = vertex, count == first
        kept[count] = state
        count += is_new
    return count
