"""The relaxation's rows, in whole numbers, stated so that they also cover columns not yet made.

A column is (key, parent, children). The key is that of a plain variable, or of a vertex: then the
column is a star, whose parent is a slot of that vertex and whose children are a mask of slots.
A row is a sum of terms (key, coefficient, parents, children). On a plain variable a term is just
its coefficient. On a star it counts if the star's parent is in the mask `parents` and, unless the
mask `children` is empty, some child is in that. With `parents` = FORK it needs all of `children`.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array, Whole
from qmst_dist.support.kernels import kernel, subroutine

KEY, COEFFICIENT, PARENTS, CHILDREN = range(4)
ANY, FORK = -1, 0
_END = -1


class Inequalities(NamedTuple):
    """Row r says that `terms[starts[r]:starts[r + 1]]` add up to at least `limits[r]`."""

    starts: Array
    terms: Array
    limits: Array

    @classmethod
    def from_terms(cls, rows: Array, terms: Array, limits: Array) -> "Inequalities":
        """From terms in any order, with the row of each."""
        starts = offsets(np.bincount(rows, minlength=len(limits)))
        return cls(starts, terms[np.argsort(rows, kind="stable")], limits.astype(np.int64))

    @classmethod
    def from_draft(cls, draft: Array) -> "Inequalities":
        """The finished rows of a draft, which is left empty."""
        written = draft[1 : 1 + draft[0, 0]]
        draft[0, 0] = 0
        ends = np.flatnonzero(written[:, KEY] == _END)
        starts = np.concatenate(([0], ends - np.arange(len(ends))))
        terms = written.compress(written[:, KEY] != _END, axis=0)[: starts[-1]]
        return cls(starts, terms, written[ends, COEFFICIENT])

    @property
    def size(self) -> int:
        return len(self.limits)

    def take(self, rows: Array) -> "Inequalities":
        lengths = self.starts[rows + 1] - self.starts[rows]
        starts = offsets(lengths)
        places = np.repeat(self.starts[rows] - starts[:-1], lengths) + np.arange(starts[-1])
        return Inequalities(starts, self.terms.take(places, axis=0), self.limits[rows])

    def followed_by(self, other: "Inequalities") -> "Inequalities":
        return Inequalities(
            np.concatenate((self.starts, self.starts[-1] + other.starts[1:])),
            np.concatenate((self.terms, other.terms)),
            np.concatenate((self.limits, other.limits)),
        )


NO_ROWS = Inequalities(np.zeros(1, np.int64), np.zeros((0, 4), np.int64), np.zeros(0, np.int64))


class Point(NamedTuple):
    """A solution of the relaxation."""

    #: By key: the plain variables' values.
    values: Array
    #: By key: the columns with a positive value are `columns[starts[key]:starts[key + 1]]`.
    starts: Array
    columns: Array
    weights: Array


def offsets(lengths: Array) -> Array:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def term_table(
    keys: Array, coefficients: Array | int, parents: Array | int = ANY, children: Array | int = 0
) -> Array:
    table = np.empty((len(keys), 4), np.int64)
    for field, values in enumerate((keys, coefficients, parents, children)):
        table[:, field] = values
    return table


def new_draft(capacity: int) -> Array:
    """Where kernels write rows. Those that no longer fit are lost."""
    draft = np.empty((capacity + 1, 4), np.int64)
    draft[0, 0] = 0
    return draft


@subroutine(_nrt=False)
def add_star_term(
    draft: Array, key: Whole, coefficient: Whole, parents: Whole, children: Whole
) -> None:
    at = draft[0, 0] + 1
    if at < len(draft):
        draft[0, 0] = at
        draft[at, KEY], draft[at, COEFFICIENT] = key, coefficient
        draft[at, PARENTS], draft[at, CHILDREN] = parents, children


@subroutine(_nrt=False)
def add_term(draft: Array, key: Whole, coefficient: Whole) -> None:
    # Literal numbers would each get a compilation of their own.
    add_star_term(draft, np.int64(key), np.int64(coefficient), np.int64(ANY), np.int64(0))


@subroutine(_nrt=False)
def end_row(draft: Array, at_least: int) -> None:
    add_term(draft, np.int64(_END), np.int64(at_least))


@subroutine(_nrt=False)
def term_counts(parents: int, children: int, parent: int, star_children: int) -> bool:
    if parents == FORK:
        return star_children & children == children
    return parents >> parent & 1 != 0 and (children == 0 or star_children & children != 0)


@kernel
def assess(rows: Inequalities, point: Point) -> tuple[Array, Array]:
    """By how much the point violates each row, and a hash that is blind to the terms' order."""
    violations, hashes = np.empty(len(rows.limits)), np.empty(len(rows.limits), np.int64)
    terms, columns = rows.terms, point.columns
    for row in range(len(rows.limits)):
        total, digest = 0.0, rows.limits[row]
        for at in range(rows.starts[row], rows.starts[row + 1]):
            key, parents, children = terms[at, KEY], terms[at, PARENTS], terms[at, CHILDREN]
            for column in range(point.starts[key], point.starts[key + 1]):
                if term_counts(parents, children, columns[column, 1], columns[column, 2]):
                    total += terms[at, COEFFICIENT] * point.weights[column]
            mixed = 1
            for field in range(4):
                mixed = (mixed + terms[at, field]) * 0x2545F4914F6CDD1D
                mixed ^= mixed >> 29
            digest += mixed
        violations[row], hashes[row] = rows.limits[row] - total, digest
    return violations, hashes
