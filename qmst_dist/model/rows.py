"""Sparse linear rows over the edges: the one form in which algorithms meet degrees and limits."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.model.scaling import exponent_for
from qmst_dist.support.arrays import Array, Tree, frozen

#: A tree never exceeds a limit by more than this share of the limit's and its own amounts' sizes.
LIMIT_TOLERANCE = 1e-9
#: The sizes of a row's amounts add up to less than two to this power.
EXACT_BITS = 52
_MOST_DECIMALS = 6


class Rows(NamedTuple):
    """Row r says that the chosen edges' amounts add up to at most `limits[r]`.

    Its edges are `edges[starts[r]:starts[r + 1]]`, ascending. A lower limit is a row with its
    signs reversed. Amounts and limits are whole numbers in float64, and every sum of a row's
    amounts is exact, so no algorithm needs a tolerance. They can be as large as 2⁵².
    """

    starts: Array = frozen([0], np.int64)
    edges: Array = frozen([], np.int32)
    amounts: Array = frozen([], np.float64)
    limits: Array = frozen([], np.float64)

    @classmethod
    def from_scipy(cls, matrix: scipy.sparse.sparray | Array, limits: Array) -> "Rows":
        matrix = scipy.sparse.csr_array(matrix, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return cls(
            frozen(matrix.indptr, np.int64),
            frozen(matrix.indices, np.int32),
            frozen(matrix.data),
            frozen(limits, np.float64),
        )

    @property
    def size(self) -> int:
        return len(self.limits)

    @property
    def row_of_each_entry(self) -> Array:
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    def to_scipy(self, edge_count: int) -> scipy.sparse.csr_array:
        parts = self.amounts, self.edges, self.starts
        return scipy.sparse.csr_array(parts, shape=(self.size, edge_count))

    def totals(self, values: Array) -> Array:
        """Each row's sum of these values, given for every entry."""
        return np.bincount(self.row_of_each_entry, values, self.size)

    def excess(self, tree: Tree) -> Array:
        """By how much these edges exceed each row's limit; at most 0 where they keep it."""
        return self.totals(self.amounts * np.isin(self.edges, tree)) - self.limits

    def restricted(self, edge_count: int, free: Array, chosen: Array) -> "Rows":
        """The rows over the `free` edges, in their order, once the `chosen` ones are in.

        Rows that can no longer be exceeded are left out.
        """
        rows = Rows.from_scipy(self.to_scipy(edge_count)[:, free], -self.excess(chosen))
        return rows.selected(len(free), rows.totals(np.maximum(rows.amounts, 0)) > rows.limits)

    def selected(self, edge_count: int, mask: Array) -> "Rows":
        return Rows.from_scipy(self.to_scipy(edge_count)[np.flatnonzero(mask)], self.limits[mask])

    def implications(self, chosen: Array, free: Array) -> tuple[Array, Array, Array]:
        """From masks of the edges that are in and that are undecided, one round of propagation.

        Returns the rows that cannot be kept, the free edges that must be in, and those that must
        be out.
        """
        forced = self.forcing_entries(chosen, free)
        inside, outside = forced & (self.amounts < 0), forced & (self.amounts > 0)
        broken = np.flatnonzero(self._slack(chosen, free) < 0)
        return broken, self.edges[inside], self.edges[outside]

    def forcing_entries(self, chosen: Array, free: Array) -> Array:
        """A mask of the entries whose row leaves their free edge no choice."""
        slack = self._slack(chosen, free)[self.row_of_each_entry]
        return free[self.edges] & (np.abs(self.amounts) > slack)

    def _slack(self, chosen: Array, free: Array) -> Array:
        """What is left of each limit if every free edge is decided in that row's favour."""
        counted = chosen[self.edges] | (free[self.edges] & (self.amounts < 0))
        return self.limits - self.totals(self.amounts * counted)


def whole_row(amounts: Array, limit: float) -> tuple[Array, float]:
    """Σ amount × chosen ≤ limit in whole numbers, with the tolerance for fractions built in."""
    amounts = amounts.astype(np.float64)
    share = 0.4 * LIMIT_TOLERANCE
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = amounts * 10**decimals
        whole = np.rint(scaled)
        is_decimal = (np.abs(scaled - whole) <= 2.0**-50 * np.abs(whole)).all()
        if is_decimal and np.abs(whole).sum() < 2**EXACT_BITS:
            exact = Fraction(limit) * 10**decimals
            return _reduced(whole, math.floor(exact + Fraction(min(share * abs(exact), 0.01))))
    amounts, limit = amounts - share * np.abs(amounts), limit + share * abs(limit)
    # An amount that breaks the limit whatever else is chosen must not coarsen the others.
    room = limit - amounts[amounts < 0].sum()
    if room > 0:
        amounts = np.minimum(amounts, 2 * room)
    exponent = exponent_for(Fraction(np.abs(amounts).sum()), EXACT_BITS - 1)
    scaled_limit = math.floor(Fraction(limit) / Fraction(2) ** exponent)
    return _reduced(np.floor(np.ldexp(amounts, -exponent)), scaled_limit)


def _reduced(amounts: Array, limit: int) -> tuple[Array, float]:
    divisor = int(np.gcd.reduce(amounts.astype(np.int64))) or 1
    amounts = amounts / divisor
    least, most = int(amounts[amounts < 0].sum()), int(amounts[amounts > 0].sum())
    return amounts, float(min(max(limit // divisor, least - 1), most))
