"""A spanning tree as bit sets, which make "is f on the cycle of e?" a single test.

A tree's edges sit in slots. Bit s of column v of `paths` says that the edge in slot s lies between
vertex v and the root, so the cycle that an edge (u, v) closes is column u xor column v.
"""

import numpy as np

from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import words_for


def blank_paths(n: int) -> Array:
    return np.zeros((words_for(n - 1), n), np.int64)


@subroutine(_nrt=False)
def pivot_paths(paths: Array, first: int, second: int, slot: int) -> None:
    """Put the edge (first, second) into a slot on its cycle."""
    home, shift = paths[slot >> 6], slot & 63
    for word in range(len(paths)):
        row = paths[word]
        cycle = row[first] ^ row[second]
        if word == slot >> 6:
            # A loop of its own, since one over two names for the same row is not vectorised.
            cycle &= ~(1 << shift)
            for vertex in range(len(row)):
                row[vertex] ^= cycle & -((row[vertex] >> shift) & 1)
        elif cycle:
            for vertex in range(len(row)):
                row[vertex] ^= cycle & -((home[vertex] >> shift) & 1)


@kernel(_nrt=False)
def trace_paths(paths: Array, ends: Array, tree: Tree, scratch: Array) -> None:
    """Fill `paths` for a tree, by peeling off leaves. `scratch` is (3, n) int64."""
    degree, slots, peeled = scratch[0], scratch[1], scratch[2]
    for vertex in range(len(degree)):
        degree[vertex] = slots[vertex] = 0
    for slot in range(len(tree)):
        for side in range(2):
            degree[ends[tree[slot], side]] += 1
            slots[ends[tree[slot], side]] ^= slot
    count = 0
    for start in range(1, len(degree)):
        leaf = start
        while leaf != 0 and degree[leaf] == 1:
            edge = tree[slots[leaf]]
            parent = ends[edge, 0] ^ ends[edge, 1] ^ leaf
            degree[leaf] = 0
            degree[parent] -= 1
            slots[parent] ^= slots[leaf]
            peeled[count] = leaf
            count += 1
            leaf = parent
    for index in range(count):
        leaf = peeled[count - 1 - index]
        slot = slots[leaf]
        parent = ends[tree[slot], 0] ^ ends[tree[slot], 1] ^ leaf
        for word in range(len(paths)):
            paths[word, leaf] = paths[word, parent]
        paths[slot >> 6, leaf] |= 1 << (slot & 63)
