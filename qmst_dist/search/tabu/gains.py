"""Gains and costs computed afresh from a tree."""

from qmst_dist.support.arrays import Array, Cost, Tree
from qmst_dist.support.kernels import kernel


@kernel(_nrt=False)
def add_rows(gains: Array, pairs: Array, tree: Tree) -> None:
    for edge in tree:
        row = pairs[edge]
        for other in range(len(row)):
            gains[other] += row[other]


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
