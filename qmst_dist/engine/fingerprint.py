"""Telling instances apart, whatever type or layout their costs are stored in."""

import hashlib
import json
from typing import Any

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import PairCosts, SparsePairs
from qmst_dist.support.arrays import Array, row_blocks


def fingerprint(instance: Instance, objective: Any = None) -> str:
    """A digest of the graph, the costs, the side constraints and the objective's JSON."""
    digest = hashlib.sha256(json.dumps([instance.n, objective], sort_keys=True).encode())
    parts = [instance.ends, instance.costs, _row_digests(instance.pairs, instance.m)]
    parts += instance.rules
    if instance.rows.size or len(instance.roots) > 1:
        parts += [*instance.rows, np.sort(instance.roots)]
    if (imprecise := instance.imprecise) is not None:
        tables = imprecise.edges, imprecise.pairs
        parts += [imprecise.pair_edges, *(a for t in tables for a in (t.kinds, t.parameters))]
    for part in parts:
        digest.update(f"{part.size};".encode() + _words(part).astype("<u8").tobytes())
    return digest.hexdigest()


def _row_digests(pairs: PairCosts, size: int) -> Array:
    """Each row's entries times fixed pseudo-random odd numbers, summed modulo 2⁶⁴."""
    factors = np.frombuffer(hashlib.shake_128(b"qmst").digest(8 * size), "<u8") | np.uint64(1)
    if isinstance(pairs, SparsePairs):
        totals = np.zeros(len(pairs.values) + 1, np.uint64)
        np.cumsum(_words(pairs.values) * factors[pairs.partners], out=totals[1:])
        return np.diff(totals[pairs.starts])
    digests = np.zeros(size, np.uint64)
    for rows in row_blocks(size, size):
        digests[rows] = _words(pairs[rows]) @ factors
    return digests


def _words(values: Array) -> Array:
    if values.dtype.kind != "f":
        return values.astype(np.uint64)
    # Adding zero turns −0.0 into 0.0. Round numbers differ only in their high bits.
    bits = (values.astype(np.float64) + 0.0).view(np.uint64)
    return bits ^ (bits >> np.uint64(32))
