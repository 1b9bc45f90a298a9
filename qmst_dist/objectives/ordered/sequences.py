"""Kernels for ascending sequences of places, in which rank i lies from low[i] to high[i]."""

import math

import numpy as np

from qmst_dist.exact.nodes import FREE, IN, OUT
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.spanning import find_set, join_sets, reset_sets


@kernel
def propagate(ends: Array, reversed_ends: Array, low: Array, high: Array, fixings: Array) -> bool:
    """Narrow the limits and fix edges, as far as forests demand. False if no tree is left."""
    n, last = len(low) + 1, len(ends) - 1
    if not _fix_edges(n, ends, low, high, fixings):
        return False
    _raise_limits(n, ends, fixings, low)
    mirrored, reversed_fixings = np.empty(n - 1, np.int32), np.empty(len(ends), np.uint8)
    for place in range(len(ends)):
        reversed_fixings[last - place] = fixings[place]
    for rank in range(n - 1):
        mirrored[n - 2 - rank] = last - high[rank]
    _raise_limits(n, reversed_ends, reversed_fixings, mirrored)
    for rank in range(n - 1):
        high[rank] = last - mirrored[n - 2 - rank]
    return _fix_edges(n, ends, low, high, fixings)


@subroutine
def _fix_edges(n: int, ends: Array, low: Array, high: Array, fixings: Array) -> bool:
    """Fix a rank's only edge, and rule out those that fit no rank or close a cycle of fixed ones.

    False if no tree is left.
    """
    opened = np.empty(len(ends) + 1, np.int32)
    for place in range(len(opened)):
        opened[place] = 0
    for rank in range(len(low)):
        if low[rank] > high[rank]:
            return False
        opened[low[rank]] += 1
        opened[high[rank] + 1] -= 1
        if low[rank] == high[rank]:
            if fixings[low[rank]] == OUT:
                return False
            fixings[low[rank]] = IN
    leader = np.empty(n, np.int32)
    reset_sets(leader)
    ranks = 0
    for place in range(len(ends)):
        ranks += opened[place]
        if fixings[place] == IN:
            if ranks == 0 or not join_sets(leader, ends[place, 0], ends[place, 1]):
                return False
        elif ranks == 0:
            fixings[place] = OUT
    for place in range(len(ends)):
        if fixings[place] == FREE and (
            find_set(leader, ends[place, 0]) == find_set(leader, ends[place, 1])
        ):
            fixings[place] = OUT
    return True


@subroutine
def _raise_limits(n: int, ends: Array, fixings: Array, low: Array) -> None:
    """No forest that starts at a place gets its t-th edge earlier than the greedy one does.

    Nor does a tree get it earlier than the greedy one that holds the fixed edges. A limit becomes
    len(ends) if there are not enough edges. Given everything in reverse, this lowers the upper
    limits.
    """
    size, count = len(low), len(ends)
    leader = np.empty(n, np.int32)
    reset_sets(leader)
    for place in range(count):
        if fixings[place] == IN:
            join_sets(leader, ends[place, 0], ends[place, 1])
    implied = np.empty(size, np.int32)
    place = 0
    for rank in range(size):
        while place < count and not (
            fixings[place] == IN
            or (fixings[place] == FREE and join_sets(leader, ends[place, 0], ends[place, 1]))
        ):
            place += 1
        implied[rank], low[rank] = -1, max(low[rank], place)
        place = min(place + 1, count)
    for first in range(size):
        if low[first] == implied[first]:
            continue  # An earlier rank's forest says all that this one's would.
        reset_sets(leader)
        place = low[first]
        for rank in range(first, size):
            while place < count and not (
                fixings[place] != OUT and join_sets(leader, ends[place, 0], ends[place, 1])
            ):
                place += 1
            implied[rank] = max(implied[rank], place)
            low[rank] = max(low[rank], place)
            place = min(place + 1, count)


@subroutine
def cheapest_sequence(
    coefficients: Array, values: Array, charges: Array, low: Array, high: Array, table: Array
) -> tuple[float, Array]:
    """The least Σ coefficients[i] × values[p_i] + charges[p_i], and its places.

    The limits must ascend strictly. `table` gets, rank after rank, the least cost of a sequence
    up to each place.
    """
    size, start, previous = len(low), 0, 0
    for rank in range(size):
        before, seen = (math.inf, 0) if rank else (0.0, 0)
        for place in range(low[rank], high[rank] + 1):
            while previous + seen < start and low[rank - 1] + seen < place:
                before = min(before, table[previous + seen])
                seen += 1
            own = coefficients[rank] * values[place] + charges[place]
            table[start + place - low[rank]] = before + own
        previous, start = start, start + high[rank] - low[rank] + 1

    places = np.empty(size, np.int32)
    least, beyond = math.inf, len(values)
    for rank in range(size - 1, -1, -1):
        start -= high[rank] - low[rank] + 1
        best = 0
        for index in range(1, min(high[rank] + 1, beyond) - low[rank]):
            if table[start + index] < table[start + best]:
                best = index
        places[rank] = beyond = low[rank] + best
        if rank == size - 1:
            least = table[start + best]
    return least, places


@subroutine
def narrow_limits(
    coefficients: Array,
    values: Array,
    charges: Array,
    low: Array,
    high: Array,
    table: Array,
    ceiling: float,
) -> None:
    """Drop the outer places through which every sequence costs at least the ceiling.

    `table` is as `cheapest_sequence` left it, and is used up.
    """
    size, start = len(low), 0
    for rank in range(size):
        start += high[rank] - low[rank] + 1
    # The next rank's entries, last first, hold the least cost from each place onward.
    following, following_place, stop = start - 1, 0, start
    for rank in range(size - 1, -1, -1):
        first, last = low[rank], high[rank]
        start -= last - first + 1
        after = 0.0 if rank == size - 1 else math.inf
        low[rank], high[rank] = len(values), -1
        for place in range(last, first - 1, -1):
            while following >= stop and following_place > place:
                after = min(after, table[following])
                following -= 1
                following_place -= 1
            if table[start + place - first] + after < ceiling:
                low[rank], high[rank] = place, max(high[rank], place)
            table[start + place - first] = (
                after + coefficients[rank] * values[place] + charges[place]
            )
        following, following_place, stop = start + last - first, last, start
