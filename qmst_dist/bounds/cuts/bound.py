"""The relaxation on its own, as a lower bound."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from qmst_dist.bounds.cuts.relaxation import Patience, Relaxation
from qmst_dist.bounds.cuts.separation.separator import draft_capacity
from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.support.arrays import Array
from qmst_dist.support.warm_ups import side_by_side

#: An iteration is this much work, by the model of each step's time.
_ITERATION_SECONDS = 0.01
_TO_THE_END = Patience(window=30, share=1e-3, most_rounds=5000, iterations=120)


class CutsBound:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._relaxation = instance, Relaxation(instance)
        self._steps = _steps(self._relaxation)

    def advance(self, iterations: int, incumbent_cost: float) -> BoundReport:
        relaxation, spent, converged = self._relaxation, 0.0, True
        for seconds in self._steps:
            spent += seconds
            if spent >= iterations * _ITERATION_SECONDS:
                converged = False
                break
        tree, relaxation.tree = relaxation.tree, None
        made = min(iterations, 1 + int(spent / _ITERATION_SECONDS))
        return BoundReport(relaxation.bound, made, converged, () if tree is None else (tree,))


def _steps(relaxation: Relaxation, patience: Patience = _TO_THE_END) -> Iterator[float]:
    yield from relaxation.approach(patience)
    yield from relaxation.settle(patience)


def pair_count(instance: Instance) -> int:
    """The pairs that have a cost."""
    pairs = instance.pairs
    return int(np.count_nonzero(pairs.values if isinstance(pairs, SparsePairs) else pairs)) // 2


def needs(instance: Instance) -> Needs:
    n, m = instance.n, instance.m
    # With no pair costs, most edges of a dense graph never get a column.
    columns = m if instance.has_pair_costs else min(m, 10 * n)
    entries = pair_count(instance) + len(instance.rules.conflicts)
    memory = 32 * draft_capacity(m) + 10_000 * columns + 1500 * m + 400 * entries
    # Larger graphs need more rounds, as well as longer ones.
    seconds = 2e-4 * (columns + entries / 4) * (1 + columns / 5000) + 2e-5 * m
    return Needs(memory, _ITERATION_SECONDS, math.ceil(seconds / _ITERATION_SECONDS))


def warm_up(instance: Instance) -> None:
    """Two rounds on a small graph with the same kinds of cost and rule run every kernel needed."""
    conflicts = [(4, 5)] * (instance.has_pair_costs or len(instance.rules.conflicts) > 0)
    meeting, apart = np.zeros((2, 6, 6))
    meeting[0, 1] = apart[0, 2] = 1
    matrices = (meeting, apart) if instance.has_pair_costs else (None,)
    side_by_side(*(partial(_bound_two_clusters, pairs, conflicts) for pairs in matrices))


def _bound_two_clusters(pairs: Array | None, conflicts: list[tuple[int, int]]) -> None:
    edges, costs = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)], [0, 100, 0, 101, 102, 103]
    small = Instance.from_arrays(edges, costs, pairs, conflicts=conflicts)
    for _ in _steps(Relaxation(small), Patience(1, 1, 2)):
        pass
