"""Planar graphs like road networks, with costs between edges that meet."""

import math

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from qmst_dist.errors import InputError
from qmst_dist.generators.checks import check_whole
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.adjacency import adjacent_pairs
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.geometry.candidates import candidate_edges
from qmst_dist.support.arrays import Array, for_csgraph
from qmst_dist.support.resources import require_memory

_SPACING = 50
_SHARPEST_TURN_COST = 40


def roads(n: int, seed: int = 0, m: int | None = None) -> Instance:
    """A Delaunay triangulation of random points, which has nearly 3n edges, thinned to `m`.

    An edge costs its length. Two edges that meet cost from 1, straight on, to 40, a hairpin.
    """
    check_whole("n", n, 3)
    check_whole("the seed", seed, 0, 2**63 - 1)
    require_memory(2500 * n, f"a road network with {n:,} vertices")
    random = np.random.default_rng(seed)
    points = random.uniform(0, _SPACING * math.sqrt(n), (n, 2))
    # Numbered strip by strip, as neighbours tend to be in real data.
    points = points[np.lexsort((points[:, 0], points[:, 1] // (4 * _SPACING)))]
    ends = candidate_edges(points, 0)
    if m is not None:
        check_whole("the number of edges", m, n - 1)
        if m > 3 * n:
            raise InputError(f"a planar graph with {n:,} vertices has fewer than {3 * n:,} edges")
        ends = _thinned(points, ends, m, random)
    first, second = adjacent_pairs(ends)
    turns = _turn_costs(points, ends, first, second)
    return assemble(
        range(1, n + 1),
        ends,
        np.ceil(_lengths(points, ends)),
        pair_costs.from_entries(len(ends), first, second, turns),
        name=f"roads-n{n}-s{seed}",
        coordinates=points,
        pair_counting="each pair of edges that meet counts once",
    )


def _thinned(points: Array, ends: Array, m: int, random: np.random.Generator) -> Array:
    """Keeps a spanning tree, and of the other edges mostly the short ones."""
    order = np.argsort(_lengths(points, ends) * random.uniform(1, 2, len(ends)))
    ranks = np.argsort(order) + 1.0
    graph = scipy.sparse.csr_array((ranks, tuple(ends.T)), shape=(len(points),) * 2)
    ranks[order[minimum_spanning_tree(for_csgraph(graph)).data.astype(np.int64) - 1]] = 0
    return ends[np.sort(np.argsort(ranks, kind="stable")[:m])]


def _lengths(points: Array, ends: Array) -> Array:
    return np.hypot(*(points[ends[:, 1]] - points[ends[:, 0]]).T)


def _turn_costs(points: Array, ends: Array, first: Array, second: Array) -> Array:
    across, up = (points[ends[:, 1]] - points[ends[:, 0]]).T / _lengths(points, ends)
    cosines = across[first] * across[second] + up[first] * up[second]
    head_to_tail = (ends[first] != ends[second]).all(axis=1)
    cosines[head_to_tail] *= -1
    return 1 + np.rint((_SHARPEST_TURN_COST - 1) * (1 + cosines) / 2).astype(np.int64)
