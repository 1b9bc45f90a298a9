"""The minimum spanning tree, and what forcing each edge in or out would add to it."""

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel

WITH, WITHOUT = 0, 1
#: Rows of `links`: for each vertex, its edge towards vertex 0 and when it was reached.
UPWARD, ARRIVAL = 0, 1


@kernel(_nrt=False)
def cheapest_swaps(ends: Array, weights: Array, links: Array, rises: Array) -> float:
    """The tree's weight, or inf if the graph is disconnected. `ends` is (m, 2), `links` (2, n).

    Fills `rises[WITH]` and `rises[WITHOUT]`; the latter is inf for a bridge.
    """
    n, m = links.shape[1], len(weights)
    for vertex in range(n):
        links[ARRIVAL, vertex] = -1 if vertex else 0
    total = 0.0
    for arrival in range(1, n):
        best, least = -1, np.inf
        for edge in range(m):
            outside = links[ARRIVAL, ends[edge, 0]] < 0
            if (outside != (links[ARRIVAL, ends[edge, 1]] < 0)) & (weights[edge] < least):
                best, least = edge, weights[edge]
        if best < 0:
            return np.inf
        vertex = ends[best, 0] if links[ARRIVAL, ends[best, 0]] < 0 else ends[best, 1]
        links[UPWARD, vertex], links[ARRIVAL, vertex] = best, arrival
        total += least
    for edge in range(m):
        rises[WITH, edge], rises[WITHOUT, edge] = np.inf, 0.0
    for vertex in range(1, n):
        rises[WITHOUT, links[UPWARD, vertex]] = np.inf
    for edge in range(m):
        later, earlier = ends[edge, 0], ends[edge, 1]
        while later != earlier:
            if links[ARRIVAL, later] < links[ARRIVAL, earlier]:
                later, earlier = earlier, later
            passed = links[UPWARD, later]
            rise = weights[edge] - weights[passed]
            rises[WITH, edge] = min(rises[WITH, edge], rise)
            if passed != edge:
                rises[WITHOUT, passed] = min(rises[WITHOUT, passed], rise)
            later = ends[passed, 0] if ends[passed, 1] == later else ends[passed, 1]
    return total
