"""The two matrix formats: with an edge list, and for a complete graph without one.

The matrix means xᵀQx, and its diagonal holds the edge costs.
"""

from collections.abc import Iterator

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.listing import all_even
from qmst_dist.formats.numbered import (
    check_count,
    header_start,
    line_widths,
    numbered_graph,
    read_counts,
)
from qmst_dist.formats.numerals import Numbers, without_comments
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.cost_arrays import Place
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.support.arrays import Array

#: An edge whose whole row holds this is not in the graph.
_ABSENT = 100_000


def read_edge_matrix(text: str) -> Instance:
    numbers = _numbers(text)
    n, m = read_counts(numbers.values, "nm")
    split = 2 + 2 * m
    check_count(len(numbers.values), split + m * m, f"{m} edges and their {m} × {m} matrix")
    place = numbers.places(2, 2)
    labels, ends = numbered_graph(n, numbers.values[2:split].reshape(-1, 2), 1, place)
    return _instance(labels, ends, numbers.values[split:].reshape(m, m), place)


def read_matrix(text: str) -> Instance:
    values = _numbers(text).values
    counts = read_counts(values, "mn")
    n = _order_of_complete_graph(counts, len(values) - 2)
    size = n * (n - 1) // 2
    check_count(len(values), 2 + size**2, f"{n} vertices and their {size} × {size} matrix")
    matrix = values[2:].reshape(size, size)
    present = np.array([not (row == _ABSENT).all() for row in matrix], dtype=bool)
    if size > 1 and present[-1] and (matrix[-1, :-1] == _ABSENT).all() and text[-1] in "01":
        raise InputError(f"the last row is {_ABSENT} but for its end, so the file may be truncated")
    if (m := sum(counts) - n) not in (size, present.sum()):
        raise InputError(f"the header says {m} edges, and the matrix has {size} rows")
    if not present.all():
        matrix = matrix[np.ix_(present, present)]
    ends = np.column_stack(np.triu_indices(n, 1))[present]
    return _instance(range(1, n + 1), ends, matrix, "edge {}".format)


def has_edge_list(text: str, start: int) -> bool:
    """Told by the lines' shape, so that a truncated file is not taken for the other format."""
    widths = line_widths(text, start, 5)
    header_lines = 1 if widths[0] > 1 else 2
    if widths[header_lines : header_lines + 1] == [2]:
        return True
    words = text[start : start + 200].split()[:2]
    if len(words) < 2 or not all(word.isdecimal() for word in words):
        return True
    n, m = map(int, words)
    return len(Numbers(text, start).values) == 2 + 2 * m + m * m if 0 < n <= m + 1 else False


def edge_matrix_text(instance: Instance, numbers: Array) -> Iterator[str]:
    yield f"{instance.n} {instance.m}\n"
    yield "".join(f"{first} {second}\n" for first, second in numbers[instance.ends].tolist())
    halves = all_even(instance.pairs)
    for edge in range(instance.m):
        yield " ".join(map(str, _row(instance, edge, halves))) + "\n"


def matrix_text(instance: Instance, numbers: Array) -> Iterator[str]:
    n, halves = instance.n, all_even(instance.pairs)
    size = n * (n - 1) // 2
    low, high = np.sort(numbers[instance.ends] - 1, axis=1).T
    edge_at = np.full(size, -1)
    edge_at[low * (2 * n - low - 1) // 2 + high - low - 1] = np.arange(instance.m)
    edges = edge_at.tolist()
    yield f"{size} {n}\n"
    for edge in edges:
        row = [_ABSENT] * size
        if edge >= 0:
            entries = [*_row(instance, edge, halves), _ABSENT]
            row = [entries[other] for other in edges]
            if set(row) == {_ABSENT}:
                raise InputError(
                    f"the row of the edge {instance.edge_labels(edge)} is all {_ABSENT}, which in "
                    "the matrix format means that there is no such edge"
                )
        yield " ".join(map(str, row)) + "\n"


def _numbers(text: str) -> Numbers:
    text = without_comments(text)
    return Numbers(text, header_start(text) or 0)


def _order_of_complete_graph(counts: list[int], entries: int) -> int:
    """The header gives m and n in either order, and m may leave out the absent edges."""
    low, high = sorted(counts)
    fitting = [n for n in (high, low) if (n * (n - 1) // 2) ** 2 == entries]
    return fitting[0] if fitting else low


def _instance(labels: range, ends: Array, matrix: Array, place: Place) -> Instance:
    pairs = pair_costs.from_matrix(matrix)
    counting = pair_costs.BOTH_ORDERS_COUNT
    return assemble(labels, ends, matrix.diagonal(), pairs, place=place, pair_counting=counting)


def _row(instance: Instance, edge: int, halves: bool) -> list[int | float]:
    """Half of each pair's cost; or, where halves are not whole, all of it above the diagonal."""
    pairs = instance.pairs
    if isinstance(pairs, SparsePairs):
        row = np.zeros(instance.m, pairs.dtype)
        span = slice(pairs.starts[edge], pairs.starts[edge + 1])
        row[pairs.partners[span]] = pairs.values[span]
    else:
        row = pairs[edge]
    entries = (row // 2).tolist() if halves else [0] * edge + row[edge:].tolist()
    entries[edge] = instance.costs[edge].item()
    return entries
