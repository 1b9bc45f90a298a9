"""The cheapest set of child edges at a vertex, by a branch and bound in whole numbers.

Stars of every size are searched. A search that runs too long gives a lower bound instead.
"""

from typing import NamedTuple

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine
from qmst_dist.trees.bits import lowest_bit

#: A star's slots, and one more for the root's missing parent, are the bits of an int64.
MOST_SLOTS = 62
SIZE = MOST_SLOTS + 2
#: The cost where there is no star.
NO_STAR = 1 << 62
#: A branch counts as the square of the degree.
_MOST_WORK = 4_000_000


class StarCosts(NamedTuple):
    """One vertex's reduced costs, and room for the search. All are (SIZE, SIZE) int64."""

    #: By parent and child. In the last column, the cost of the parent alone.
    turns: Array
    #: By two children. In the last column, the mask of the partners with which a child saves.
    forks: Array
    #: By depth: each slot's marginal cost, and the cost, children and candidates so far.
    marginals: Array
    stack: Array


@subroutine(_nrt=False)
def cheapest_star(
    work: StarCosts, covers: Array, clashes: Array, caps: Array, parent: int, may: int, must: int
) -> tuple[int, int, int]:
    """A lower bound for the stars with this parent, and the best one's cost and children.

    The parent is a slot, or the degree for the root. `may` and `must` are masks of slots. A cover
    is a negative cost, the parents for which it counts, and the children of which any one earns it.
    `clashes` has a mask for each slot, and a cap is a mask and how many of its slots may be used.
    """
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
            if branches >= _MOST_WORK // (degree * degree):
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


@subroutine(_nrt=False)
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
