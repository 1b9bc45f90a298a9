"""Partition crossover under rows.

Edges that compete for a local row join one cluster, which pays for any violation of that row.
The other rows span many clusters, so they count by their multipliers alone.
"""

from collections.abc import Iterator

import numpy as np

from qmst_dist.search.row_penalties import RowPenalties, count_edges, restricted
from qmst_dist.search.sparse.crossover import Crossover, Difference
from qmst_dist.search.sparse.graph import Graph
from qmst_dist.search.sparse.state import TreeState
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.spanning import join_sets


class RowCrossover(Crossover):
    def __init__(self, graph: Graph, tree: TreeState, rows: RowPenalties, weight: float) -> None:
        """`rows` are kept up to date with the tree. `weight` is the charge for a violation."""
        super().__init__(graph, tree)
        self._rows, self._weight = rows, weight

    def take(self, edges: Array) -> Iterator[int]:
        edges = edges.astype(np.int32)
        before = self._tree.chosen[edges]
        yield from super().take(edges)
        after = self._tree.chosen[edges]
        count_edges(self._rows, edges[after & ~before], 1.0)
        count_edges(self._rows, edges[before & ~after], -1.0)

    def _link(self, difference: Difference) -> None:
        super()._link(difference)
        rows, _ = restricted(self._rows, difference.edges)
        size, count = len(difference.edges), len(rows.limits)
        places = np.repeat(np.arange(size), np.diff(rows.starts))
        rises = rows.amounts * np.where(self._tree.chosen[difference.edges], -1, 1)[places]
        slopes = np.where(rows.is_local, 0.0, rows.multipliers)
        extra = np.bincount(places, slopes[rows.rows] * rises, size).astype(np.float64)
        # Each local row's charge goes to one of its edges, and the others are joined to that one.
        owner = np.zeros(count, np.int64)
        owner[rows.rows] = places
        after = rows.excess + np.bincount(rows.rows, rises, count)
        violation = (np.maximum(after, 0) - np.maximum(rows.excess, 0)) * rows.is_local
        extra += np.bincount(owner, self._weight * violation, size)
        difference.change[:] += 2 * extra
        worst = rows.excess + np.bincount(rows.rows, np.maximum(rises, 0), count)
        competing = (rows.is_local & (worst > 0))[rows.rows]
        _join_all(difference.leader, places[competing], owner[rows.rows[competing]])


@kernel(_nrt=False)
def _join_all(leader: Array, first: Array, second: Array) -> None:
    for index in range(len(first)):
        join_sets(leader, first[index], second[index])
