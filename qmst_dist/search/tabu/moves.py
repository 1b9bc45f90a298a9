"""The tabu search's inner loop: find the best allowed swap, and make it.

Swapping e in and f out changes the cost by gain[e] − gain[f] − pairs[e, f], which is at least
floor[e] − gain[f]. That bound rules out nearly every swap without reading the matrix.

Indices are cast to unsigned in the hottest loops, which spares numba's test for negative ones.
"""

import numpy as np

from qmst_dist.arrays import Cost
from qmst_dist.compiled import kernel, subroutine
from qmst_dist.search.tabu.state import BANDS, Walk
from qmst_dist.trees.bits import WORD, bits_below, lowest_bit
from qmst_dist.trees.paths import pivot_paths
from qmst_dist.trees.randomness import random_below


@kernel(_nrt=False)
def make_moves(walk: Walk, moves: int, patience: int) -> int:
    """Stop early once `patience` moves have brought no better tree. Returns the moves made."""
    status = walk.status[0]
    for made in range(moves):
        if status.clock - status.improved_at >= patience:
            return made
        status.clock += 1
        top, scale = _sort_into_bands(walk)
        # A guess at the best change prunes from the start, and is seldom too low.
        status.ceiling = min(status.usual_change + 2 * status.usual_spread, status.largest_gain)
        for _ in range(2):
            edge, slot, change = _best_swap(walk, top, scale)
            if edge >= 0:
                break
            status.ceiling = 3 * status.largest_gain
        if edge < 0:
            continue
        surprise = change - status.usual_change
        status.usual_change += 0.1 * surprise
        status.usual_spread += 0.1 * (abs(surprise) - status.usual_spread)
        walk.free_at[walk.tree[slot]] = (
            status.clock + 2 + random_below(walk.random, status.tenure_out)
        )
        walk.free_at[edge] = status.clock + 1 + random_below(walk.random, status.tenure_in)
        _swap(walk, edge, slot)
        status.cost += change
        if status.cost < status.best_cost:
            status.best_cost, status.improved_at = status.cost, status.clock
            for index in range(len(walk.tree)):
                walk.best_tree[index] = walk.tree[index]
    return moves


@subroutine(_nrt=False, inline="always")
def _sort_into_bands(walk: Walk) -> tuple[Cost, float]:
    """Returns the tree's highest gain, and the bands per unit of gain below it."""
    held, bands = walk.held, walk.bands
    for slot in range(len(held)):
        member = np.uint32(walk.tree[slot])
        held[slot] = walk.floor[member] + walk.reach[member]
    top = bottom = held[0]
    for slot in range(len(held)):
        top, bottom = max(top, held[slot]), min(bottom, held[slot])
    scale = (BANDS - 1) / max(float(top - bottom), 1e-300)
    for word in range(bands.shape[1]):
        for band in range(BANDS):
            bands[band, word] = 0
        part = held[word * WORD : (word + 1) * WORD]
        for bit in range(len(part)):
            bands[np.uint32((top - part[bit]) * scale), word] |= 1 << bit
        above = 0
        for band in range(BANDS):
            above |= bands[band, word]
            bands[band, word] = above
    return top, scale


@subroutine(_nrt=False, inline="always")
def _best_swap(walk: Walk, top: Cost, scale: float) -> tuple[int, int, Cost]:
    """The entering edge, slot and change of the best allowed swap below the ceiling, if any."""
    status, floor, paths = walk.status[0], walk.floor, walk.paths
    best_edge, best_slot, best_change = -1, -1, status.ceiling
    record, largest, clock = status.best_cost - status.cost, status.largest_gain, status.clock
    blocks = len(walk.outside)
    # Ties go to the first swap seen, so the scan starts anywhere.
    block = random_below(walk.random, blocks)
    limit = max(min(top + best_change, largest), -largest)
    for _ in range(blocks):
        block = block + 1 if block + 1 < blocks else 0
        entering = bits_below(floor, block * WORD, limit) & walk.outside[np.uint64(block)]
        while entering:
            edge = np.uint64(block * WORD + lowest_bit(entering))
            entering &= entering - 1
            depth = (top + best_change - floor[edge]) * scale
            band = np.uint32(max(min(depth, BANDS - 1.0), 0.0))
            first, second = np.uint32(walk.ends[edge, 0]), np.uint32(walk.ends[edge, 1])
            for word in range(len(paths)):
                leaving = (paths[word, first] ^ paths[word, second]) & walk.bands[band, word]
                while leaving:
                    slot = np.uint64(word * WORD + lowest_bit(leaving))
                    leaving &= leaving - 1
                    member = np.uint32(walk.tree[slot])
                    change = floor[edge] + walk.reach[edge] - walk.held[slot]
                    change -= walk.pairs[member, edge]
                    if change < best_change and (
                        change < record or max(walk.free_at[edge], walk.free_at[member]) <= clock
                    ):
                        best_edge, best_slot, best_change = np.int64(edge), np.int64(slot), change
                        limit = max(min(top + best_change, largest), -largest)
    return best_edge, best_slot, best_change


@subroutine(_nrt=False, inline="always")
def _swap(walk: Walk, edge: int, slot: int) -> None:
    member, floor = walk.tree[slot], walk.floor
    added, removed = walk.pairs[edge], walk.pairs[member]
    for other in range(len(added)):
        floor[other] = floor[other] + added[other] - removed[other]
    pivot_paths(walk.paths, walk.ends[edge, 0], walk.ends[edge, 1], slot)
    walk.tree[slot] = edge
    walk.outside[edge >> 6] ^= 1 << (edge & 63)
    walk.outside[member >> 6] ^= 1 << (member & 63)
