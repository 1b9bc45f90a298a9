"""Odd cycle cuts, on cycles of edges in which each has a y or a conflict with the next.

Going round a cycle, the choice changes from one edge to the next an even number of times. So of an
odd number of steps that are expected to change, and others that are not, at least one does not do
as expected. For k conflicts this says that at most (k − 1)/2 of the edges are chosen.
"""

import heapq

import numpy as np

from qmst_dist.bounds.cuts.inequalities import add_term, end_row
from qmst_dist.bounds.cuts.separation.pair_graph import CONFLICT, PairGraph
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: Added to each step's length, so that short cycles are preferred.
_STEP = 2e-3
#: An edge that this many cuts hold already is not searched from.
_ENOUGH_CUTS = 2


@kernel
def odd_cycle_cuts(draft: Array, pairs: PairGraph, values: Array, violation: float) -> None:
    """Shortest paths in the bipartite double, whose node 2e + p is edge e with parity p."""
    m, longest = len(pairs.starts) - 1, 1 - 2 * violation
    starts, targets, keys, lengths = _steps(pairs, values, longest, violation)
    distances, seen = np.zeros(2 * m), np.zeros(2 * m, np.int64)
    before, via, cuts = np.zeros(2 * m, np.int64), np.zeros(2 * m, np.int64), np.zeros(m, np.int64)
    cycle = np.zeros((4 * m, 3), np.int64)
    searched = np.zeros(m, np.int64)
    for seed in range(m):
        if starts[seed] == starts[seed + 1] or cuts[seed] >= _ENOUGH_CUTS:
            continue
        distances[2 * seed], seen[2 * seed] = 0.0, seed + 1
        heap, best, middle = [(0.0, 2 * seed)], longest, -1
        # The second half of a cycle is the mirror image of a path from the seed.
        while heap and 2 * heap[0][0] < best:
            distance, node = heapq.heappop(heap)
            if distance > distances[node]:
                continue
            for step in range(starts[node >> 1], starts[(node >> 1) + 1]):
                target, further = targets[step] ^ (node & 1), distance + lengths[step]
                if further >= best or searched[target >> 1]:
                    continue
                if seen[target] != seed + 1 or further < distances[target]:
                    distances[target], seen[target] = further, seed + 1
                    before[target], via[target] = node, step
                    if 2 * further < best:
                        heapq.heappush(heap, (further, target))
                    if seen[target ^ 1] == seed + 1 and further + distances[target ^ 1] < best:
                        best, middle = further + distances[target ^ 1], target
        searched[seed] = 1
        if middle < 0:
            continue
        size = half = 0
        for node in (middle, middle ^ 1):
            half = size
            while node != 2 * seed:
                cycle[size, 0], cycle[size, 1] = targets[via[node]] & 1, keys[via[node]]
                # Each step stands with the edge that it leaves on the way round.
                cycle[size, 2] = (before[node] if half else node) >> 1
                cuts[node >> 1] += 1
                size, node = size + 1, before[node]
        _write(draft, cycle[:size], half)


@subroutine
def _steps(
    pairs: PairGraph, values: Array, longest: float, violation: float
) -> tuple[Array, Array, Array, Array]:
    """The short steps between fractional edges: by edge, the nodes, keys and lengths."""
    m = len(pairs.starts) - 1
    starts, lengths = np.zeros(m + 1, np.int64), np.zeros(2 * len(pairs.keys))
    targets, keys = np.zeros(len(lengths), np.int64), np.zeros(len(lengths), np.int64)
    count = 0
    for edge in range(m):
        for at in range(pairs.starts[edge], pairs.starts[edge + 1]):
            partner, key = pairs.partners[at], pairs.keys[at]
            if max(abs(values[edge] - 0.5), abs(values[partner] - 0.5)) > 0.5 - violation:
                continue
            differ = values[edge] + values[partner] - (0 if key == CONFLICT else 2 * values[key])
            for change in range(int(key == CONFLICT), 2):
                length = max(1 - differ if change else differ, 0.0) + _STEP
                if length < longest:
                    targets[count], keys[count], lengths[count] = 2 * partner + change, key, length
                    count += 1
        starts[edge + 1] = count
    return starts, targets, keys, lengths


@subroutine(_nrt=False)
def _write(draft: Array, cycle: Array, half: int) -> None:
    """Half of Σ (1 − d) over the changes + Σ d over the rest ≥ 1, where d = x + x − 2y.

    The steps from `half` on are listed backwards.
    """
    changes, previous = 0, cycle[half, 0]
    for turn in range(len(cycle)):
        step = turn if turn < half else len(cycle) - 1 - (turn - half)
        change, key, edge = cycle[step, 0], cycle[step, 1], cycle[step, 2]
        if key != CONFLICT:
            add_term(draft, key, 2 * change - 1)
        if change == previous:
            add_term(draft, edge, 1 - 2 * change)
        changes, previous = changes + change, change
    end_row(draft, (1 - changes) // 2)
