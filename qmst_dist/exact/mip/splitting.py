"""Branch and cut for dense pair costs, where each node needs a cut of its own.

A sum of squares closes most of RLT1's gap, but only at the node that it was made for. CBC switches
off or crashes on cuts from a callback, so the nodes are kept here and CBC solves their relaxations.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from qmst_dist.exact.mip.cbc import Cbc
from qmst_dist.exact.mip.forests import components
from qmst_dist.exact.mip.incumbent import MipIncumbent
from qmst_dist.exact.mip.program import Row
from qmst_dist.exact.mip.quadratic import lean_program, product_columns
from qmst_dist.exact.mip.scaling import scale_costs
from qmst_dist.exact.mip.side_rows import coarse_rows
from qmst_dist.exact.mip.squares import Iterate, Squares
from qmst_dist.exact.mip.subtours import subtour_rows
from qmst_dist.support.arrays import Array, Cost

_MEMORY_FOR_ITERATES = 1 << 28
#: Fixing an edge that the relaxation all but takes would change little.
_LARGEST_SHARE_TO_SPLIT = 0.9


class _Node(NamedTuple):
    bound: Cost
    number: int
    #: The limits of each edge's x.
    lower: Array
    upper: Array
    start: Iterate | None


class Splitting:
    def __init__(self, incumbent: MipIncumbent) -> None:
        instance = self._instance = incumbent.instance
        program = lean_program(instance)
        self._incumbent = incumbent
        self._scaled = scale_costs(program, incumbent.grid.step)
        self._cbc = Cbc(program, self._scaled)
        self._cbc.add_rows(coarse_rows(instance))
        self._columns = product_columns(instance.m, program.width)
        self._squares = Squares(instance, self._scaled.costs, self._columns)
        self._numbers = count()
        edges = np.arange(instance.m)
        limits = np.isin(edges, instance.rules.required), ~np.isin(edges, instance.rules.forbidden)
        self._open = [_Node(-math.inf, next(self._numbers), *limits, None)]

    def step(self) -> None:
        """Bound the lowest open node, and split it unless that rules it out."""
        node = heapq.heappop(self._open)
        self._incumbent.nodes += 1
        if self._has_choices(node):
            self._bound_and_split(node)
        self._incumbent.offer_bound(self._open[0].bound if self._open else math.inf)

    def _has_choices(self, node: _Node) -> bool:
        """Drop the edges that the fixed ones exclude, and see whether several trees may be left."""
        instance, (_, _, lower, upper, _) = self._instance, node
        parts, conflicts = components(instance, lower), instance.rules.conflicts
        upper &= lower | (parts[instance.ends[:, 0]] != parts[instance.ends[:, 1]])
        upper[conflicts[lower[conflicts[:, ::-1]]]] = False
        has_cycle = lower.sum() + parts.max() + 1 > instance.n
        if has_cycle or (lower > upper).any() or components(instance, upper).any():
            return False
        # In exact numbers, which CBC's rows may not be.
        rows = instance.rows
        counted = np.where(rows.amounts > 0, lower[rows.edges], upper[rows.edges])
        if (rows.totals(rows.amounts * counted) > rows.limits).any():
            return False
        if upper.sum() == instance.n - 1:
            self._incumbent.round(1.0 * upper)
            return False
        return True

    def _bound_and_split(self, node: _Node) -> None:
        cut, iterate = self._squares.cut(node.lower, node.upper, node.start)
        self._incumbent.round(iterate.shares)
        bound = max(node.bound, self._relax(node, cut))
        if self._incumbent.rules_out(bound):
            return
        free = np.flatnonzero(node.lower < node.upper)
        shares = iterate.shares[free]
        edge = free[np.argmax(np.where(shares < _LARGEST_SHARE_TO_SPLIT, shares, 1 - shares))]
        room = len(self._open) * iterate.dual.nbytes < _MEMORY_FOR_ITERATES
        for chosen in (True, False):
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[edge] = upper[edge] = chosen
            child = _Node(bound, next(self._numbers), lower, upper, iterate if room else None)
            heapq.heappush(self._open, child)

    def _relax(self, node: _Node, cut: Row) -> Cost:
        # The product with an edge that is fixed in is the other edge's x.
        products = [
            Row([int(self._columns[fixed, other]), other], [1.0, -1.0], "=", 0)
            for fixed in np.flatnonzero(node.lower).tolist()
            for other in np.flatnonzero(node.upper).tolist()
            if other != fixed
        ]
        self._cbc.limit_edges(node.lower, node.upper)
        with self._cbc.rows_for_now([cut, *products]):
            value, point = self._cbc.relax()
        bound = self._scaled.bound_from(value)
        if point is not None and not self._incumbent.rules_out(bound):
            self._incumbent.round(point)
            self._cbc.add_rows(subtour_rows(self._instance.n, self._instance.ends, point))
        return bound
