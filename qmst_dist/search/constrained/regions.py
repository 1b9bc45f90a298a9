"""Regions under rows. A full vertex sends its neighbours elsewhere, so each needs other edges."""

import numpy as np
import scipy.sparse

from qmst_dist.search.row_penalties import RowPenalties
from qmst_dist.search.sparse.graph import Graph, Incidence
from qmst_dist.search.sparse.regions import RegionMaker
from qmst_dist.search.sparse.state import TreeState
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
        self._rows = rows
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
        ends = frozen(number[self._graph.ends[edges]])
        order, taken = np.argsort(keys).astype(np.int32), np.zeros(len(edges), np.bool_)
        for _ in range(most // len(ball)):
            taken[greedy_forest(len(ball) + 1, ends, order)] = True
            order = order[~taken[order]]
        return np.sort(edges[taken | self._lead_to_room(edges, most)])

    def _lead_to_room(self, edges: Array, most: int) -> Array:
        """While the tree is infeasible, a mask of the edges of the last local rows with room."""
        rows = self._rows
        if (rows.is_local & (rows.excess > 0)).any():
            leading = (self._amounts @ (rows.is_local & (rows.excess < 0)))[edges] > 0
            if np.count_nonzero(leading) <= 2 * most:
                return np.asarray(leading)
        return np.zeros(len(edges), np.bool_)
