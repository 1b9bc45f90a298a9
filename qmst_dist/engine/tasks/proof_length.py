"""Rough estimates of the work that a proof still needs."""

import math

import numpy as np

from qmst_dist.bounds.semidefinite.relaxation import seconds_per_iteration
from qmst_dist.bounds.semidefinite.starts import first_rank
from qmst_dist.exact.branching import MOST_SEMIDEFINITE_EDGES
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array

#: More nodes than e to this power are beyond any cluster.
_HOPELESS = 30.0
_MOST_RATE = 60.0
#: An open node holds its parent's estimate, and has about half its parent's subtree.
_OFFSET = math.log(2)
_ITERATIONS_AT_ROOT, _ITERATIONS_IN_SMALL_TREE = 300, 250
#: Fitted to the CP instances: a gap of one deviation makes the tree e to this power larger.
_GROWTH = 4.0


class FirstGuess:
    """Before any branching, the gap is measured against the spread of random trees' costs."""

    def __init__(self, instance: Instance) -> None:
        n, m = instance.n, instance.m
        self._most_nodes = math.lgamma(m + 1) - math.lgamma(n) - math.lgamma(m - n + 2)
        self._iteration = seconds_per_iteration(m, first_rank(m))
        if not instance.has_pair_costs:
            self._iteration = 1e-5 + 1e-9 * m * m
        elif m > MOST_SEMIDEFINITE_EDGES:
            self._iteration = 5e-9 * m * m
        variance = (n - 1) * float(np.var(instance.costs, dtype=float))
        if isinstance(instance.pairs, np.ndarray):
            sample = instance.pairs[:: 1 + m // 30, 1 :: 1 + m // 300]
            variance += math.comb(n - 1, 2) * float(np.var(sample, dtype=float))
        self._deviation = math.sqrt(variance)

    def seconds(self, gap: float) -> float:
        """With no tree yet the gap is inf, and the root is worth a try: it may settle all."""
        exponent = _GROWTH * gap / self._deviation if gap < math.inf and self._deviation else 0.0
        exponent = min(exponent, self._most_nodes / 3)
        if exponent > _HOPELESS:
            return math.inf
        return self._iteration * (
            _ITERATIONS_AT_ROOT + _ITERATIONS_IN_SMALL_TREE * math.exp(exponent)
        )


def nodes_left(gaps: Array, weight: float, nodes_done: int) -> float:
    """From the open nodes' gaps, as shares of the root's. Each stands for `weight` nodes.

    A subtree is taken to have exp(rate × gap − _OFFSET) nodes, at the rate for which the
    root's exp(rate) nodes are those done and the open subtrees together.
    """
    gaps = np.minimum(gaps, 1)
    if not len(gaps):
        return weight
    low, high = math.log(nodes_done + 1), _MOST_RATE

    def left_at(rate: float) -> float:
        return float(weight * np.exp(np.maximum(rate * gaps - _OFFSET, 0)).sum())

    for _ in range(14):
        middle = (low + high) / 2
        is_too_low = math.exp(middle) < nodes_done + left_at(middle)
        low, high = (middle, high) if is_too_low else (low, middle)
    return left_at(high)
