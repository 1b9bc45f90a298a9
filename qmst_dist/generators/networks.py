"""Sparse networks on points, with the five kinds of pair cost that real networks have."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from qmst_dist.errors import InputError, option
from qmst_dist.generators.checks import check_whole
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.details import checked_coordinates
from qmst_dist.model.cost_arrays import integer_type
from qmst_dist.model.geometry.lines import edge_segments
from qmst_dist.model.geometry.map_costs import add_map_costs
from qmst_dist.model.geometry.points import (
    Neighbours,
    checked_neighbours,
    from_points,
    require_room_for_edges,
)
from qmst_dist.model.geometry.relations import turn_angles
from qmst_dist.model.geometry.surfaces import Plane, Sphere, tangent_axes
from qmst_dist.support.arrays import Array, row_blocks
from qmst_dist.support.resources import require_memory

Random: TypeAlias = np.random.Generator

#: The mean distance from a point to its three nearest. All costs are sized to match it.
_SPACING = 100
_POINTS_PER_CLUSTER = 25


def network(
    kind: str,
    n: int | None = None,
    seed: int = 0,
    points: Any = "random",
    neighbours: Neighbours = None,
) -> Instance:
    """`points` is "random", "clustered", rows (x, y), or an instance that has coordinates."""
    check_whole("the seed", seed, 0, 2**63 - 1)
    add_pair_costs, usual_neighbours = _KINDS[kind]
    neighbours = checked_neighbours(usual_neighbours if neighbours is None else neighbours)
    random = np.random.default_rng(seed)
    if isinstance(points, str):
        check_whole("n", n, 2)
        assert n is not None
        require_room_for_edges(n, neighbours)
        places, where = _drawn_points(points, n, random), "" if points == "random" else f"-{points}"
    else:
        places, where = _given_points(points, n), f"-{getattr(points, 'name', '') or 'points'}"
    nearest = KDTree(places).query(places, min(4, len(places)))[0][:, 1:]
    places = places * _SPACING / nearest.mean()
    plain = from_points(
        places,
        range(1, len(places) + 1),
        neighbours=neighbours,
        edge_costs=lambda ends: np.ceil(Plane().distances(*places[ends.T])),
        name=f"{kind}{where}-n{len(places)}-s{seed}",
        pair_counting="each pair of edges counts once",
    )
    sources = getattr(points, "sources", ())
    return replace(add_pair_costs(plain, random), notes=(), sources=sources)


def _drawn_points(layout: str, n: int, random: Random) -> Array:
    if layout == "random":
        return np.unique(random.random((n, 2)), axis=0)
    if layout != "clustered":
        raise InputError(
            f"{option('points')} must be 'random', 'clustered' or the points, not {layout!r:.60}"
        )
    centres = random.random((max(2, n // _POINTS_PER_CLUSTER), 2))
    scatter = random.normal(0, 0.1 / math.sqrt(len(centres)), (n, 2))
    return np.unique(random.choice(centres, n) + scatter, axis=0)


def _given_points(given: Any, n: int | None) -> Array:
    if not isinstance(given, Instance):
        count = len(given) if hasattr(given, "__len__") else 0
        points = checked_coordinates(given, tuple(range(count)))
    elif given.coordinates is None:
        raise InputError(f"{option('points')}: {given.name or 'the instance'} has no coordinates")
    elif given.is_geographic:
        on_globe = Sphere().embed(given.coordinates)
        points = on_globe @ tangent_axes(on_globe.mean(axis=0))
    else:
        points = given.coordinates
    if n is not None and n != len(points):
        raise InputError(f"n is {n}, but there are {len(points):,} points; leave n out")
    if len(points := np.unique(points, axis=0)) < 2:
        raise InputError(f"{option('points')} must hold at least two different points")
    return points


def _turns(plain: Instance, random: Random) -> Instance:
    """A bend costs by its angle."""
    first, second, deviations = turn_angles(edge_segments(plain), plain.ends)
    return _with_pairs(plain, first, second, 150 * deviations)


def _changeover(plain: Instance, random: Random) -> Instance:
    """Four technologies, and a converter wherever two of them meet."""
    technologies = [{"technology": "ABCD"[k]} for k in random.integers(4, size=plain.m).tolist()]
    drawn = random.integers(40, 160, (4, 4)).tolist()
    converters = {("ABCD"[a], "ABCD"[b]): drawn[a][b] for b in range(4) for a in range(b)}
    labelled = replace(plain, edge_attributes=tuple(technologies))
    return add_map_costs(labelled, changeover="technology", changeover_cost=converters)


def _trenches(plain: Instance, random: Random) -> Instance:
    """Edges that leave a vertex less than 60° apart share a trench; other junctions cost."""
    first, second, deviations = turn_angles(edge_segments(plain), plain.ends)
    narrowness = -np.cos(np.pi * deviations) - 0.5
    savings = 0.6 * narrowness * np.minimum(plain.costs[first], plain.costs[second])
    return _with_pairs(plain, first, second, np.where(narrowness > 0, -savings, 15))


def _interference(plain: Instance, random: Random) -> Instance:
    """Radio links disturb each other the more, the nearer and the more parallel they are."""
    _, starts, stops, _ = edge_segments(plain)
    midpoints, reach = (starts + stops) / 2, 2.5 * _SPACING
    index = KDTree(midpoints)
    sample = midpoints[:: 1 + plain.m // 200]
    count = int(plain.m * index.query_ball_point(sample, reach, return_length=True).mean() / 2)
    require_memory(120 * count, f"listing about {count:,} pairs of links that interfere")
    first, second = index.query_pairs(reach, output_type="ndarray").T
    headings = (stops - starts) / plain.costs[:, None]
    alignment = (headings[first] * headings[second]).sum(axis=1) ** 2
    nearness = 1 - Plane().distances(midpoints[first], midpoints[second]) / reach
    return _with_pairs(plain, first, second, 60 * alignment * nearness)


def _risk(plain: Instance, random: Random) -> Instance:
    """The mean cost plus 2% of its variance, with overruns that are correlated in space."""
    _, starts, stops, _ = edge_segments(plain)
    midpoints = (starts + stops) / 2
    deviations = plain.costs * random.uniform(0.1, 0.6, plain.m)
    variances = 0.02 * deviations**2
    matrix = pair_costs.allocate_dense(plain.m, integer_type(2 * variances.max() + 1))
    for rows in row_blocks(plain.m, plain.m):
        correlations = np.exp(-cdist(midpoints[rows], midpoints) / (3 * _SPACING))
        matrix[rows] = np.rint(0.04 * np.outer(deviations[rows], deviations) * correlations)
    np.fill_diagonal(matrix, 0)
    costs = plain.costs + np.rint(variances).astype(np.int64)
    return replace(plain, costs=costs, pairs=pair_costs.from_symmetric(matrix))


def _with_pairs(plain: Instance, first: Array, second: Array, costs: Array) -> Instance:
    whole = np.rint(costs).astype(np.int64)
    return replace(plain, pairs=pair_costs.from_entries(plain.m, first, second, whole))


#: Each kind's pair costs, and how many nearest neighbours it joins beside the triangulation.
_KINDS: dict[str, tuple[Callable[[Instance, Random], Instance], int]] = {
    "turns": (_turns, 0),
    "changeover": (_changeover, 0),
    "trenches": (_trenches, 6),
    "interference": (_interference, 6),
    "risk": (_risk, 0),
}
