"""The semidefinite bound of a whole instance."""

import math

import numpy as np

from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.bounds.semidefinite.relaxation import Relaxation, seconds_per_iteration
from qmst_dist.bounds.semidefinite.starts import first_rank
from qmst_dist.bounds.units import Network, in_units
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import frozen
from qmst_dist.trees.spanning import minimum_tree

#: Iterations between two certificates.
ROUND = 12
_BYTES_PER_PAIR = 90
#: The bound has converged when this many iterations gain less than this share of it.
_PATIENCE = 20 * ROUND
_LEAST_GAIN = 5e-5


class SemidefiniteBound:
    """The doubly nonnegative relaxation with vertex cuts. Valid whenever it is stopped."""

    def __init__(self, instance: Instance) -> None:
        self._network, self._units = in_units(instance)
        self._relaxation = Relaxation(self._network)
        #: In units, in which no tree costs less than 0.
        self._best = 0.0
        self._milestone, self._milestone_at = -math.inf, 0

    def advance(self, iterations: int, incumbent_cost: float) -> BoundReport:
        relaxation, network = self._relaxation, self._network
        first, trees = relaxation.iterations, []
        while (left := first + iterations - relaxation.iterations) and not self._has_converged():
            relaxation.iterate(min(left, ROUND - relaxation.iterations % ROUND))
            if relaxation.iterations % ROUND == 0:
                self._certify()
                trees = [minimum_tree(network.n, network.ends, -relaxation.fractions)]
        bound = self._units.cost_below(self._best)
        return BoundReport(bound, relaxation.iterations - first, self._has_converged(), (*trees,))

    def _certify(self) -> None:
        relaxation = self._relaxation
        relaxation.estimate()
        bound = relaxation.certify()
        self._best = max(self._best, bound)
        if bound > self._milestone + _LEAST_GAIN * self._best:
            self._milestone, self._milestone_at = bound, relaxation.iterations

    def _has_converged(self) -> bool:
        return self._relaxation.iterations >= self._milestone_at + _PATIENCE


def needs(instance: Instance) -> Needs:
    m = instance.m
    return Needs(_BYTES_PER_PAIR * m * m, seconds_per_iteration(m, first_rank(m)), 5 * ROUND)


def warm_up(_: Instance | None = None) -> None:
    """Load or compile the kernels, which are the same for all instances."""
    ends = frozen([(0, 1), (1, 2), (0, 2)], np.int32)
    relaxation = Relaxation(Network(3, ends, np.arange(3.0), 1 - np.eye(3)))
    relaxation.iterate(1)
    relaxation.estimate()
    relaxation.certify()
    relaxation.edge_bounds()
    minimum_tree(3, ends, relaxation.fractions)
