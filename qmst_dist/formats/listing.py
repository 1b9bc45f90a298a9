"""An instance's costs as the writers list them, a block at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import PairCosts, SparsePairs
from qmst_dist.support.arrays import Array, row_blocks

_BLOCK = 1 << 17


def edge_costs(instance: Instance) -> list[Any]:
    if instance.imprecise is not None:
        return list(instance.imprecise.edges.texts())
    return instance.costs.tolist()


def pair_rows(instance: Instance) -> Iterator[tuple[int, int, Any]]:
    """Each pair with a cost, once: both edges' positions, and the number or text."""
    if (imprecise := instance.imprecise) is not None:
        yield from zip(*imprecise.pair_edges.T.tolist(), imprecise.pairs.texts(), strict=True)
        return
    yield from upper_entries(instance.pairs)


def upper_entries(pairs: PairCosts) -> Iterator[tuple[int, int, Any]]:
    for first, second, values in entry_blocks(pairs):
        upper = first < second
        yield from zip(*(part[upper].tolist() for part in (first, second, values)), strict=True)


def pair_count(instance: Instance) -> int:
    if instance.imprecise is not None:
        return len(instance.imprecise.pair_edges)
    return int(np.count_nonzero(_stored_values(instance.pairs))) // 2


def entry_blocks(pairs: PairCosts) -> Iterator[tuple[Array, Array, Array]]:
    """The stored matrix's nonzero entries, in both triangles: rows, columns and values."""
    if isinstance(pairs, SparsePairs):
        for start in range(0, len(pairs.values), _BLOCK):
            entries = np.arange(start, min(start + _BLOCK, len(pairs.values)))
            edges = np.searchsorted(pairs.starts, entries, "right") - 1
            yield edges, pairs.partners[entries], pairs.values[entries]
        return
    for rows in row_blocks(len(pairs), len(pairs), _BLOCK):
        first, second = np.nonzero(pairs[rows])
        yield first + rows.start, second, pairs[rows][first, second]


def all_even(pairs: PairCosts) -> bool:
    """Whether a symmetric matrix of whole numbers, the field's usual form, can hold the costs."""
    values = _stored_values(pairs)
    return values.dtype.kind == "i" and not np.bitwise_or.reduce(values, axis=None) & 1


def _stored_values(pairs: PairCosts) -> Array:
    return pairs.values if isinstance(pairs, SparsePairs) else pairs
