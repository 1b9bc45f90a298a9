"""Splitting at cut vertices, into parts that no pair cost, conflict or row ties together.

A spanning tree is one of each block. Bridges are in every tree, so their pair costs become part of
their partners' edge costs and tie nothing together.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.constraints import Rules
from qmst_dist.model.cost_arrays import EXACT_IN_FLOAT, exact_sum
from qmst_dist.model.roots import components
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array
from qmst_dist.trees.blocks import edge_blocks

BRIDGE = -1
#: Each part costs a pass over the graph, so beyond this number parts are grouped.
_MOST_PARTS = 64
#: Splitting pays when the largest part has no more than this share of the edges on cycles.
_LARGEST_SHARE = 0.9
#: With few edges the whole proof is quick, and with many more dense pairs tie all together.
_FEWEST_EDGES, _MOST_DENSE_EDGES = 24, 2000


class Split(NamedTuple):
    #: Each edge's part, or BRIDGE.
    parts: Array
    #: Each edge's cost with its pair costs with the bridges, rounded down.
    costs: Array
    #: What the bridges cost among themselves, rounded down.
    constant: Fraction

    @property
    def size(self) -> int:
        return int(self.parts.max()) + 1

    def edges(self, part: int) -> Array:
        return np.flatnonzero(self.parts == part).astype(np.int32)

    def instance(self, whole: Instance, part: int) -> Instance:
        """One part as a problem of its own, with everything else contracted."""
        inside, edges = self.parts == part, self.edges(part)
        vertices, conflicts = components(whole.n, whole.ends[~inside]), whole.rules.conflicts
        own_rows = whole.rows.selected(whole.m, whole.rows.totals(inside[whole.rows.edges]) > 0)
        return Instance(
            tuple(range(vertices.max() + 1)),
            vertices[whole.ends[edges]],
            self.costs[edges],
            pair_costs.restricted(whole.pairs, edges),
            Rules(conflicts=np.searchsorted(edges, conflicts[inside[conflicts].all(axis=1)])),
            presolved_rows=own_rows.restricted(whole.m, edges, self.edges(BRIDGE)),
        )


def split(instance: Instance, fewest_edges: int = _FEWEST_EDGES) -> Split | None:
    """The independent parts of a presolved instance, or None if splitting would not pay."""
    n, m = instance.n, instance.m
    if m < fewest_edges or (not instance.is_sparse and m > _MOST_DENSE_EDGES):
        return None
    blocks = edge_blocks(n, instance.ends, np.ones(m, bool))[0]
    is_bridge = np.bincount(blocks)[blocks] == 1
    if len(np.unique(blocks[~is_bridge])) < 2 or is_bridge[instance.rules.conflicts].any():
        return None
    first, second, values = pair_costs.entries_within(instance.pairs, np.arange(m, dtype=np.int32))
    ties = [np.column_stack([first, second]), instance.rules.conflicts]
    ties.append(_ties_in(instance.rows, ~is_bridge))
    tied = np.concatenate(ties)
    group = components(blocks.max() + 1, blocks[tied[~is_bridge[tied].any(axis=1)]])[blocks]
    parts = np.full(m, BRIDGE)
    parts[~is_bridge] = _ranked_by_size(group[~is_bridge]) % _MOST_PARTS
    sizes = np.bincount(parts[~is_bridge])
    if sizes.max() > _LARGEST_SHARE * sizes.sum():
        return None
    if not _bridges_keep_their_own_rows(instance, is_bridge):
        return None
    return _folded(instance, parts, first, second, values)


def _ties_in(rows: Rows, counts: Array) -> Array:
    """Neighbouring entries of each row, among the edges that count."""
    edges, owners = rows.edges[counts[rows.edges]], rows.row_of_each_entry[counts[rows.edges]]
    return np.column_stack([edges[:-1], edges[1:]])[owners[:-1] == owners[1:]]


def _ranked_by_size(groups: Array) -> Array:
    _, members, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable"))[members]


def _bridges_keep_their_own_rows(instance: Instance, is_bridge: Array) -> bool:
    rows = instance.rows
    belongs_to_no_part = rows.totals(~is_bridge[rows.edges]) == 0
    return not (
        rows.excess(np.flatnonzero(is_bridge).astype(np.int32))[belongs_to_no_part] > 0
    ).any()


def _folded(
    instance: Instance, parts: Array, first: Array, second: Array, values: Array
) -> Split | None:
    m, is_bridge = instance.m, parts == BRIDGE
    mixed = is_bridge[first] != is_bridge[second]
    partners = np.where(is_bridge[first], second, first)[mixed]
    sizes = np.abs(instance.costs) + np.bincount(partners, np.abs(values[mixed]), m)
    costs = instance.costs + np.bincount(partners, values[mixed], m)
    among_bridges = values[is_bridge[first] & is_bridge[second]]
    constant = exact_sum(instance.costs[is_bridge], among_bridges)
    if not instance.is_integral:
        costs -= 2.0**-51 * np.bincount(partners, minlength=m) * sizes
        return Split(parts, costs, Fraction(math.nextafter(constant, -math.inf)))
    is_exact = sizes.max() < EXACT_IN_FLOAT
    return Split(parts, costs.astype(np.int64), Fraction(constant)) if is_exact else None
