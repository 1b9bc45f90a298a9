"""Clique cuts, for edges of which every two have a y or are in conflict.

For a whole a ≥ 1, a Σ x − Σ y ≤ a(a + 1)/2. A pair in conflict has y = 0, so with a = 1 this says
that at most one of the edges is chosen. Two edges give the usual y ≥ x + x − 1.
"""

import numpy as np

from qmst_dist.bounds.cuts.inequalities import add_term, end_row
from qmst_dist.bounds.cuts.separation.pair_graph import CONFLICT, PairGraph
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

_MOST_MEMBERS = 40


@kernel
def clique_cuts(
    draft: Array,
    pairs: PairGraph,
    values: Array,
    greatest_weight: int,
    tries: int,
    violation: float,
) -> None:
    """Grown greedily from each edge in use, for each a, with `tries` different second members."""
    m = len(pairs.starts) - 1
    members = np.zeros(_MOST_MEMBERS, np.int64)
    #: By edge: how many members it is joined to, and the last try that began with it.
    joined, tried = np.zeros(m, np.int64), np.zeros(m, np.int64)
    loads, attempt = np.zeros(m), 0
    for seed in range(m):
        partners = pairs.partners[pairs.starts[seed] : pairs.starts[seed + 1]]
        for weight in range(1, greatest_weight + 1 if values[seed] > violation else 0):
            attempt += 1
            for _ in range(tries):
                for partner in partners:
                    joined[partner], loads[partner] = 0, 0.0
                pick, size, has_y = seed, 0, False
                excess = weight * values[seed] - weight * (weight + 1) / 2
                while pick >= 0 and size < _MOST_MEMBERS:
                    members[size] = pick
                    size += 1
                    for at in range(pairs.starts[pick], pairs.starts[pick + 1]):
                        joined[pairs.partners[at]] += 1
                        if pairs.keys[at] != CONFLICT:
                            loads[pairs.partners[at]] += values[pairs.keys[at]]
                            has_y = True
                    # Unused edges make a cut of conflicts stronger at no cost.
                    pick, best = -1, 1e-6 if has_y or excess <= violation else -1e-6
                    for partner in partners:
                        rise = weight * values[partner] - loads[partner]
                        is_new = size > 1 or tried[partner] != attempt
                        if joined[partner] == size and rise > best and is_new:
                            pick, best = partner, rise
                    if pick >= 0:
                        excess += best
                        if size == 1:
                            tried[pick] = attempt
                if excess > violation and size > weight:
                    _write(draft, pairs, members[:size], weight)


@subroutine(_nrt=False)
def _write(draft: Array, pairs: PairGraph, members: Array, weight: int) -> None:
    for member in members:
        add_term(draft, member, -weight)
        for at in range(pairs.starts[member], pairs.starts[member + 1]):
            if pairs.partners[at] > member and pairs.keys[at] != CONFLICT:
                for other in members:
                    if other == pairs.partners[at]:
                        add_term(draft, pairs.keys[at], 1)
    end_row(draft, -(weight * (weight + 1) // 2))


@kernel
def product_cuts(draft: Array, pairs: PairGraph, values: Array, violation: float) -> None:
    """A pair is chosen no more than either of its edges: y ≤ x."""
    for edge in range(len(pairs.starts) - 1):
        for key in pairs.keys[pairs.starts[edge] : pairs.starts[edge + 1]]:
            if key != CONFLICT and values[key] > values[edge] + violation:
                add_term(draft, edge, 1)
                add_term(draft, key, -1)
                end_row(draft, 0)
