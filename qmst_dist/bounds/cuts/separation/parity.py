"""{0, ½} cuts: half a sum of tight rows whose coefficients are even and whose limit is odd.

The limit can then be rounded up. With degree rows these are the blossoms, and with subtour cuts
as well they include combs. The sums are found by Gaussian elimination modulo 2.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import scipy.sparse

from qmst_dist.bounds.cuts.inequalities import (
    COEFFICIENT,
    KEY,
    NO_ROWS,
    Inequalities,
    Point,
    assess,
    term_table,
)
from qmst_dist.support.arrays import Array

_TIGHT = 1e-5
_MOST_CUTS = 20
#: Cuts with larger coefficients are weak, and their own sums would grow without end.
_LARGEST_COEFFICIENT = 8


def parity_cuts(rows: Inequalities, point: Point) -> Inequalities:
    """The rows must have plain variables only."""
    tight = np.flatnonzero(assess(rows, point)[0] > -_TIGHT)
    rows = rows.take(tight[np.argsort(np.diff(rows.starts)[tight], kind="stable")])
    parts = rows.terms[:, COEFFICIENT], rows.terms[:, KEY], rows.starts
    matrix = scipy.sparse.csr_array(parts, shape=(rows.size, len(point.values)))
    at_one = point.values > 1 - _TIGHT
    fractional = np.flatnonzero((point.values > _TIGHT) & ~at_one)
    is_odd = (rows.limits - matrix @ at_one.astype(np.int64)) & 1
    sums = list(islice(_odd_sums(matrix[:, fractional].toarray() & 1, is_odd), _MOST_CUTS))
    if not sums:
        return NO_ROWS
    chosen = np.array(sums, np.int64)
    totals, limits = chosen @ matrix, chosen @ rows.limits
    # A bound, −x ≥ −1 or x ≥ 0, makes each odd coefficient even.
    limits -= (totals[:, at_one] & 1).sum(axis=1)
    halves = (totals + ~at_one) >> 1
    modest = np.abs(halves).max(axis=1) <= _LARGEST_COEFFICIENT
    halves, limits = halves[modest], limits[modest]
    cuts, keys = np.nonzero(halves)
    return Inequalities.from_terms(cuts, term_table(keys, halves[cuts, keys]), (limits + 1) >> 1)


def _odd_sums(parities: Array, is_odd: Array) -> Iterator[list[int]]:
    """Marks for sets of rows that cancel in every column, and of which an odd number are odd."""
    pivots: dict[int, tuple[int, int, int]] = {}
    for row, packed in enumerate(np.packbits(parities, axis=1)):
        bits, members, odd = int.from_bytes(packed.tobytes(), "big"), 1 << row, int(is_odd[row])
        while pivot := pivots.get(bits.bit_length()):
            bits, members, odd = bits ^ pivot[0], members ^ pivot[1], odd ^ pivot[2]
        if bits:
            pivots[bits.bit_length()] = bits, members, odd
        elif odd:
            yield [members >> other & 1 for other in range(len(parities))]
