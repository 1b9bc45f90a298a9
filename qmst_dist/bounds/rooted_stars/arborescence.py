"""What the stars' choices of parents must cost on top, for all of them to lead to the root.

This is the cheapest arborescence under the rises that the pricing found. It stands in for the cuts
that are still missing. The sets that Edmonds' algorithm contracts show which those are, and with
what multipliers to start them.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.graph import Stars
from qmst_dist.bounds.rooted_stars.inequalities import Buffer, add_term, end_row
from qmst_dist.support.arrays import Array, plain_int
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.spanning import find_set

#: An arc in a skew heap. `offset` is still to be added to the keys of all the arcs below it.
_ARC = np.dtype([(name, np.int64) for name in ("key", "offset", "left", "right")], align=True)
_SET = np.dtype(
    [
        ("multiplier", np.int64),
        ("heap", np.int64),  # the arcs that enter it
        ("source", np.int64),  # the tail of the cheapest
        ("walk", np.int64),  # the vertex from which it was reached, plus one
        ("size", np.int64),
        ("first", np.int64),  # of its vertices, which are linked
        ("last", np.int64),
        ("next", np.int64),
    ],
    align=True,
)


class Arborescence(NamedTuple):
    #: The vertices, then the sets in the order of their contraction.
    sets: Array

    @property
    def cost(self) -> int:
        return sum(self.sets["multiplier"].tolist())

    def add_cuts(
        self, stars: Stars, least_spreads: float, most_vertices: int, buffer: Buffer
    ) -> None:
        """An arc enters each set. Takes those with the largest multipliers for their size."""
        sets = self.sets[len(stars.spreads) :]
        worth = sets["multiplier"] / stars.spreads[sets["first"]]
        chosen = np.flatnonzero(worth > least_spreads)
        chosen = chosen[np.argsort(sets["size"][chosen] / worth[chosen], kind="stable")]
        chosen = chosen[np.cumsum(sets["size"][chosen]) <= most_vertices] + len(stars.spreads)
        _add_cuts(stars, self.sets, chosen, np.full(len(stars.spreads), -1), buffer)


def cheapest_arborescence(stars: Stars, rises: Array) -> Arborescence:
    """`rises` has the cost of each slot as its vertex's parent. The graph must be connected."""
    size = 2 * len(stars.spreads)
    sets, arcs = np.zeros(size, _SET), np.zeros(len(rises), _ARC)
    arcs["key"], arcs["left"], arcs["right"] = rises, -1, -1
    return Arborescence(sets[: _contract(stars, arcs, sets, np.arange(size))])


@kernel(_nrt=False)
def _contract(stars: Stars, arcs: Array, sets: Array, leader: Array) -> int:
    count = len(stars.spreads)
    for vertex in range(count):
        own = sets[vertex]
        own.heap, own.size, own.first, own.last = -1, 1, vertex, vertex
        for slot in range(stars.starts[vertex], stars.starts[vertex + 1]):
            own.heap = _merge(arcs, own.heap, slot)
    sets[stars.root].walk = -1
    for vertex in range(len(stars.spreads)):
        current = find_set(leader, vertex)
        while not sets[current].walk:
            own, source = sets[current], current
            while source == current:
                top = arcs[own.heap]
                source, own.multiplier = find_set(leader, stars.neighbours[own.heap]), top.key
                _push_down(arcs, own.heap)
                own.heap = _merge(arcs, top.left, top.right)
            if own.heap >= 0:
                arcs[own.heap].key -= own.multiplier
                arcs[own.heap].offset -= own.multiplier
            own.walk, own.source, current = vertex + 1, source, source
            if sets[current].walk == vertex + 1:
                cycle = sets[count]
                cycle.heap, cycle.first = -1, sets[current].first
                while current != count:
                    part, leader[current] = sets[current], count
                    if cycle.size:
                        sets[cycle.last].next = part.first
                    cycle.heap, cycle.last = _merge(arcs, cycle.heap, part.heap), part.last
                    cycle.size += part.size
                    current = find_set(leader, part.source)
                count += 1
    return count


@subroutine(_nrt=False)
def _push_down(arcs: Array, top: int) -> None:
    for below in (arcs[top].left, arcs[top].right):
        if below >= 0:
            arcs[below].key += arcs[top].offset
            arcs[below].offset += arcs[top].offset
    arcs[top].offset = 0


@subroutine(_nrt=False)
def _merge(arcs: Array, first: int, second: int) -> int:
    top = above = -1
    while True:
        if first < 0 or (second >= 0 and arcs[second].key < arcs[first].key):
            first, second = second, first
        if above < 0:
            top = first
        else:
            arcs[above].left = first
        if second < 0:
            return top
        _push_down(arcs, first)
        above, first = first, arcs[first].right
        arcs[above].right = arcs[above].left


@kernel(_nrt=False)
def _add_cuts(stars: Stars, sets: Array, chosen: Array, marks: Array, buffer: Buffer) -> None:
    """Each set gets two: a vertex in it has its parent outside, and one outside has a child in it.

    The second is the stronger, but only the first can start with the set's multiplier.
    """
    starts, neighbours = stars.starts, stars.neighbours
    for number in chosen:
        vertex, multiplier = sets[number].first, sets[number].multiplier
        for _ in range(sets[number].size):
            marks[vertex], vertex = number, sets[vertex].next
        for from_outside in range(2):
            vertex, row = sets[number].first, buffer.counts[0]
            for _ in range(sets[number].size):
                if not from_outside:
                    parents = _slots_to(stars, vertex, marks, number, plain_int(0))
                    if parents:
                        add_term(buffer, vertex, parents, 0, 1)
                for slot in range(starts[vertex], starts[vertex + 1] * from_outside):
                    other = neighbours[slot]
                    if abs(marks[other]) != number:
                        marks[other] = -number
                        children = _slots_to(stars, other, marks, number, plain_int(1))
                        everything = (2 << (starts[other + 1] - starts[other])) - 1
                        add_term(buffer, other, everything & ~children, children, 1)
                vertex = sets[vertex].next
            end_row(buffer, np.float64(1))
            if buffer.counts[0] > row:
                buffer.rows[row].multiplier = multiplier * (1 - from_outside)


@subroutine(_nrt=False)
def _slots_to(stars: Stars, vertex: int, marks: Array, number: int, inside: int) -> int:
    """A mask of the vertex's slots that lead into the marked set, or else out of it."""
    first, mask = stars.starts[vertex], 0
    for slot in range(first, stars.starts[vertex + 1]):
        mask |= ((marks[stars.neighbours[slot]] == number) == inside) << (slot - first)
    return mask
