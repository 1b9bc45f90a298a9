"""Regions under rows. A full vertex sends its neighbours elsewhere, so each needs other edges."""

import numpy as np
import scipy.sparse

from qmst_dist.search.constrained.greedy import fitting_forest
from qmst_dist.search.row_penalties import RowPenalties, is_tight, violated_locally
from qmst_dist.search.sparse.graph import Graph, Incidence
from qmst_dist.search.sparse.regions import RegionMaker
from qmst_dist.search.sparse.state import TreeState, edges_of
from qmst_dist.support.arrays import Array, frozen
from qmst_dist.trees.spanning import greedy_forest

#: With more edges than this for each vertex, a ball is no neighbourhood: regions take all vertices.
_DENSE = 32


class RowRegionMaker(RegionMaker):
    def __init__(
        self, graph: Graph, around: Incidence, random: np.random.Generator, rows: RowPenalties
    ) -> None:
        super().__init__(graph, around, random)
        n, m = len(around.starts) - 1, len(graph.costs)
        self._rows, self._ends = rows, np.empty_like(graph.ends)
        parts = rows.amounts, rows.rows, rows.starts
        self._amounts = scipy.sparse.csr_array(parts, shape=(m, len(rows.limits)))
        self.is_dense = m > _DENSE * n
        if self.is_dense:
            self._size = n

    def _promising(self, tree: TreeState, ball: Array, edges: Array, most: int) -> Array:
        """Successive minimum forests, which serve outlying vertices and join distant clusters."""
        if len(edges) <= most:
            return edges
        edges = self._random.permutation(edges)
        keys = self._estimates(tree, edges) + (self._amounts @ self._rows.multipliers)[edges]
        # All that lies outside the ball counts as one vertex.
        number = np.full(len(self._covered), len(ball), np.int32)
        number[ball] = np.arange(len(ball))
        self._ends[edges] = number[self._graph.ends[edges]]
        ends, order = frozen(self._ends), edges[np.argsort(keys)].astype(np.int32)
        taken = np.zeros(len(ends), np.bool_)
        for layer in range(most // len(ball)):
            # Where a few vertices have all the cheap edges, plain forests are stars around them.
            if layer % 2:
                taken[fitting_forest(len(ball) + 1, ends, self._rows, order)] = True
            else:
                taken[greedy_forest(len(ball) + 1, ends, order)] = True
            order = order[~taken[order]]
        shortcuts = edges[self._shortcuts(tree, edges) & ~taken[edges]]
        taken[shortcuts[: 2 * most]] = True
        return np.flatnonzero(taken).astype(np.int32)

    def _shortcuts(self, tree: TreeState, edges: Array) -> Array:
        """In a tight tree, a mask of the edges that a chain or a repair may need, however long.

        They are cheaper than a tree edge that they meet, or lead to the last rows with room.
        """
        rows, graph, n = self._rows, self._graph, len(self._covered)
        if not is_tight(rows, n):
            return np.zeros(len(edges), np.bool_)
        members, highest = edges_of(tree), np.full(n, graph.costs.min())
        np.maximum.at(highest, graph.ends[members], graph.costs[members, np.newaxis])
        first, second = graph.ends[edges].T
        useful = graph.costs[edges] < np.maximum(highest[first], highest[second])
        if violated_locally(rows):
            useful |= (self._amounts @ (rows.is_local & (rows.excess < 0)))[edges] > 0
        return np.asarray(useful)
