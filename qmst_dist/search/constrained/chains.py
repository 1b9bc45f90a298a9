"""Ejection chains: a swap that overfills a local row, and the swaps that restore it.

Each swap takes an edge out of a row that was full, and the next puts another edge of that row in.
Where no degree may pass 2, these are the moves of Lin and Kernighan, 2-opt and Or-opt among them.
"""

import numpy as np

from qmst_dist.search.constrained.swaps import LONGEST_CHAIN, Walk, evaluate_swaps, make_swap
from qmst_dist.support.kernels import subroutine
from qmst_dist.trees.randomness import random_below
from qmst_dist.trees.rooted import cycle_edge, trace_cycle

#: So many of a row's cheapest edges are tried.
BREADTH = 8
STEPS_PER_CYCLE = 20


@subroutine(_nrt=False, forceinline=True)
def first_link(walk: Walk, edge: int, length: int, threshold: float) -> int:
    """Among the edge's swaps that overfill the rows least, the place of one to start a chain with.

    It is −1 if none costs less than the threshold, even with the overfilled rows left aside.
    """
    least, savings = np.inf, walk.savings
    for place in range(length):
        if 0 < walk.breach[place] < least:
            least = walk.breach[place]
    choice, count = -1, 0
    for place in range(length):
        if 0 < walk.breach[place] < 1.5 * least:
            saving = savings.along[place] + np.int64(min(walk.breach[place], 2.0**60))
            savings.best[edge] = max(savings.best[edge], saving)
            if walk.tree.marginal[edge] - saving < threshold:
                count += 1
                if random_below(walk.random, count) == 0:
                    choice = place
    return choice


@subroutine(_nrt=False)
def try_chain(walk: Walk, edge: int, place: int, threshold: float) -> tuple[bool, int]:
    """Extend the swap just evaluated until the chain costs less than the threshold, or undo it.

    Returns whether it was kept, and the steps taken.
    """
    rooted, ends = walk.tree.rooted, walk.graph.ends
    change = float(walk.tree.marginal[edge] - walk.savings.along[place])
    breach, total, total_breach = walk.breach[place], 0.0, 0.0
    links = steps = 0
    while edge >= 0:
        near, length = trace_cycle(rooted, ends, edge)
        leaving = make_swap(walk, edge, place, near)
        walk.chain[links, 0], walk.chain[links, 1] = edge, leaving
        walk.in_chain[edge] = walk.in_chain[leaving] = True
        links += 1
        total, total_breach = total + change, total_breach + breach
        steps += 2 * (STEPS_PER_CYCLE + length + _partners(walk, edge))
        if total < threshold or links == LONGEST_CHAIN:
            break
        allowance = threshold - (total - total_breach)
        edge, place, change, breach, work = _next_link(walk, leaving, allowance)
        steps += work
    is_kept = total < threshold
    for link in range(links - 1, -1, -1):
        entered, left = walk.chain[link, 0], walk.chain[link, 1]
        walk.in_chain[entered] = walk.in_chain[left] = False
        if not is_kept:
            near, place = trace_cycle(rooted, ends, left)[0], 0
            while cycle_edge(rooted, place) != entered:
                place += 1
            make_swap(walk, left, place, near)
    return is_kept, steps


@subroutine(_nrt=False, forceinline=True)
def _next_link(walk: Walk, left: int, allowance: float) -> tuple[int, int, float, float, int]:
    """The best swap that takes the room which `left` made, and overfills the rows no further.

    Those rows aside, it must cost less than the allowance. Returns its edge or −1, its place, its
    change and its breach, and the steps taken.
    """
    rows, members, savings = walk.rows, walk.members, walk.savings
    best_edge, best_place, best_change, best_breach, steps = -1, 0, np.inf, 0.0, 0
    for entry in range(rows.starts[left], rows.starts[left + 1]):
        row, amount = rows.rows[entry], rows.amounts[entry]
        # A row with an upper limit was full and has room now; one with a lower limit is short.
        if (rows.excess[row] + amount < 0) if amount > 0 else (rows.excess[row] <= 0):
            continue
        tried = 0
        for member in range(members.starts[row], members.starts[row + 1]):
            edge = int(members.edges[member])
            if walk.tree.chosen[edge] or walk.in_chain[edge]:
                continue
            remembered = savings.best[edge]
            _, length, _ = evaluate_swaps(walk, edge)
            savings.best[edge] = remembered
            steps += STEPS_PER_CYCLE + 2 * length + _partners(walk, edge) // 2
            for place in range(length):
                change = float(walk.tree.marginal[edge] - savings.along[place])
                breach = walk.breach[place]
                is_better = breach <= 0 and change < best_change and change - breach < allowance
                if is_better and not walk.in_chain[cycle_edge(walk.tree.rooted, place)]:
                    best_edge, best_place, best_change, best_breach = edge, place, change, breach
            tried += 1
            if tried == BREADTH:
                break
    return best_edge, best_place, best_change, best_breach, steps


@subroutine(_nrt=False, forceinline=True)
def _partners(walk: Walk, edge: int) -> int:
    return int(walk.graph.starts[edge + 1] - walk.graph.starts[edge])
