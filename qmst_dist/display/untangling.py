"""Moving the vertices of a small drawing until none lies on an edge, and few edges cross.

One edge can hide another only by passing over one of its ends, so that is avoided too.
"""

import numpy as np

from qmst_dist.support.arrays import Array

_SWEEPS = 16
_TRIALS = 32


def untangled(points: Array, edges: Array, weights: Array) -> Array:
    """A local search, one vertex at a time. Edges of greater weight are kept clearer."""
    # In these units a vertex has about a unit square to itself.
    start = points * np.sqrt(len(points)) / np.ptp(points, axis=0).max()
    points, random = start.copy(), np.random.default_rng(0)
    for step in np.geomspace(0.6, 0.08, _SWEEPS):
        for vertex in range(len(points)):
            trials = points[vertex] + random.normal(0, step, (_TRIALS, 2))
            trials[0] = points[vertex]
            drift = ((trials - start[vertex]) ** 2).sum(axis=1)
            penalties = _clutter(points, edges, weights, vertex, trials) + 0.5 * drift
            points[vertex] = trials[penalties.argmin()]
    return points


def distances_to_segments(points: Array, starts: Array, stops: Array) -> Array:
    """The three broadcast against each other, with x and y on their last axis."""
    offsets, steps = points - starts, stops - starts
    along = np.clip(_dot(offsets, steps) / np.maximum(_dot(steps, steps), 1e-300), 0, 1)
    apart = offsets - along[..., None] * steps
    return np.sqrt(_dot(apart, apart))


def _clutter(points: Array, edges: Array, weights: Array, vertex: int, trials: Array) -> Array:
    """How bad the drawing is around a vertex, for each place that it is tried in."""
    is_own = (edges == vertex).any(axis=1)
    neighbours, foreign = edges[is_own].sum(axis=1) - vertex, edges[~is_own]
    own_weights, foreign_weights = weights[is_own], weights[~is_own]
    others = np.delete(np.arange(len(points)), vertex)
    starts, stops = points[foreign.T]

    offsets = trials[:, None] - points[others]
    clutter = _crowding(np.sqrt(_dot(offsets, offsets)), 0.8).sum(axis=1)
    under_edges = distances_to_segments(trials[:, None], starts, stops)
    clutter += _crowding(under_edges, 0.3) @ foreign_weights

    # From here the axes are: trial, own edge, and other vertex or foreign edge.
    here, there = trials[:, None, None], points[neighbours][:, None]
    over_vertices = _crowding(distances_to_segments(points[others], here, there), 0.3)
    clutter += (over_vertices * (neighbours[:, None] != others)).sum(axis=2) @ own_weights
    sides = _side(here, there, points)
    crosses = (sides[..., foreign[:, 0]] * sides[..., foreign[:, 1]] < -1e-12) & (
        _side(starts, stops, here) * _side(starts, stops, there) < -1e-12
    )
    return clutter + 10 * (crosses @ foreign_weights**2) @ own_weights**2


def _crowding(distances: Array, wanted: float) -> Array:
    """Nothing at the wanted distance, and steeply more as it shrinks."""
    return np.maximum(wanted / (distances + 1e-9) - 1, 0) ** 2


def _side(starts: Array, stops: Array, points: Array) -> Array:
    steps, offsets = stops - starts, points - starts
    return steps[..., 0] * offsets[..., 1] - steps[..., 1] * offsets[..., 0]


def _dot(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]
