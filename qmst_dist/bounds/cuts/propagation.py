"""What follows from deciding edges, by the conflicts, the rows and the shape of a tree."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.instance import Instance
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.blocks import edge_blocks
from qmst_dist.trees.spanning import find_set, join_sets, reset_sets


class Propagator:
    def __init__(self, instance: Instance) -> None:
        self._instance, rows, m = instance, instance.rows, instance.m
        first, second = instance.rules.conflicts.T
        clashes = scipy.sparse.csr_array((np.ones(len(first)), (first, second)), shape=(m, m))
        self._by_edge = _ByEdge(
            Rows.from_scipy(clashes + clashes.T, np.zeros(m)),
            Rows.from_scipy(rows.to_scipy(m).T, np.zeros(m)),
            frozen(rows.limits - rows.totals(np.minimum(rows.amounts, 0))),
        )

    def propagate(self, lower: Array, upper: Array) -> bool:
        """Tighten the masks of the edges that must and may be chosen. False if no tree is left."""
        instance = self._instance
        return _propagate(
            instance.n, instance.ends, self._by_edge.clashes, instance.rows, lower, upper
        )

    def greedy_tree(self, order: Array) -> Tree | None:
        """Kruskal's method, passing over edges that are sure to break a conflict or a row."""
        tree = _greedy_forest(self._instance.n, self._instance.ends, self._by_edge, order)
        return tree if len(tree) == self._instance.n - 1 else None


class _ByEdge(NamedTuple):
    #: A row for each edge: the edges in conflict with it, and its amounts in the instance's rows.
    clashes: Rows
    amounts: Rows
    #: What each of the instance's rows leaves for its positive amounts, at most.
    room: Array


@kernel
def _propagate(n: int, ends: Array, clashes: Rows, rows: Rows, lower: Array, upper: Array) -> bool:
    m, leader = len(ends), np.empty(n, np.int32)
    changed = True
    while changed:
        reset_sets(leader)
        for edge in range(m):
            if lower[edge]:
                if not join_sets(leader, ends[edge, 0], ends[edge, 1]):
                    return False
                for at in range(clashes.starts[edge], clashes.starts[edge + 1]):
                    upper[clashes.edges[at]] = False
        for edge in range(m):
            if lower[edge] and not upper[edge]:
                return False
            if upper[edge] and not lower[edge]:
                upper[edge] = find_set(leader, ends[edge, 0]) != find_set(leader, ends[edge, 1])
        blocks, sizes = edge_blocks(n, ends, upper)[0], np.zeros(n, np.int64)
        parts, changed = n, False
        reset_sets(leader)
        for edge in range(m):
            if upper[edge]:
                sizes[blocks[edge]] += 1
                parts -= join_sets(leader, ends[edge, 0], ends[edge, 1])
        for edge in range(m):
            if upper[edge] and not lower[edge] and sizes[blocks[edge]] == 1:
                lower[edge] = changed = True
        decided = _propagate_rows(rows, lower, upper)
        if parts > 1 or decided < 0:
            return False
        changed |= decided > 0
    return True


@subroutine(_nrt=False)
def _propagate_rows(rows: Rows, lower: Array, upper: Array) -> int:
    """The number of edges that were decided, or −1 if a row cannot be kept."""
    decided = 0
    for row in range(len(rows.limits)):
        slack = rows.limits[row]
        for at in range(rows.starts[row], rows.starts[row + 1]):
            if lower[rows.edges[at]] or (upper[rows.edges[at]] and rows.amounts[at] < 0):
                slack -= rows.amounts[at]
        if slack < 0:
            return -1
        for at in range(rows.starts[row], rows.starts[row + 1]):
            edge = rows.edges[at]
            if upper[edge] and not lower[edge] and abs(rows.amounts[at]) > slack:
                lower[edge] = upper[edge] = rows.amounts[at] < 0
                decided += 1
    return decided


@kernel
def _greedy_forest(n: int, ends: Array, by_edge: _ByEdge, order: Array) -> Tree:
    clashes, amounts, room = by_edge.clashes, by_edge.amounts, by_edge.room.copy()
    leader, forest = np.empty(n, np.int32), np.empty(n, np.int32)
    barred, size = np.zeros(len(ends), np.bool_), 0
    reset_sets(leader)
    for edge in order:
        for at in range(amounts.starts[edge], amounts.starts[edge + 1]):
            barred[edge] |= amounts.amounts[at] > room[amounts.edges[at]]
        if not barred[edge] and join_sets(leader, ends[edge, 0], ends[edge, 1]):
            forest[size] = edge
            size += 1
            for at in range(amounts.starts[edge], amounts.starts[edge + 1]):
                room[amounts.edges[at]] -= max(amounts.amounts[at], 0.0)
            for at in range(clashes.starts[edge], clashes.starts[edge + 1]):
                barred[clashes.edges[at]] = True
    return forest[:size]
