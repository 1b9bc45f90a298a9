"""A sparse matrix by jagged diagonals, whose product has no short loops and so few branches."""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine


class Jagged(NamedTuple):
    """Its lines are ordered longest first. Diagonal k has the k-th entry of each line with one."""

    starts: Array
    places: Array
    entries: Array
    #: By line: one over its step size, in Pock and Chambolle's scaling.
    sums: Array


@kernel
def both_ways(
    starts: Array, rows: Array, entries: Array, paces: Array
) -> tuple[Array, Array, Jagged, Jagged]:
    """From compressed columns: the new orders of the columns and rows, and the matrix by each.

    A row's pace lengthens its own steps, and shortens those of its columns.
    """
    heights, widths = np.zeros(len(starts) - 1, np.int64), np.zeros(len(paces), np.int64)
    for column in range(len(heights)):
        heights[column] = starts[column + 1] - starts[column]
    for row in rows:
        widths[row] += 1
    column_order, column_ranks, by_column = _laid_out(heights, len(rows))
    row_order, row_ranks, by_row = _laid_out(widths, len(rows))
    for column in range(len(heights)):
        rank = column_ranks[column]
        for at in range(starts[column], starts[column + 1]):
            row, size = row_ranks[rows[at]], abs(entries[at])
            widths[rows[at]] -= 1
            down, across = by_column.starts[at - starts[column]], by_row.starts[widths[rows[at]]]
            by_column.places[down + rank], by_column.entries[down + rank] = row, entries[at]
            by_row.places[across + row], by_row.entries[across + row] = rank, entries[at]
            by_column.sums[rank] += size * paces[rows[at]]
            by_row.sums[row] += size / paces[rows[at]]
    for sums in (by_column.sums, by_row.sums):
        for line in range(len(sums)):
            sums[line] = sums[line] if sums[line] else 1.0
    return column_order, row_order, by_column, by_row


@subroutine
def _laid_out(lengths: Array, size: int) -> tuple[Array, Array, Jagged]:
    """A counting sort: the lines in order, the rank of each, and room for their entries."""
    longest = 0
    for length in lengths:
        longest = max(longest, length)
    longer, starts = np.zeros(longest + 1, np.int64), np.zeros(longest + 1, np.int64)
    for length in lengths:
        if length:
            longer[length - 1] += 1
    for length in range(longest - 1, -1, -1):
        longer[length] += longer[length + 1]
    for length in range(longest):
        starts[length + 1] = starts[length] + longer[length]
    order, ranks = np.zeros(len(lengths), np.int64), np.zeros(len(lengths), np.int64)
    for line in range(len(lengths)):
        ranks[line] = longer[lengths[line]]
        order[ranks[line]] = line
        longer[lengths[line]] += 1
    places, entries = np.zeros(size, np.uint32), np.zeros(size, np.float32)
    return order, ranks, Jagged(starts, places, entries, np.zeros(len(lengths), np.float32))


@subroutine(_nrt=False, fastmath=True)
def subtract_product(matrix: Jagged, vector: Array, minuend: Array, result: Array) -> None:
    starts, places, entries = matrix.starts, matrix.places, matrix.entries
    for line in range(len(result)):
        result[line] = minuend[line]
    for diagonal in range(len(starts) - 1):
        start = np.uint64(starts[diagonal])
        for line in range(np.uint64(starts[diagonal + 1] - starts[diagonal])):
            result[line] -= entries[start + line] * vector[places[start + line]]
