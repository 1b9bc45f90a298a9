"""The dualised rows, Σ amount × term ≥ limit, and the ways to make, drop and join them.

A term is 1 or 0 in each tree. That of an edge or a loose pair is its variable. That of a star is:

    parents  slots
    0        one or two   these edges are chosen
    some     0            the vertex's parent is among `parents`
    some     some         it is, and a child is among `slots`

With several children the amount must be positive, which the pricing relies on.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array, Whole
from qmst_dist.support.kernels import kernel, subroutine

TERM = np.dtype(
    [
        ("parents", np.int64),
        ("slots", np.int64),
        ("owner", np.int32),
        ("row", np.int32),
        ("amount", np.float32),
        ("value", np.float32),  # in the latest fractional solution
    ],
    align=True,
)
ROW = np.dtype(
    [
        ("limit", np.float64),
        ("multiplier", np.float64),
        ("size", np.float64),  # by how much the multiplier is expected to change
        ("key", np.int64),  # a hash, by which a row that is found again is known
        ("kind", np.int32),
        ("idle", np.int32),  # for how many passes the multiplier has been 0
    ],
    align=True,
)
#: Kinds of rows. Only cuts are ever dropped.
EQUATION, PERMANENT, CUT = range(3)
_IDLE_PASSES = 3


class Inequalities(NamedTuple):
    rows: Array
    #: In any order.
    terms: Array

    def selected(self, kept: Array) -> "Inequalities":
        """Those of a mask."""
        if kept.all():
            return self
        terms = self.terms.compress(kept[self.terms["row"]])
        terms["row"] = (np.cumsum(kept) - 1)[terms["row"]]
        return Inequalities(self.rows.compress(kept), terms)

    def totals(self, values: Array | None) -> Array:
        """Each row's sum of these values, given for every term."""
        return np.bincount(self.terms["row"], values, len(self.rows))

    def with_new(self, found: "Inequalities") -> "Inequalities":
        """A row that is here already only adds its multiplier to that of its twin."""
        if not len(found.rows):
            return self
        keys, firsts = np.unique(found.rows["key"], return_index=True)
        places = np.searchsorted(keys, self.rows["key"]) % len(keys)
        twins = np.flatnonzero(keys[places] == self.rows["key"])
        is_new = np.zeros(len(found.rows), np.bool_)
        is_new[firsts] = True
        is_new[firsts[places[twins]]] = False
        both = joined([self, found.selected(is_new)])
        both.rows["multiplier"][twins] += found.rows["multiplier"][firsts[places[twins]]]
        return both


def concatenated(records: list[Array]) -> Array:
    """Much faster than numpy's own, which copies field by field."""
    return np.concatenate([part.view(np.uint8) for part in records]).view(records[0].dtype)


def joined(parts: list[Inequalities]) -> Inequalities:
    terms, rows, start = concatenated([part.terms for part in parts]), 0, 0
    for part in parts:
        terms["row"][start : start + len(part.terms)] += rows
        rows, start = rows + len(part.rows), start + len(part.terms)
    return Inequalities(concatenated([part.rows for part in parts]), terms)


def count_idle(rows: Array) -> None:
    rows["idle"] = (rows["idle"] + 1) * (rows["multiplier"] == 0)


def is_needed(rows: Array) -> Array:
    return (rows["idle"] < _IDLE_PASSES) | (rows["kind"] != CUT)


def completed(found: Inequalities, spreads: Array, share: float = 1.0) -> Inequalities:
    """Fill in the keys and sizes of new rows, from the spread of costs at each owner."""
    _complete(found.rows, found.terms, spreads, np.zeros(len(found.rows)), share)
    return found


@kernel(_nrt=False)
def _complete(rows: Array, terms: Array, spreads: Array, masses: Array, share: float) -> None:
    for place in range(len(terms)):
        term = terms[place]
        key = np.int64(term.amount * 1024)
        for part in (term.parents, term.slots, np.int64(term.owner)):
            key = (key + part + 1) * 0x2545F4914F6CDD1D
            key ^= key >> 29
        rows[term.row].key += key
        rows[term.row].size += spreads[term.owner]
        masses[term.row] += abs(term.amount)
    for row in range(len(rows)):
        rows[row].key += np.int64(rows[row].limit)
        rows[row].size *= share / max(masses[row], 1e-9)


class Buffer(NamedTuple):
    """Where kernels write cuts. A cut that does not fit is left out."""

    rows: Array
    terms: Array
    #: The finished rows, their terms, and all the terms so far.
    counts: Array

    def contents(self) -> Inequalities:
        rows = self.rows[: self.counts[0]]
        rows["kind"] = CUT
        return Inequalities(rows, self.terms[: self.counts[1]])


def new_buffer(terms: int) -> Buffer:
    return Buffer(np.zeros(terms // 2, ROW), np.empty(terms, TERM), np.zeros(3, np.int64))


@subroutine(_nrt=False, inline="always")
def add_term(buffer: Buffer, owner: Whole, parents: Whole, slots: Whole, amount: Whole) -> None:
    _add_term(buffer, np.int64(owner), np.int64(parents), np.int64(slots), np.float64(amount))


@subroutine(_nrt=False)
def _add_term(buffer: Buffer, owner: Whole, parents: Whole, slots: Whole, amount: float) -> None:
    term = buffer.terms[min(buffer.counts[2], len(buffer.terms) - 1)]
    term.owner, term.parents, term.slots, term.amount = owner, parents, slots, amount
    term.row, term.value = buffer.counts[0], 0.0
    buffer.counts[2] += 1


@subroutine(_nrt=False)
def end_row(buffer: Buffer, limit: float) -> None:
    counts = buffer.counts
    if counts[0] < len(buffer.rows) and counts[2] < len(buffer.terms):
        buffer.rows[counts[0]].limit = limit
        counts[0] += 1
        counts[1] = counts[2]
    counts[2] = counts[1]
