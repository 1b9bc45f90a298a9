"""Kruskal's method that skips the edges which would overfill a local row."""

import numpy as np

from qmst_dist.search.row_penalties import RowPenalties
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.spanning import greedy_forest, join_sets


def fitting_forest(n: int, ends: Array, rows: RowPenalties, order: Array) -> Tree:
    """The edges of `order`, in turn, that close no cycle and fit into their local rows."""
    leader, forest = np.arange(n, dtype=np.int32), np.empty(n - 1, np.int32)
    room = np.where(rows.is_local, rows.limits, np.inf)
    return forest[: _fill(forest, leader, room, ends, rows, order)]


def greedy_start(n: int, ends: Array, rows: RowPenalties, costs: Array) -> Tree:
    """Where no edge that fits is left, the cheapest others complete the tree."""
    order = np.argsort(costs, kind="stable").astype(np.int32)
    return greedy_forest(n, ends, np.concatenate([fitting_forest(n, ends, rows, order), order]))


@kernel(_nrt=False)
def _fill(
    forest: Tree, leader: Array, room: Array, ends: Array, rows: RowPenalties, order: Array
) -> int:
    size = 0
    for edge in order:
        fits = True
        for entry in range(rows.starts[edge], rows.starts[edge + 1]):
            fits &= rows.amounts[entry] <= max(room[rows.rows[entry]], 0.0)
        if fits and join_sets(leader, ends[edge, 0], ends[edge, 1]):
            forest[size] = edge
            size += 1
            for entry in range(rows.starts[edge], rows.starts[edge + 1]):
                room[rows.rows[entry]] -= rows.amounts[entry]
    return size
