"""The relaxation on its own, as a lower bound."""

from collections.abc import Iterator

import numpy as np

from qmst_dist.bounds.cuts.relaxation import Patience, Relaxation
from qmst_dist.bounds.cuts.separation.separator import draft_capacity
from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs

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
    entries = pair_count(instance) + len(instance.rules.conflicts) + len(instance.rows.edges)
    memory = 32 * draft_capacity(instance.m) + 12_000 * instance.m + 400 * entries
    return Needs(memory, _ITERATION_SECONDS, 1 + (instance.m + entries // 4) // 20)


def warm_up(instance: Instance) -> None:
    """A round on a small graph with the same kinds of cost and rule runs every kernel needed."""
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)]
    conflicts = [(4, 5)] * (instance.has_pair_costs or len(instance.rules.conflicts) > 0)
    meeting, apart = np.zeros((2, 6, 6))
    meeting[0, 1] = apart[0, 2] = 1
    for pairs in (meeting, apart) if instance.has_pair_costs else (None,):
        small = Instance.from_arrays(edges, np.arange(6), pairs, conflicts=conflicts)
        for _ in _steps(Relaxation(small), Patience(1, 1, 2)):
            pass
