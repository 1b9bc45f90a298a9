"""The arrays of a tabu search, and the narrowest types that are safe for them."""

from typing import Any, NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import as_dense
from qmst_dist.search.row_penalties import HEADROOM
from qmst_dist.support.arrays import Array, Cost, Tree
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.bits import WORD, words_for
from qmst_dist.trees.paths import blank_paths

#: The tree's edges are sorted into this many bands of marginal cost.
BANDS = 16
_ROOM_FOR_COUNTS = 3


class Walk(NamedTuple):
    """An edge's marginal cost is its own cost plus its pair costs with the tree."""

    ends: Array
    pairs: Array
    #: Padded to whole words.
    marginal: Array
    #: One bit an edge, set if it is not in the tree.
    outside: Array
    #: The move from which an edge may enter or leave again.
    free_at: Array
    tree: Tree
    best_tree: Tree
    paths: Array
    #: The marginal cost of the edge in each slot, plus what its leaving may relieve the rows of.
    held: Array
    #: Column b is the set of the slots within b + 1 bands of the top. The last holds all slots.
    bands: Array
    #: Scratch for the choice of a move: 64 bit sets, and the edges that may enter.
    words: Array
    candidates: Array
    #: For 64 candidates, both ends and the lowest band in which a leaving edge would do.
    needs: Array
    #: Their swaps: the edge, the slot and the change in cost.
    entering: Array
    leaving: Array
    changes: Array
    random: Array
    #: One record of `_status_type`.
    status: Array


def marginal_type(instance: Instance) -> np.dtype[Any]:
    """Exact integers if a tree's cost, and any difference of marginal costs, fit in them."""
    if instance.is_integral:
        marginal = largest_marginal(instance)
        for dtype in np.int16, np.int32:
            if marginal < np.iinfo(dtype).max:
                return np.dtype(dtype)
        if marginal * max(instance.n, 8) < 2**63:
            return np.dtype(np.int64)
    return np.dtype(np.float64)


def sum_type(marginals: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(np.int64 if marginals.kind == "i" else np.float64)


def largest_marginal(instance: Instance) -> float:
    """More than the size of any marginal cost, also halfway through an update."""
    least, greatest = instance.pair_range
    edge = max(-instance.costs.min().item(), instance.costs.max().item())
    largest: float = edge + (instance.n + 1) * max(-least, greatest)
    largest = largest + 1 if instance.is_integral else 2 * largest or 1
    if not instance.rows.size:
        return largest
    # Rows that only count edges need little room, which can keep the type narrow and moves fast.
    room = _ROOM_FOR_COUNTS if (np.abs(instance.rows.amounts) == 1).all() else HEADROOM
    # Their penalties add up to a quarter of the result, in each of three ways.
    return 4 * room * largest


def blank_walk(instance: Instance, random: Array) -> Walk:
    n, size, marginals = instance.n, instance.m, marginal_type(instance)
    status = np.zeros(1, _status_type(sum_type(marginals)))
    status["largest_marginal"] = largest_marginal(instance)
    status["greatest_pair"] = instance.pair_range[1]
    return Walk(
        instance.ends,
        as_dense(instance.pairs),
        marginal=np.zeros(words_for(size) * WORD, marginals),
        outside=np.zeros(words_for(size), np.int64),
        free_at=np.zeros(size, np.int64),
        tree=np.zeros(n - 1, np.int32),
        best_tree=np.zeros(n - 1, np.int32),
        paths=blank_paths(n),
        held=np.zeros(words_for(n - 1) * WORD, marginals),
        bands=np.full((words_for(n - 1), BANDS), -1, np.int64),
        words=np.zeros(WORD, np.int64),
        candidates=np.zeros(size, np.uint32),
        needs=np.zeros((3, WORD), np.uint32),
        entering=np.zeros(WORD * n, np.uint32),
        leaving=np.zeros(WORD * n, np.uint32),
        changes=np.zeros(WORD * n, sum_type(marginals)),
        random=random,
        status=status,
    )


def _status_type(sums: np.dtype[Any]) -> np.dtype[Any]:
    """A kernel converts a number to the type of the costs by storing it in one of these fields."""
    fields: list[tuple[str, Any]] = [
        ("cost", sums),
        ("best_cost", sums),
        ("largest_marginal", sums),
        ("greatest_pair", sums),
        ("top", sums),  # The highest marginal cost of an edge that may leave,
        ("depth", sums),  # and how far below it a band ends.
        ("ceiling", sums),  # Only swaps that change the cost by less are sought,
        ("cutoff", sums),  # among the edges whose marginal cost is below this.
        ("clock", np.int64),
        ("horizon", np.int64),  # Edges that are tabu beyond this move are not considered.
        ("at_best", np.int64),  # Whether the tree has just become the best.
        ("best_violated", np.int64),  # The rows that the best tree violates.
        ("tenure_out", np.int64),
        ("tenure_in", np.int64),
        ("period", np.int64),
        ("usual_change", np.float64),
        ("usual_spread", np.float64),
        ("band_width", np.float64),
        ("mean", np.float64),  # The tree's mean marginal cost,
        ("margin", np.float64),  # and how far above it the shortlist ends.
    ]
    return np.dtype(fields)


@kernel(_nrt=False)
def add_rows(marginals: Array, pairs: Array, tree: Tree) -> None:
    for edge in tree:
        row = pairs[edge]
        for other in range(len(row)):
            marginals[other] += row[other]


@kernel(_nrt=False)
def tree_cost(costs: Array, pairs: Array, tree: Tree) -> Cost:
    """Summed in the type of `costs`."""
    total = costs[0] - costs[0]
    for slot in range(len(tree)):
        total += costs[tree[slot]]
        row = pairs[tree[slot]]
        for earlier in range(slot):
            total += row[tree[earlier]]
    return total


@kernel(_nrt=False)
def mark_outside(outside: Array, edge_count: int, tree: Tree) -> None:
    """Set the bit of each edge that is not in the tree."""
    for word in range(len(outside)):
        left = edge_count - 64 * word
        outside[word] = -1 if left >= 64 else (1 << left) - 1
    for edge in tree:
        outside[edge >> 6] ^= 1 << (edge & 63)
