"""Degrees and limits in numbers that CBC's tolerances cannot blur.

A row's whole amounts may be as large as 2⁵². CBC gets a row with small whole amounts that every
feasible tree keeps. If it returns a tree that breaks the true row, a cover row rules that out.
"""

from collections.abc import Iterator

import numpy as np

from qmst_dist.exact.mip.program import Row
from qmst_dist.instance import Instance
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array, Tree

#: With amounts up to this, a row that is broken by 1 is broken by far more than CBC tolerates.
_LARGEST_AMOUNT = 2**14


def coarse_rows(instance: Instance) -> Iterator[Row]:
    """One row for each of the instance's: the same if its amounts are small, or else a weaker."""
    for row in range(instance.rows.size):
        edges, amounts, limit = _entries(instance.rows, row)
        if np.abs(amounts).max(initial=0) > _LARGEST_AMOUNT:
            amounts, limit = _coarsened(_for_every_edge(instance, row), limit, instance.n - 1)
            edges = np.flatnonzero(amounts)
            amounts = amounts[edges]
        least, most = int(amounts[amounts < 0].sum()), int(amounts[amounts > 0].sum())
        yield Row.of(edges, amounts, "<", min(max(limit, least - 1), most))


def cover_rows(instance: Instance, tree: Tree) -> Iterator[Row]:
    """For each row that the tree breaks, a row of ones that it breaks too, and no feasible tree."""
    for row in np.flatnonzero(instance.rows.excess(tree) > 0).tolist():
        amounts = _for_every_edge(instance, row)
        largest_first = tree[np.argsort(-amounts[tree], kind="stable")]
        # The least total of a tree that has the first 1, 2, … of these edges.
        rest = np.concatenate([[0], np.cumsum(np.sort(amounts)[: len(tree) - 1])])[::-1]
        totals = np.cumsum(amounts[largest_first]) + rest
        cover = largest_first[: np.argmax(totals > instance.rows.limits[row]) + 1]
        edges = np.union1d(cover, np.flatnonzero(amounts >= amounts[cover[0]]))
        yield Row.of(edges, np.ones(len(edges)), "<", len(cover) - 1)


def _entries(rows: Rows, row: int) -> tuple[Array, Array, int]:
    span = slice(rows.starts[row], rows.starts[row + 1])
    return rows.edges[span], rows.amounts[span].astype(np.int64), int(rows.limits[row])


def _for_every_edge(instance: Instance, row: int) -> Array:
    edges, amounts, _ = _entries(instance.rows, row)
    spread = np.zeros(instance.m, np.int64)
    spread[edges] = amounts
    return spread


def _coarsened(amounts: Array, limit: int, tree_size: int) -> tuple[Array, int]:
    """Only the last step, which divides and rounds down, lets further trees through."""
    shared = int(np.sort(amounts)[len(amounts) // 2])
    amounts, limit = amounts - shared, limit - shared * tree_size
    least, most = int(amounts[amounts < 0].sum()), int(amounts[amounts > 0].sum())
    if not least <= limit < most:
        return np.zeros_like(amounts), -int(limit < least)
    # An amount that settles the row whatever else is chosen must not coarsen the others.
    amounts = np.minimum(amounts, limit - least + 1)
    amounts = np.maximum(amounts, min(0, limit - int(amounts[amounts > 0].sum())))
    divisor = max(1, -(-int(np.abs(amounts).max()) // _LARGEST_AMOUNT))
    return amounts // divisor, limit // divisor
