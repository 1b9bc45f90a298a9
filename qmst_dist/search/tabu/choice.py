"""The best allowed swap, found by looking at very few.

Swapping e in and f out changes the cost by marginal[e] − marginal[f] − pairs[e, f], and no pair is
more expensive than a known cost. So to get below a ceiling, e needs a low marginal cost, and f a
high one and a place on the cycle of e.

The filters gather their answers in bit masks, since the processor would mispredict branches.
Indices are cast to unsigned, which spares numba's test for negative ones.
"""

from numpy import uint32

from qmst_dist.search.oscillation import relief, violated_signature
from qmst_dist.search.row_penalties import RowPenalties, penalty_change
from qmst_dist.search.tabu.state import BANDS, Walk
from qmst_dist.support.arrays import Array, Cost
from qmst_dist.support.kernels import subroutine
from qmst_dist.trees.bits import WORD, bits_below, lowest_bit
from qmst_dist.trees.randomness import random_below

#: Swaps and candidates looked at in a move, before a sample has to do.
_BUDGET = 1500


@subroutine(_nrt=False, forceinline=True)
def sort_into_bands(walk: Walk, rows: RowPenalties | None) -> None:
    """Fill `held` and `bands`. Edges that must stay get a marginal cost below all others."""
    held, status = walk.held, walk.status[0]
    largest, horizon = status.largest_marginal, status.horizon
    top, total = -largest, largest - largest
    violated = 0 if rows is None else violated_signature(rows)
    for slot in range(len(walk.tree)):
        member = uint32(walk.tree[slot])
        marginal = walk.marginal[member]
        total += marginal
        if rows is not None:  # noqa: SIM102
            if rows.signature[member] & violated:
                held[slot] = marginal + relief(rows, member)
                marginal = held[slot]
        must_stay = walk.free_at[member] > horizon
        held[slot] = marginal = marginal * (1 - must_stay) - largest * must_stay
        top = max(top, marginal)
    status.top, status.mean = top, total / len(walk.tree)
    status.band_width = max((top - total / len(walk.tree)) / BANDS, 1e-300)
    for band in range(BANDS - 1):
        status.depth = (band + 1) * status.band_width
        for word in range(len(walk.bands)):
            walk.bands[word, band] = ~bits_below(held, word * WORD, top - status.depth)


@subroutine(_nrt=False, forceinline=True)
def list_candidates(walk: Walk) -> int:
    """List the edges outside the tree with a marginal cost below the cutoff, and count them."""
    status, count = walk.status[0], 0
    limit = max(min(status.cutoff, status.largest_marginal), -status.largest_marginal)
    for first in range(0, len(walk.outside), WORD):
        outside, blocks = walk.outside[first : first + WORD], 0
        for block in range(len(outside)):
            word = bits_below(walk.marginal, (first + block) * WORD, limit) & outside[block]
            walk.words[block] = word
            blocks |= (word != 0) << block
        while blocks:
            found = uint32(lowest_bit(blocks))
            blocks &= blocks - 1
            word = walk.words[found]
            while word:
                walk.candidates[uint32(count)] = (first + found) * WORD + lowest_bit(word)
                word &= word - 1
                count += 1
    return count


@subroutine(_nrt=False, forceinline=True)
def best_swap(walk: Walk, rows: RowPenalties | None, count: int) -> tuple[int, int, Cost]:
    """The entering edge, slot and change of the best allowed swap below the ceiling, or −1.

    Where ties or outliers defeat the pruning, only a sample is evaluated. A new best tree is left
    for a worse one only after all its swaps were tried.
    """
    status = walk.status[0]
    groups, budget = (count + WORD - 1) // WORD, _BUDGET + len(walk.ends) // 16
    group = random_below(walk.random, groups)
    best_edge, best_slot, best_change, ties = -1, -1, status.ceiling, 0
    record, clock = status.best_cost - status.cost, status.clock
    for _ in range(groups):
        if budget < 0 and (best_change < 0 <= best_edge or not status.at_best):
            break
        group = group + 1 if group + 1 < groups else 0
        edges = walk.candidates[group * WORD : min((group + 1) * WORD, count)]
        swaps = _list_swaps(walk, edges, best_change)
        budget -= swaps + WORD
        # All the matrix's entries are asked for at once, so that the waits for memory overlap.
        for swap in range(swaps):
            edge, slot = walk.entering[swap], walk.leaving[swap]
            pair = walk.pairs[uint32(walk.tree[slot]), edge]
            walk.changes[swap] = walk.marginal[edge] - walk.held[slot] - pair
        for swap in range(swaps):
            change = walk.changes[swap]
            if change > best_change or change >= status.ceiling:
                continue
            edge, slot = walk.entering[swap], walk.leaving[swap]
            free_at = max(walk.free_at[edge], walk.free_at[uint32(walk.tree[slot])])
            if free_at <= (status.horizon if change < record else clock):
                if rows is not None:
                    # So far the change was a lower bound, with the most that the rows can refund.
                    member = uint32(walk.tree[slot])
                    change += walk.held[slot] - walk.marginal[member]
                    walk.changes[swap] = change + penalty_change(rows, edge, member)
                    change = walk.changes[swap]
                    if change > best_change or change >= status.ceiling:
                        continue
                ties = ties + 1 if change == best_change else 1
                if ties == 1 or random_below(walk.random, ties) == 0:
                    best_edge, best_slot, best_change = edge, slot, change
    return best_edge, best_slot, best_change


@subroutine(_nrt=False, forceinline=True)
def _list_swaps(walk: Walk, edges: Array, ceiling: Cost) -> int:
    """For up to 64 edges, list the swaps that may reach the ceiling, and return their number."""
    status, needs = walk.status[0], walk.needs
    summit = status.top + status.greatest_pair + ceiling
    scale, horizon = 1 / status.band_width, status.horizon
    free = count = 0
    for place, edge in enumerate(edges):
        needs[0, place], needs[1, place] = walk.ends[edge, 0], walk.ends[edge, 1]
        needs[2, place] = min(max((summit - walk.marginal[edge]) * scale, 0.0), BANDS - 1.0)
        free |= (walk.free_at[edge] <= horizon) << place
    firsts, seconds, depths = needs[0], needs[1], needs[2]
    for word in range(len(walk.paths)):
        paths, bands, hits = walk.paths[word], walk.bands[word], 0
        for place in range(len(edges)):
            slots = (paths[firsts[place]] ^ paths[seconds[place]]) & bands[depths[place]]
            walk.words[place] = slots
            hits |= (slots != 0) << place
        hits &= free
        while hits:
            hit = uint32(lowest_bit(hits))
            hits &= hits - 1
            slots = walk.words[hit]
            while slots:
                walk.entering[uint32(count)] = edges[hit]
                walk.leaving[uint32(count)] = word * WORD + lowest_bit(slots)
                slots &= slots - 1
                count += 1
    return count
