"""Pairs of edges that meet, cross or come near, in time and memory that follow their number.

Each function gives a pair once, with the lower position first.
"""

import numpy as np

from qmst_dist.model.building.adjacency import adjacent_pairs
from qmst_dist.model.geometry.lines import Segments
from qmst_dist.model.geometry.surfaces import angles_between
from qmst_dist.support.arrays import Array, row_blocks
from qmst_dist.support.resources import require_memory

#: From finding a pair to storing its cost.
_BYTES_PER_PAIR = 80
_SAMPLE = 64
_CANDIDATES_PER_BLOCK = 200_000


def turn_angles(segments: Segments, ends: Array) -> tuple[Array, Array, Array]:
    """The edges that meet, and the deviation from straight on as a share of 180°.

    An edge with no length has no direction, and makes no turn.
    """
    first, second = adjacent_pairs(ends)
    departures = segments.departures()
    deviations = np.empty(len(first))
    for rows in row_blocks(len(first), 8):
        e, f = first[rows], second[rows]
        side = (ends[e, :1] != ends[f]).all(axis=1).astype(np.int8)
        other_side = (ends[f, 0] != ends[e, side]).astype(np.int8)
        leaving, other = departures[e, side], departures[f, other_side]
        is_turn = leaving.any(axis=1) & other.any(axis=1)
        deviations[rows] = is_turn * angles_between(-leaving, other) / np.pi
    return first, second, deviations


def crossing_pairs(segments: Segments, ends: Array, points: Array) -> tuple[Array, Array]:
    """The edges with a point in common, apart from those that have an end at the same place."""
    places = np.unique(segments.surface.embed(points), axis=0, return_inverse=True)[1].ravel()
    touching = segments.surface.touching_distance(segments.starts)
    return near_pairs(segments, places[ends], touching, "that cross")[:2]


def near_pairs(
    segments: Segments, ends: Array, reach: float, which: str = "that are near each other"
) -> tuple[Array, Array, Array]:
    """The edges that share no vertex and come within `reach`, and their least distance."""
    index, count = _Index(segments, ends, reach), len(segments.edges)
    # A sample tells at once whether the pairs will fit, and how many rows make a block.
    sample = np.random.default_rng(0).permutation(count)[:_SAMPLE]
    candidates, found = np.sum([index.counts(piece) for piece in sample], axis=0)
    expected = int(found * count / len(sample))
    require_memory(_BYTES_PER_PAIR * expected, f"listing about {expected:,} pairs of edges {which}")
    blocks, total = [], 0
    for rows in row_blocks(count, 1 + candidates // len(sample), _CANDIDATES_PER_BLOCK):
        blocks.append(index.within_reach(*index.candidates(np.arange(rows.start, rows.stop))))
        total += len(blocks[-1][0])
        require_memory(_BYTES_PER_PAIR * total, f"listing the pairs of edges {which}")
    keys, distances = _least_by_key(*map(np.concatenate, zip(*blocks, strict=True)))
    first, second = np.divmod(keys, len(ends))
    return first.astype(np.int32), second.astype(np.int32), distances


class _Index:
    """An R-tree of the segments' bounding boxes."""

    def __init__(self, segments: Segments, ends: Array, reach: float) -> None:
        import shapely

        self._segments, self._ends, self._reach = segments, ends, reach
        boxes = segments.surface.boxes(segments.starts, segments.stops, reach)
        # A diagonal has the same bounds as its box, and is quicker to make.
        self._diagonals = shapely.linestrings(boxes.reshape(-1, 2, 2))
        self._tree = shapely.STRtree(self._diagonals)

    def candidates(self, pieces: Array) -> tuple[Array, Array]:
        rows, others = self._tree.query(self._diagonals[pieces])
        return pieces[rows], others

    def within_reach(self, pieces: Array, others: Array) -> tuple[Array, Array]:
        """Each pair of edges as one number, and its distance."""
        surface, starts, stops, edges = self._segments
        is_ahead = edges[pieces] < edges[others]
        pieces, others = pieces[is_ahead], others[is_ahead]
        (a, b), (c, d) = self._ends[edges[pieces]].T, self._ends[edges[others]].T
        is_apart = (a != c) & (a != d) & (b != c) & (b != d)
        pieces, others = pieces[is_apart], others[is_apart]
        gaps = surface.gaps(starts, stops, pieces, others) if len(pieces) else np.empty(0)
        keys = edges[pieces].astype(np.int64) * len(self._ends) + edges[others]
        return _least_by_key(keys[gaps <= self._reach], gaps[gaps <= self._reach])

    def counts(self, piece: int) -> tuple[int, int]:
        """A segment's candidates, and how many pairs they give, judged by at most a thousand."""
        pieces, others = self.candidates(np.array([piece]))
        step = 1 + len(pieces) // 1000
        return len(pieces), step * len(self.within_reach(pieces[::step], others[::step])[0])


def _least_by_key(keys: Array, values: Array) -> tuple[Array, Array]:
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[starts], np.minimum.reduceat(values[order], starts)
