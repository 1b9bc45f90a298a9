"""Turning rows of terms and a choice of columns into the matrix of a linear program."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.graph import Graph
from qmst_dist.bounds.cuts.inequalities import (
    CHILDREN,
    COEFFICIENT,
    KEY,
    PARENTS,
    Inequalities,
    term_counts,
)
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.bits import lowest_bit

#: In `Transposed.terms`, the row stands in place of the key.
ROW = KEY


class Transposed(NamedTuple):
    """The terms of a key are `terms[starts[key]:starts[key + 1]]`, by ascending row."""

    starts: Array
    terms: Array
    #: For each row: the sum of the sizes of its coefficients and its limit.
    norms: Array
    #: For each row: what the solvers get it multiplied by.
    scales: Array


@kernel
def transposed(rows: Inequalities, key_count: int) -> Transposed:
    starts, terms = np.zeros(key_count + 2, np.int64), np.empty_like(rows.terms)
    for at in range(len(terms)):
        starts[rows.terms[at, KEY] + 2] += 1
    for key in range(key_count):
        starts[key + 2] += starts[key + 1]
    norms, scales = np.empty(len(rows.limits)), np.empty(len(rows.limits))
    for row in range(len(rows.limits)):
        norm, largest = float(abs(rows.limits[row])), 1
        for at in range(rows.starts[row], rows.starts[row + 1]):
            place = starts[rows.terms[at, KEY] + 1]
            starts[rows.terms[at, KEY] + 1] += 1
            terms[place, ROW] = row
            for field in range(1, 4):
                terms[place, field] = rows.terms[at, field]
            norm += abs(terms[place, COEFFICIENT])
            largest = max(largest, abs(terms[place, COEFFICIENT]))
        norms[row], scales[row] = norm, 1 / largest
    return Transposed(starts[:-1], terms, norms, scales)


@kernel
def column_entries(by_key: Transposed, columns: Array) -> tuple[Array, Array, Array]:
    """The scaled matrix in compressed columns."""
    terms, most = by_key.terms, 0
    for key in columns[:, 0]:
        most += by_key.starts[key + 1] - by_key.starts[key]
    starts = np.zeros(len(columns) + 1, np.int32)
    rows, values = np.empty(most, np.int32), np.empty(most)
    count = 0
    for column in range(len(columns)):
        key, parent, children = columns[column, 0], columns[column, 1], columns[column, 2]
        total, stop = 0, by_key.starts[key + 1]
        for at in range(by_key.starts[key], stop):
            row = terms[at, ROW]
            if term_counts(terms[at, PARENTS], terms[at, CHILDREN], parent, children):
                total += terms[at, COEFFICIENT]
            if total and (at + 1 == stop or terms[at + 1, ROW] != row):
                rows[count], values[count] = row, total * by_key.scales[row]
                count, total = count + 1, 0
        starts[column + 1] = count
    return starts, rows[:count], values[:count]


@kernel
def star_costs(
    graph: Graph, tables: Array, stars: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """Each star's pair costs, and whether it keeps the bounds of its vertex's edges."""
    costs, allowed = np.zeros(len(stars)), np.zeros(len(stars), np.bool_)
    for star in range(len(stars)):
        vertex = stars[star, 0] - graph.vertex_key
        first = graph.starts[vertex]
        degree = graph.starts[vertex + 1] - first
        slots = (stars[star, 2] | 1 << stars[star, 1]) & ~(1 << degree)
        allowed[star] = True
        for slot in range(degree):
            if not slots >> slot & 1:
                allowed[star] &= not lower[graph.edges[first + slot]]
                continue
            allowed[star] &= upper[graph.edges[first + slot]]
            earlier = slots & ((1 << slot) - 1)
            while earlier:
                costs[star] += tables[graph.tables[vertex] + slot * degree + lowest_bit(earlier)]
                earlier &= earlier - 1
    return costs, allowed
