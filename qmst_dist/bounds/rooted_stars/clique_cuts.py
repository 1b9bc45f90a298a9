"""Cuts for edges that do not meet.

For a whole number s, (s − a)(s − a − 1) ≥ 0. With s a signed count of some chosen edges this is
linear in the edges and their pairs. It includes the clique cuts, and those that tie a pair to its
two edges. A conflict is a pair that is never chosen.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.graph import Pairs, StarGraph
from qmst_dist.bounds.rooted_stars.inequalities import Buffer, add_term, end_row
from qmst_dist.model.building.adjacency import adjacent_pairs
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: A search looks at its seed and that edge's strongest partners, this many in all.
_CANDIDATES = 40
_MOST_EDGES = 8
_UNUSED = 0.01
_CONFLICT = -1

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


class _Patch(NamedTuple):
    """The candidates of one search."""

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
    owners = np.concatenate([vertex, graph.n + numbers, zeros + _CONFLICT])
    slots = np.pad((1 << first) | (1 << second), (0, len(owners) - len(vertex)))
    importance = np.where(owners == _CONFLICT, 2**40, np.abs(stars.costs[cells]))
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


def separate_cliques(
    partners: Partners,
    values: Array,
    is_inside: Array,
    seeds: Array,
    least_violation: float,
    buffer: Buffer,
) -> None:
    """`values` is by cell, and `is_inside` by edge."""
    size = _CANDIDATES
    patch = _Patch(
        np.empty(size, np.int64),
        np.empty(size),
        np.empty((size, size), np.int64),
        np.empty((2, size, size)),
        np.empty(size, np.int64),
        np.empty((2, size)),
    )
    position = np.full(len(is_inside), -1)
    _separate(
        partners, values, is_inside, seeds, least_violation, _MOST_EDGES, position, patch, buffer
    )


@kernel(_nrt=False)
def _separate(
    partners: Partners,
    values: Array,
    is_inside: Array,
    seeds: Array,
    least_violation: float,
    most_edges: int,
    position: Array,
    patch: _Patch,
    buffer: Buffer,
) -> None:
    owner, cell = partners.first_owner, partners.first_cell
    for edge in range(len(is_inside)):
        for place in range(partners.starts[edge], partners.starts[edge + 1] * is_inside[edge]):
            pair = partners.pairs[place]
            if not is_inside[pair.edge] or 0 <= pair.owner < owner:
                continue
            own, both = values[cell + edge], values[pair.cell] * (pair.owner != _CONFLICT)
            if both - own > least_violation / 4:
                _tie(partners, edge, pair.owner, buffer)
            if edge < pair.edge and own + values[cell + pair.edge] - both > 1 + least_violation / 4:
                add_term(buffer, owner + edge, 0, 0, -1)
                add_term(buffer, owner + pair.edge, 0, 0, -1)
                if pair.owner != _CONFLICT:
                    add_term(buffer, pair.owner, 0, 0, 1)
                end_row(buffer, np.float64(-1))
    for seed in seeds:
        if not _UNUSED < values[cell + seed] < 1 - _UNUSED:
            continue
        size = _gather(partners, values, is_inside, seed, position, patch)
        best, best_start = least_violation, -1
        for start in range(5):
            violation = _grow(patch, size, start, most_edges)
            if violation > best:
                best, best_start = violation, start
        if best_start >= 0:
            _grow(patch, size, np.int64(best_start), most_edges)
            _add_cut(partners, patch, size, _level(best_start), buffer)


@subroutine(inline="always")
def _level(start: int) -> int:
    """The a of each start. In the first three the seed counts as 1, and in the others as −1."""
    return (start + 1) % 4


@subroutine(_nrt=False)
def _gather(
    partners: Partners, values: Array, is_inside: Array, seed: int, position: Array, patch: _Patch
) -> int:
    edges, starts, size = patch.edges, partners.starts, 1
    edges[0] = seed
    for place in range(starts[seed], starts[seed + 1]):
        edge = partners.pairs[place].edge
        if size < len(edges) and is_inside[edge] and values[partners.first_cell + edge] > _UNUSED:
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
                value = values[pair.cell] * (pair.owner != _CONFLICT)
                patch.places[row, column] = place
                patch.bounds[0, row, column] = patch.bounds[1, row, column] = value
    for row in range(size):
        position[edges[row]] = -1
    return size


@subroutine(_nrt=False)
def _grow(patch: _Patch, size: int, start: int, most_edges: int) -> float:
    """Add edges greedily, and keep the best set. Returns its violation, discounted for size."""
    values, signs, sums, level = patch.values, patch.signs, patch.sums, _level(start)
    for place in range(size):
        signs[place] = sums[0, place] = sums[1, place] = 0
    entering, side = 0, np.int64(start >= 3)
    violation, best, best_count = -level * (level + 1) / 2, 0.0, 0
    for count in range(1, min(size, most_edges) + 1):
        violation += (level - side * (2 * level + 1)) * values[entering] - sums[side, entering]
        signs[entering] = count * (1 - 2 * side)
        if count > 2 and violation / np.sqrt(count / 3) > best:
            best, best_count = violation / np.sqrt(count / 3), count
        for place in range(size):
            sums[side, place] += patch.bounds[0, entering, place]
            sums[1 - side, place] -= patch.bounds[1, entering, place]
        highest = -np.inf
        for place in range(size):
            plus = level * values[place] - sums[0, place]
            minus = -(level + 1) * values[place] - sums[1, place]
            if max(plus, minus) > highest and not signs[place]:
                highest, entering, side = max(plus, minus), place, np.int64(minus > plus)
        if highest <= 0 and count > 2:
            break
    for place in range(size):
        signs[place] = np.sign(signs[place]) * (abs(signs[place]) <= best_count)
    return best


@subroutine(_nrt=False)
def _add_cut(partners: Partners, patch: _Patch, size: int, level: int, buffer: Buffer) -> None:
    """A pair without a variable is replaced by its rarer edge, or by 0, whichever is safe."""
    signs, edges = patch.signs, patch.edges
    for row in range(size):
        if not signs[row]:
            continue
        amount = -level if signs[row] > 0 else level + 1
        for column in range(size):
            product, place = signs[row] * signs[column], patch.places[row, column]
            if product == 0 or row == column:
                continue
            if place < 0:
                amount += product > 0 and _is_rarer(patch, row, column)
            elif row < column and partners.pairs[place].owner != _CONFLICT:
                add_term(
                    buffer, partners.pairs[place].owner, 0, partners.pairs[place].slots, product
                )
        if amount:
            add_term(buffer, partners.first_owner + edges[row], 0, 0, amount)
    end_row(buffer, -level * (level + 1) / 2)


@subroutine(inline="always")
def _is_rarer(patch: _Patch, row: int, column: int) -> bool:
    first, second = patch.values[row], patch.values[column]
    return (first < second) | ((first == second) & (row < column))


@subroutine(_nrt=False)
def _tie(partners: Partners, edge: int, pair_owner: int, buffer: Buffer) -> None:
    add_term(buffer, partners.first_owner + edge, 0, 0, 1)
    add_term(buffer, pair_owner, 0, 0, -1)
    end_row(buffer, np.float64(0))
