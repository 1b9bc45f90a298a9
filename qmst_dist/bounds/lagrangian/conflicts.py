"""Conflicts as the bounds use them: each edge's rivals, and cliques of edges that all conflict."""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: Cliques stop growing when they hold this many edges for each conflict.
MEMBERS_PER_CONFLICT = 4


class Lists(NamedTuple):
    """List i is `items[starts[i]:starts[i + 1]]`."""

    starts: Array  # int64
    items: Array  # int32


def rivals_of(edge_count: int, conflicts: Array) -> Lists:
    """For each edge, those that it conflicts with, from (p, 2) pairs listed once."""
    owners, rivals = np.concatenate([conflicts, conflicts[:, ::-1]]).T
    order = np.argsort(owners.astype(np.int64) * edge_count + rivals)
    starts = np.searchsorted(owners[order], np.arange(edge_count + 1))
    return Lists(starts.astype(np.int64), rivals[order].astype(np.int32))


def covering_cliques(rivals: Lists) -> Lists:
    """Cliques that cover every conflict. Each begins with the pair that it grew from."""
    pairs = len(rivals.items) // 2
    starts = np.zeros(pairs + 1, np.int64)
    items = np.empty(MEMBERS_PER_CONFLICT * pairs, np.int32)
    count = 0
    if pairs:
        covered, votes = np.zeros(2 * pairs, np.bool_), np.zeros(len(rivals.starts), np.int32)
        count = _cover(rivals, Lists(starts, items), covered, votes)
    return Lists(starts[: count + 1], items[: starts[count]])


@kernel(_nrt=False)
def _cover(rivals: Lists, cliques: Lists, covered: Array, votes: Array) -> int:
    count = 0
    for edge in range(len(rivals.starts) - 1):
        for entry in range(rivals.starts[edge], rivals.starts[edge + 1]):
            if covered[entry] or rivals.items[entry] < edge:
                continue
            start = cliques.starts[count]
            # Two places stay free for each conflict that may still need a clique of its own.
            room = len(cliques.items) - 2 * (len(cliques.starts) - count - 2)
            members = cliques.items[start:room]
            members[0], members[1] = edge, rivals.items[entry]
            count += 1
            cliques.starts[count] = start + _grow(rivals, members, covered, votes)
    return count


@subroutine(_nrt=False)
def _grow(rivals: Lists, members: Array, covered: Array, votes: Array) -> int:
    """Extend two members greedily, mark the conflicts that they cover, and return the size."""
    starts, items = rivals
    size, counted, candidate = 2, 0, starts[members[0]]
    while counted < size:
        for entry in range(starts[members[counted]], starts[members[counted] + 1]):
            votes[items[entry]] += 1
        counted += 1
        while counted == size < len(members) and candidate < starts[members[0] + 1]:
            if votes[items[candidate]] == size:
                members[size] = items[candidate]
                size += 1
            candidate += 1
    for place in range(size):
        votes[members[place]] = -1
    for place in range(size):
        for entry in range(starts[members[place]], starts[members[place] + 1]):
            covered[entry] |= votes[items[entry]] < 0
            votes[items[entry]] = min(votes[items[entry]], 0)
    for place in range(size):
        votes[members[place]] = 0
    return size
