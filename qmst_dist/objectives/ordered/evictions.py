"""The maximum spanning forest of the first edges, as edges are added in ascending order."""

import numpy as np

from qmst_dist.support.arrays import Array, frozen
from qmst_dist.support.kernels import kernel


def evictions(n: int, ends: Array) -> Array:
    """For each edge, the earlier one that it pushes out of the forest, or −1.

    After edge u, the edges from l to u have a spanning forest with as many edges as this one has
    from l on. So one pass gives the rank of every window.
    """
    # Random vertex numbers keep the stand-in forest shallow. The answer does not depend on them.
    numbers = np.random.default_rng(0).permutation(n).astype(np.int32)
    return _evictions(n, frozen(numbers[ends]))


@kernel
def _evictions(n: int, ends: Array) -> Array:
    """Keeps a stand-in forest with the same bottlenecks, in which parents have higher numbers.

    Of two links at a vertex, the earlier may as well start from the later one's far end. A new
    link so moves upward until it finds a vertex with no parent, or the earliest closes a loop.
    """
    parent = np.empty(n, np.int32)
    link = np.empty(n, np.int32)
    for vertex in range(n):
        link[vertex] = -1
    evicted = np.empty(len(ends), np.int32)
    for edge in range(len(ends)):
        lower, upper, moving = ends[edge, 0], ends[edge, 1], edge
        while moving >= 0 and lower != upper:
            if lower > upper:
                lower, upper = upper, lower
            above = parent[lower]
            if moving > link[lower]:
                parent[lower] = upper
                link[lower], moving = moving, link[lower]
            lower = above
        evicted[edge] = moving
    return evicted
