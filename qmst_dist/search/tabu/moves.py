"""The tabu search's loop: choose a swap, and make it."""

from qmst_dist.search.oscillation import oscillate
from qmst_dist.search.row_penalties import VIOLATED, RowPenalties, move_rows
from qmst_dist.search.tabu.choice import best_swap, list_candidates, sort_into_bands
from qmst_dist.search.tabu.state import Walk
from qmst_dist.support.arrays import Cost
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.paths import pivot_paths
from qmst_dist.trees.randomness import random_below

#: The weight of the latest move in the running estimates.
_SMOOTHING = 0.05
#: Away from the best tree, about this many edges of low marginal cost are tried.
_SHORTLIST = 40
#: Under rows each takes longer to try, and fewer do as well.
_SHORTLIST_UNDER_ROWS = 22
#: After this many guesses at the best change, every swap is tried.
_GUESSES = 4
#: Tenures fall from their longest to this share of it, and jump back.
_COOLEST = 0.2


@kernel(_nrt=False)
def make_moves(walk: Walk, rows: RowPenalties | None, moves: int) -> bool:
    """Returns whether a better tree was put in `best_tree`."""
    status, has_improved = walk.status[0], False
    for _ in range(moves):
        status.clock += 1
        if rows is not None:
            oscillate(rows, walk.marginal, status.clock)
        edge, slot, change = _choose(walk, rows)
        status.at_best = False
        if edge < 0:
            continue
        surprise = change - status.usual_change
        status.usual_change += _SMOOTHING * surprise
        status.usual_spread += _SMOOTHING * (abs(surprise) - status.usual_spread)
        member = walk.tree[slot]
        if rows is not None:
            change = walk.marginal[edge] - rows.shift[edge] - walk.pairs[member, edge]
            change -= walk.marginal[member] - rows.shift[member]
        _swap(walk, edge, slot)
        status.cost += change
        is_best = status.cost < status.best_cost
        if rows is not None:
            move_rows(rows, edge, member)
            violated = rows.tally[VIOLATED]
            is_best = (
                is_best if violated == status.best_violated else violated < status.best_violated
            )
            status.best_violated = min(violated, status.best_violated)
        if is_best:
            status.best_cost, status.at_best, has_improved = status.cost, True, True
            for index in range(len(walk.tree)):
                walk.best_tree[index] = walk.tree[index]
    return has_improved


@subroutine(_nrt=False, forceinline=True)
def _choose(walk: Walk, rows: RowPenalties | None) -> tuple[int, int, Cost]:
    """At a new best tree the best swap of all, and elsewhere the best of a shortlist."""
    status = walk.status[0]
    # A tabu swap may be made for a new best tree, which is out of reach unless that is near.
    is_near = status.cost - status.best_cost <= status.usual_spread
    # Under rows, a change with penalties in it does not tell a new best tree.
    status.horizon = 1 << 62 if is_near and rows is None else status.clock
    sort_into_bands(walk, rows)
    shortlist = _SHORTLIST if rows is None else _SHORTLIST_UNDER_ROWS
    # A guess at the best change prunes from the start. While it finds nothing, it is raised.
    for attempt in range(_GUESSES + 1):
        guess = status.usual_change + (2 + attempt * attempt) * status.usual_spread
        status.ceiling = max(min(guess, status.largest_marginal), -status.largest_marginal)
        if attempt == _GUESSES:
            status.ceiling = 3 * status.largest_marginal
        status.cutoff = status.top + status.greatest_pair + status.ceiling
        may_shorten = attempt < _GUESSES - 1 and not status.at_best
        is_short = may_shorten and status.mean + status.margin < status.cutoff
        if is_short:
            status.cutoff = max(status.mean + status.margin, -status.largest_marginal)
        count = list_candidates(walk)
        if is_short or (may_shorten and count > shortlist):
            shortfall = max(1 - count / shortlist, -1.0)
            status.margin += _SMOOTHING * (status.usual_spread + abs(status.margin) / 5) * shortfall
        swap = best_swap(walk, rows, count)
        if swap[0] >= 0:
            break
    return swap


@subroutine(_nrt=False, forceinline=True)
def _swap(walk: Walk, edge: int, slot: int) -> None:
    member, marginal, status = walk.tree[slot], walk.marginal, walk.status[0]
    added, removed = walk.pairs[edge], walk.pairs[member]
    for other in range(len(added)):
        marginal[other] = marginal[other] + added[other] - removed[other]
    pivot_paths(walk.paths, walk.ends[edge, 0], walk.ends[edge, 1], slot)
    walk.tree[slot] = edge
    walk.outside[edge >> 6] ^= 1 << (edge & 63)
    walk.outside[member >> 6] ^= 1 << (member & 63)
    heat = 1 - (1 - _COOLEST) * (status.clock % status.period) / status.period
    walk.free_at[member] = (
        status.clock + 2 + random_below(walk.random, int(heat * status.tenure_out))
    )
    walk.free_at[edge] = status.clock + 1 + random_below(walk.random, int(heat * status.tenure_in))
