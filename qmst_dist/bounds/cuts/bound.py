"""The relaxation on its own, as a lower bound."""

import numpy as np

from qmst_dist.bounds.cuts.relaxation import Patience, Relaxation
from qmst_dist.bounds.cuts.separation.separator import draft_capacity
from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs

#: An iteration is this much work, by the model of each step's time.
_ITERATION_SECONDS = 0.01
_TO_THE_END = Patience(window=10, share=1e-3, most_rounds=5000)


class CutsBound:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._relaxation = instance, Relaxation(instance)
        self._steps = self._relaxation.tighten(_TO_THE_END)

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


def pair_count(instance: Instance) -> int:
    """The pairs that have a cost."""
    pairs = instance.pairs
    return (len(pairs.values) if isinstance(pairs, SparsePairs) else np.count_nonzero(pairs)) // 2


def needs(instance: Instance) -> Needs:
    entries = pair_count(instance) + len(instance.rules.conflicts) + len(instance.rows.edges)
    memory = 32 * draft_capacity(instance.m) + 12_000 * instance.m + 400 * entries
    return Needs(memory, _ITERATION_SECONDS, 1 + instance.n**2 // 10_000)
