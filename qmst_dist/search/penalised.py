"""Costs in any storage, with a penalty for each conflict, as the published heuristics see them."""

from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.support.arrays import Array, Cost, frozen
from qmst_dist.support.kernels import kernel, subroutine


class PenalisedCosts(NamedTuple):
    #: int64 if every penalised sum fits in it, else float64.
    costs: Array
    #: The pair costs are in one of these two, and the other is empty.
    dense: Array
    sparse: SparsePairs
    #: The penalties of the conflicting pairs.
    penalties: SparsePairs
    #: No pair costs more, its penalty included.
    greatest_pair: Cost


def penalised_costs(instance: Instance) -> PenalisedCosts:
    """A penalty outweighs any difference in cost between two trees."""
    n, m, conflicts = instance.n, instance.m, instance.rules.conflicts
    least, greatest = instance.pair_range
    edge = max(-instance.costs.min().item(), instance.costs.max().item())
    largest = n * edge + n * n * max(-least, greatest)
    penalty = (2 * largest or 1) if len(conflicts) else 0
    is_exact = instance.is_integral and largest + penalty * len(conflicts) < 2**61
    number = np.int64 if is_exact else np.float64
    if isinstance(instance.pairs, SparsePairs):
        dense, sparse = frozen(np.empty((0, 0), instance.pairs.dtype)), instance.pairs
    else:
        dense, sparse = (
            instance.pairs,
            _uniform_pairs(m, conflicts[:0], instance.pairs.dtype.type(0)),
        )
    penalties = _uniform_pairs(m, conflicts, number(penalty))
    greatest_pair = number(greatest + penalty).item()
    return PenalisedCosts(frozen(instance.costs, number), dense, sparse, penalties, greatest_pair)


def seconds_per_evaluation(instance: Instance) -> float:
    pairs = instance.pairs
    entries = len(pairs.values) / instance.m if isinstance(pairs, SparsePairs) else instance.n / 2
    entries += 2 * len(instance.rules.conflicts) / instance.m
    return instance.n * entries * (1e-9 if pairs.nbytes < 1 << 23 else 1e-8)


@kernel
def tree_costs(model: PenalisedCosts, trees: Array) -> Array:
    """The penalised cost of each row."""
    totals = np.zeros(len(trees), model.costs.dtype)
    chosen = np.zeros(len(model.costs), np.bool_)
    for row, tree in enumerate(trees):
        total = totals[row]
        for slot, edge in enumerate(tree):
            total += model.costs[edge]
            for earlier in range(slot if len(model.dense) else 0):
                total += model.dense[edge, tree[earlier]]
            total += _sum_chosen(model.sparse, edge, chosen)
            total += _sum_chosen(model.penalties, edge, chosen)
            chosen[edge] = True
        for edge in tree:
            chosen[edge] = False
        totals[row] = total
    return totals


@subroutine(_nrt=False)
def add_listed(model: PenalisedCosts, edge: int, sign: int, sums: Array) -> None:
    """Add an edge's sparse pair costs and penalties to its partners' sums, or subtract them."""
    for entry in range(model.sparse.starts[edge], model.sparse.starts[edge + 1]):
        sums[model.sparse.partners[entry]] += sign * model.sparse.values[entry]
    for entry in range(model.penalties.starts[edge], model.penalties.starts[edge + 1]):
        sums[model.penalties.partners[entry]] += sign * model.penalties.values[entry]


@subroutine(_nrt=False)
def _sum_chosen(pairs: SparsePairs, edge: int, chosen: Array) -> Cost:
    total = 0
    for entry in range(pairs.starts[edge], pairs.starts[edge + 1]):
        total += pairs.values[entry] * chosen[pairs.partners[entry]]
    return total


def _uniform_pairs(edge_count: int, listed: Array, value: np.number) -> SparsePairs:
    rows, partners = listed.T.ravel(), listed[:, ::-1].T.ravel()
    order = np.lexsort((partners, rows))
    starts = np.searchsorted(rows[order], np.arange(edge_count + 1))
    return SparsePairs(frozen(starts), frozen(partners[order]), frozen(np.full(len(rows), value)))
