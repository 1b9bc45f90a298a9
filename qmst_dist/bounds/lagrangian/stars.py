"""The stars: at each vertex, the cheapest nonempty set of its edges with the pairs among them."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.bounds.lagrangian.conflicts import Lists
from qmst_dist.bounds.lagrangian.sparse_subproblems import Halves
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: After this much work on a star, what is left of its search is bounded rather than explored.
_MOST_WORK = 200_000
#: Rows of `Stars.slots`: what the master pays the star for an edge, the direction in which that
#: moves, 1 if the star takes the edge, and half of the edge's negative pair costs in the star.
REWARD, DIRECTION, TAKEN, _SAVINGS = range(4)


class Stars(NamedTuple):
    """A slot is a place in `incident.items`: one end of an edge."""

    incident: Lists
    greatest_degrees: Array
    #: A star's share of each pair: all of it, half for parallel edges, none if not adjacent.
    shares: Halves
    slots: Array
    values: Array
    #: Scratch: what each edge would add to the set under trial, and that set.
    marginal_costs: Array
    stack: Array


def greatest_degrees(incident: Lists, rows: Rows) -> Array:
    """The most edges that each vertex can have, by the rows that count its edges."""
    degrees, m = np.diff(incident.starts), len(incident.items) // 2
    at_vertex = scipy.sparse.csr_array((np.ones(2 * m), incident.items, incident.starts))
    counted = (at_vertex @ (rows.to_scipy(m) > 0).T).tocoo()
    # Each positive amount is at least 1, and the negative ones can only make so much room.
    room = rows.limits - rows.totals(np.minimum(rows.amounts, 0))
    greatest = degrees.astype(np.float64)
    np.minimum.at(greatest, counted.row, room[counted.col] + degrees[counted.row] - counted.data)
    return np.maximum(greatest, 1).astype(np.int64)


@kernel(_nrt=False)
def solve_stars(stars: Stars, first: int, most_work: int) -> int:
    """Solve stars from vertex `first` on, until the work is spent. Returns the next vertex."""
    vertex = first
    while vertex < len(stars.values) and most_work > 0:
        most_work -= _solve_star(stars, vertex)
        vertex += 1
    return vertex


@subroutine(_nrt=False)
def _solve_star(stars: Stars, vertex: int) -> int:
    """Depth-first search with a bound. Returns the work done."""
    edges, slots, marginal_costs, stack = (
        stars.incident.items,
        stars.slots,
        stars.marginal_costs,
        stars.stack,
    )
    start, end = stars.incident.starts[vertex], stars.incident.starts[vertex + 1]
    single = start
    for slot in range(start, end):
        marginal_costs[edges[slot]], slots[TAKEN, slot] = -slots[REWARD, slot], 0
        if slots[REWARD, slot] > slots[REWARD, single]:
            single = slot
    slots[TAKEN, single] = 1
    best = lowest = -slots[REWARD, single]
    value, depth, following, work = 0.0, 0, start, 0
    while True:
        bound, entering = value, end
        for slot in range(end - 1, following - 1, -1):
            marginal, savings = marginal_costs[edges[slot]], slots[_SAVINGS, slot]
            bound += min(marginal + savings, 0.0)
            # In a best set of two edges or more, each lowers the cost.
            entering = slot if marginal + 2 * savings < 0 else entering
        work += end - following + 10
        is_open = entering < end and bound < best and depth < stars.greatest_degrees[vertex]
        if is_open and work > _MOST_WORK:
            lowest = min(lowest, bound)
        if is_open and work <= _MOST_WORK:
            stack[depth], slot, sign = entering, entering, 1.0
            depth += 1
        elif depth:
            depth -= 1
            slot, sign = stack[depth], -1.0
        else:
            stars.values[vertex] = min(best, lowest)
            return work
        edge, following = edges[slot], slot + 1
        value += sign * marginal_costs[edge]
        starts, partners, shares = stars.shares
        for entry in range(starts[edge], starts[edge + 1]):
            marginal_costs[np.uint32(partners[entry])] += sign * shares[entry]
        work += starts[edge + 1] - starts[edge]
        if depth and value < best:
            best = value
            for slot in range(start, end):
                slots[TAKEN, slot] = 0
            for place in range(depth):
                slots[TAKEN, stack[place]] = 1


@kernel(_nrt=False)
def share_out(ends: Array, halves: Halves, stars: Stars, loose: Array) -> int:
    """Fill in the stars' shares and savings. Lists in `loose` the pairs that are not adjacent."""
    count = 0
    for vertex in range(len(stars.values)):
        for slot in range(stars.incident.starts[vertex], stars.incident.starts[vertex + 1]):
            edge = stars.incident.items[slot]
            far = ends[edge, 0] + ends[edge, 1] - vertex
            for entry in range(halves.starts[edge], halves.starts[edge + 1]):
                other = halves.partners[entry]
                is_here = ends[other, 0] == vertex or ends[other, 1] == vertex
                is_there = ends[other, 0] == far or ends[other, 1] == far
                if is_here:
                    stars.shares.units[entry] = share = halves.units[entry] * (2 - is_there)
                    stars.slots[_SAVINGS, slot] += np.floor(min(share, 0.0) / 2)
                elif not is_there and vertex < far and edge < other:
                    loose[count, 0], loose[count, 1], loose[count, 2] = edge, other, entry
                    count += 1
    return count
