"""The tabu search's loop: choose the best allowed swap, and make it."""

from qmst_dist.compiled import kernel, subroutine
from qmst_dist.search.tabu.choice import best_swap, list_candidates, sort_into_bands
from qmst_dist.search.tabu.state import Walk
from qmst_dist.trees.paths import pivot_paths
from qmst_dist.trees.randomness import random_below

#: The weight of the latest move in the running mean and spread of the change in cost.
_SMOOTHING = 0.05


@kernel(_nrt=False)
def make_moves(walk: Walk, moves: int, patience: int) -> int:
    """Stop early once `patience` moves have brought no better tree. Returns the moves made."""
    status = walk.status[0]
    for made in range(moves):
        if status.clock - status.improved_at >= patience:
            return made
        status.clock += 1
        # A tabu swap may be made for a new best tree, which is out of reach unless that is near.
        hopeful = status.cost - status.best_cost <= status.usual_spread
        status.horizon = 1 << 62 if hopeful else status.clock
        sort_into_bands(walk)
        # A guess at the best change prunes from the start. If it was too low, it is raised.
        for attempt in range(3):
            guess = status.usual_change + (status.slack + 2 * attempt) * status.usual_spread
            status.ceiling = min(guess, status.largest_gain)
            if attempt == 2:
                status.ceiling = 3 * status.largest_gain
            status.cutoff = status.top + status.ceiling
            capped = not hopeful and attempt < 2 and status.mean + status.margin < status.cutoff
            if capped:
                status.cutoff = status.mean + status.margin
            count = list_candidates(walk, status.cutoff)
            if capped or count > status.shortlist:
                status.margin += 0.05 * status.usual_spread * (1 - min(count / status.shortlist, 2)) * (capped or not hopeful and attempt < 2)
            edge, slot, change = best_swap(walk, count)
            if edge >= 0:
                break
        if edge < 0:
            continue
        surprise = change - status.usual_change
        status.usual_change += _SMOOTHING * surprise
        status.usual_spread += _SMOOTHING * (abs(surprise) - status.usual_spread)
        _swap(walk, edge, slot)
        status.cost += change
        if status.cost < status.best_cost:
            status.best_cost, status.improved_at = status.cost, status.clock
            for index in range(len(walk.tree)):
                walk.best_tree[index] = walk.tree[index]
    return moves


@subroutine(_nrt=False, forceinline=True)
def _swap(walk: Walk, edge: int, slot: int) -> None:
    member, floor, status = walk.tree[slot], walk.floor, walk.status[0]
    added, removed = walk.pairs[edge], walk.pairs[member]
    for other in range(len(added)):
        floor[other] = floor[other] + added[other] - removed[other]
    pivot_paths(walk.paths, walk.ends[edge, 0], walk.ends[edge, 1], slot)
    walk.tree[slot] = edge
    walk.outside[edge >> 6] ^= 1 << (edge & 63)
    walk.outside[member >> 6] ^= 1 << (member & 63)
    walk.free_at[member] = status.clock + 2 + random_below(walk.random, status.tenure_out)
    walk.free_at[edge] = status.clock + 1 + random_below(walk.random, status.tenure_in)
