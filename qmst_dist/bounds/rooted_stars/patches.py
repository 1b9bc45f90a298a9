"""Each edge's partners, and patches: a few edges that interact, with their pairs' values."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.graph import Pairs, StarGraph
from qmst_dist.model.building.adjacency import adjacent_pairs
from qmst_dist.support.arrays import Array, Whole
from qmst_dist.support.kernels import subroutine

#: An edge with a lower value is left out of patches.
UNUSED = 0.01
#: In place of a pair's owner.
CONFLICT = -1

_PARTNER = np.dtype(
    [("slots", np.int64), ("cell", np.int64), ("edge", np.int32), ("owner", np.int32)], align=True
)


class Partners(NamedTuple):
    """For each edge that has a variable, the pairs that it is in, the most important first."""

    starts: Array
    pairs: Array
    #: Edge e's variable has this owner plus e, and this cell plus e.
    first_owner: int
    first_cell: int


class Patch(NamedTuple):
    """The edges among which a cut is sought."""

    edges: Array
    values: Array
    #: For two of them, their place in `Partners.pairs`, or −1 if the pair has no variable.
    places: Array
    #: The most and the least that the pair's value can be.
    bounds: Array
    signs: Array
    #: Σ sign × pair's value over the set, for a candidate that would enter with either sign.
    sums: Array


def partners_of(graph: StarGraph) -> Partners:
    stars, loose, conflicts = graph.stars, graph.loose, graph.loose_conflicts
    edges = np.flatnonzero(np.bincount(np.concatenate([*loose, *conflicts])))
    meeting = Pairs(*(edges[places] for places in adjacent_pairs(graph.ends[edges])))
    vertex, first, second = graph.junctions(meeting)
    numbers, zeros = graph.m + np.arange(len(loose.first)), np.zeros(len(conflicts.first), np.int64)
    cells = stars.cell_starts[vertex] + first * np.diff(stars.starts)[vertex] + second
    cells = np.concatenate([cells, stars.cell_starts[-1] + numbers, zeros])
    owners = np.concatenate([vertex, graph.n + numbers, zeros + CONFLICT])
    slots = np.pad((1 << first) | (1 << second), (0, len(owners) - len(vertex)))
    importance = np.where(owners == CONFLICT, 2**40, np.abs(stars.costs[cells]))
    ranked = np.argsort(-importance, kind="stable")
    ends = np.column_stack(
        [np.concatenate(side) for side in zip(meeting, loose, conflicts, strict=True)]
    )
    ends = ends[ranked].ravel()
    order = np.argsort(ends, kind="stable")
    listed, pairs = ranked[order // 2], np.empty(len(order), _PARTNER)
    pairs["slots"], pairs["cell"], pairs["owner"] = slots[listed], cells[listed], owners[listed]
    pairs["edge"] = ends[order ^ 1]
    starts = np.append(0, np.cumsum(np.bincount(ends, minlength=graph.m)))
    return Partners(starts, pairs, graph.n, int(stars.cell_starts[-1]))


def new_patch(size: int) -> Patch:
    edges, signs = np.empty((2, size), np.int64)
    places = np.empty((size, size), np.int64)
    return Patch(
        edges, np.empty(size), places, np.empty((2, size, size)), signs, np.empty((2, size))
    )


@subroutine(_nrt=False)
def gather(
    partners: Partners,
    values: Array,
    is_inside: Array,
    seed: int,
    most: Whole,
    position: Array,
    patch: Patch,
) -> int:
    """Take the seed and its strongest partners. `position` is −1 for every edge, and stays so."""
    edges, starts, size = patch.edges, partners.starts, 1
    edges[0] = seed
    for place in range(starts[seed], starts[seed + 1]):
        edge = partners.pairs[place].edge
        if size < most and is_inside[edge] and values[partners.first_cell + edge] > UNUSED:
            edges[size] = edge
            size += 1
    for row in range(size):
        position[edges[row]], patch.values[row] = row, values[partners.first_cell + edges[row]]
    for row in range(size):
        for column in range(size):
            patch.places[row, column], patch.bounds[1, row, column] = -1, 0
            patch.bounds[0, row, column] = min(patch.values[row], patch.values[column])
        for place in range(starts[edges[row]], starts[edges[row] + 1]):
            pair = partners.pairs[place]
            column = position[pair.edge]
            if column >= 0:
                value = values[pair.cell] * (pair.owner != CONFLICT)
                patch.places[row, column] = place
                patch.bounds[0, row, column] = patch.bounds[1, row, column] = value
    for row in range(size):
        position[edges[row]] = -1
    return size
