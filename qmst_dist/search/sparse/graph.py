"""An instance in 64-bit integers, so that sums kept up to date by differences never drift."""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.support.arrays import Array, frozen

#: A conflict costs this many times the most that any edge can add to a tree.
_PENALTY_IN_GAINS = 32


class Graph(NamedTuple):
    ends: Array
    costs: Array
    #: The pair costs, in compressed rows.
    starts: Array
    partners: Array
    values: Array


class Incidence(NamedTuple):
    """The edges at vertex v are `edges[starts[v]:starts[v + 1]]`."""

    starts: Array
    edges: Array


def largest_gain(instance: Instance) -> float:
    """No edge adds more than this to a tree's cost, or takes more from it."""
    partners = instance.n
    if isinstance(instance.pairs, SparsePairs):
        partners = min(partners, int(np.diff(instance.pairs.starts).max()))
    least, greatest = instance.pair_range
    return float(np.abs(instance.costs).max()) + partners * float(max(-least, greatest))


def scale_for(largest: float) -> float:
    """The power of two that brings `largest` just below 2⁶⁰."""
    return math.ldexp(1.0, min(60 - math.frexp(largest)[1], 1000))


def scaled(values: Array, scale: float) -> Array:
    whole = np.empty(len(values), np.int64)
    np.multiply(values, scale, out=whole, dtype=np.float64, casting="unsafe")
    return frozen(whole)


def whole_graph(instance: Instance) -> Graph:
    """A conflict becomes a pair cost so high that a swap which removes one always pays."""
    pairs, conflicts = instance.pairs, instance.rules.conflicts
    assert isinstance(pairs, SparsePairs)
    gain = largest_gain(instance) or 1.0
    most_conflicts = int(np.bincount(conflicts.ravel()).max(initial=0))
    scale = scale_for(4 * gain * (1 + _PENALTY_IN_GAINS * most_conflicts))
    pairs = pairs._replace(values=scaled(pairs.values, scale))
    if len(conflicts):
        pairs = _with_penalties(pairs, conflicts, int(_PENALTY_IN_GAINS * gain * scale))
    return Graph(instance.ends, scaled(instance.costs, scale), *pairs)


def incidence(n: int, ends: Array) -> Incidence:
    edges = np.repeat(np.arange(len(ends), dtype=np.int32), 2)
    marks = np.ones(len(edges), np.int8)
    table = scipy.sparse.csr_array((marks, (ends.ravel(), edges)), shape=(n, len(ends)))
    return Incidence(frozen(table.indptr, np.int64), frozen(table.indices, np.int32))


def _with_penalties(pairs: SparsePairs, conflicts: Array, penalty: int) -> SparsePairs:
    matrix = pairs.to_scipy()
    penalties = np.full(len(conflicts), penalty, np.int64)
    upper = scipy.sparse.csr_array((penalties, tuple(conflicts.T)), shape=matrix.shape)
    matrix = matrix + (upper + upper.T)
    return SparsePairs(
        frozen(matrix.indptr, np.int64), frozen(matrix.indices, np.int32), frozen(matrix.data)
    )
