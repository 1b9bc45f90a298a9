"""An instance in 64-bit integers, so that sums kept up to date by differences never drift."""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs, as_sparse
from qmst_dist.model.scaling import exponent_for, whole_units
from qmst_dist.search.row_penalties import HEADROOM
from qmst_dist.support.arrays import Array, frozen, row_blocks

#: A conflict costs this many times the most that any edge can add to a tree.
_PENALTY_IN_MARGINALS = 32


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


def largest_marginal(instance: Instance) -> float:
    """No edge adds more than this to a tree's cost, or takes more from it."""
    partners = instance.n
    if isinstance(instance.pairs, SparsePairs):
        partners = min(partners, int(np.diff(instance.pairs.starts).max()))
    least, greatest = instance.pair_range
    return float(np.abs(instance.costs).max()) + partners * float(max(-least, greatest))


def unit_exponent(largest: float) -> int:
    """Costs count in units of two to this power, which bring `largest` just below 2⁶⁰."""
    return max(exponent_for(largest, 60), -1000)


def in_units(values: Array, exponent: int) -> Array:
    whole = np.empty(len(values), np.int64)
    for block in row_blocks(len(values), 8):
        whole[block] = whole_units(values[block], exponent)
    return frozen(whole)


def largest_in_units(instance: Instance) -> float:
    """`largest_marginal` in the units of `whole_graph`."""
    return math.ldexp(largest_marginal(instance) or 1.0, -_exponent(instance))


def _exponent(instance: Instance) -> int:
    most_conflicts = int(np.bincount(instance.rules.conflicts.ravel()).max(initial=0))
    room = 1 + _PENALTY_IN_MARGINALS * most_conflicts + (HEADROOM if instance.rows.size else 0)
    return unit_exponent(4 * room * (largest_marginal(instance) or 1.0))


def whole_graph(instance: Instance) -> Graph:
    """A conflict becomes a pair cost so high that a swap which removes one always pays."""
    pairs, conflicts = as_sparse(instance.pairs), instance.rules.conflicts
    exponent = _exponent(instance)
    pairs = pairs._replace(values=in_units(pairs.values, exponent))
    if len(conflicts):
        penalty = int(_PENALTY_IN_MARGINALS * largest_in_units(instance))
        pairs = _with_penalties(pairs, conflicts, penalty)
    return Graph(instance.ends, in_units(instance.costs, exponent), *pairs)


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
