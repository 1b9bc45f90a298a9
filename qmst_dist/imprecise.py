"""Fuzzy and uncertain costs, stored as arrays."""

from typing import NamedTuple

from qmst_dist.arrays import Array


class CostTable(NamedTuple):
    #: (k,) uint8: each cost's shape.
    kinds: Array
    #: (k, 4) float64.
    parameters: Array


class ImpreciseCosts(NamedTuple):
    edges: CostTable
    #: (p, 2) int32 edge positions; each row counts once.
    pair_edges: Array
    pairs: CostTable
