"""The semidefinite bound of a whole instance."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.bounds.semidefinite.cuts import first_cuts
from qmst_dist.bounds.semidefinite.relaxation import Relaxation, seconds_per_iteration
from qmst_dist.bounds.semidefinite.starts import Start, first_rank, spectral_start
from qmst_dist.bounds.slices import Slices, Work
from qmst_dist.bounds.spectral import bound as spectral_bound
from qmst_dist.bounds.spectral.ascent import Ascent
from qmst_dist.bounds.spectral.threshold import suits
from qmst_dist.bounds.units import Network, in_units
from qmst_dist.instance import Instance
from qmst_dist.model.scaling import Scale
from qmst_dist.support.arrays import frozen
from qmst_dist.support.warm_ups import side_by_side
from qmst_dist.trees.spanning import minimum_tree

#: Iterations between two certificates.
ROUND = 16
_BYTES_PER_PAIR = 90
#: The bound has converged when this many iterations add less than this share of it.
_PATIENCE = 15 * ROUND
_LEAST_RISE = 5e-5
#: From this many edges on, these rounds of the spectral bound come first.
_SPECTRAL_EDGES, _SPECTRAL_ROUNDS = 500, 6
#: For the matrix that the first factor is sampled from.
_SQUARINGS = 3


class SemidefiniteBound:
    """The doubly nonnegative relaxation with cuts. Valid whenever it is stopped.

    On a large instance its first iterations are spent on the spectral bound, which it starts from.
    """

    _network: Network
    _scale: Scale
    _relaxation: Relaxation

    def __init__(self, instance: Instance) -> None:
        self._instance, self._bound = instance, -math.inf
        self._milestone, self._milestone_at = -math.inf, 0
        self._spectral: Slices[None] | None = None
        if instance.m >= _SPECTRAL_EDGES and suits(instance):
            self._spectral = Slices(self._begin_from(Ascent(instance)))
        else:
            self._begin()

    def advance(self, iterations: int, incumbent_cost: float, cores: int = 1) -> BoundReport:
        if self._spectral is not None:
            done = self._spectral.iterate(iterations, cores, _first_seconds(self._instance.m))
            self._spectral = None if self._spectral.is_done else self._spectral
            return BoundReport(self._bound, done, False)
        relaxation, network = self._relaxation, self._network
        first, trees = relaxation.iterations, []
        while (left := first + iterations - relaxation.iterations) and not self._has_converged():
            relaxation.iterate(min(left, ROUND - relaxation.iterations % ROUND), cores)
            if relaxation.iterations % ROUND == 0:
                self._certify()
                trees = [minimum_tree(network.n, network.ends, -relaxation.fractions)]
        done = relaxation.iterations - first
        return BoundReport(self._bound, done, self._has_converged(), (*trees,))

    def _begin_from(self, ascent: Ascent) -> Work[None]:
        for phase in ascent.run(_SPECTRAL_ROUNDS):
            self._bound = ascent.bound_in_costs
            yield phase
        self._bound = ascent.bound_in_costs
        if ascent.has_risen:
            root = yield from ascent.power(_SQUARINGS)
            self._begin(partial(spectral_start, ascent=ascent, root=root))
        else:
            self._begin()

    def _begin(self, start: Callable[[Network, Fraction], Start] | None = None) -> None:
        self._network, self._scale = network, scale = in_units(self._instance)
        self._bound = max(self._bound, scale.cost_below(0))
        self._relaxation = Relaxation(network, start(network, scale.unit) if start else None)

    def _certify(self) -> None:
        units = self._relaxation.certify()
        self._bound = max(self._bound, self._scale.cost_below(units))
        if units - _LEAST_RISE * abs(units) > self._milestone:
            self._milestone, self._milestone_at = units, self._relaxation.iterations

    def _has_converged(self) -> bool:
        return self._relaxation.iterations >= self._milestone_at + _PATIENCE


def needs(instance: Instance) -> Needs:
    m = instance.m
    return Needs(_BYTES_PER_PAIR * m * m, _first_seconds(m), 4 * ROUND)


def first_value_seconds(instance: Instance) -> float:
    """On one core, until the bound is more than trivial."""
    if instance.m >= _SPECTRAL_EDGES and suits(instance):
        return spectral_bound.needs(instance).least_seconds
    return ROUND * _first_seconds(instance.m)


def _first_seconds(m: int) -> float:
    return seconds_per_iteration(m, first_rank(m))


def warm_up(instance: Instance | None = None) -> None:
    """Load or compile the kernels. With no instance, only those that nodes need."""
    if instance is not None and instance.m >= _SPECTRAL_EDGES:
        spectral_bound.warm_up(instance)
    ends = frozen([(0, 1), (1, 2), (0, 2)], np.int32)
    triangle = Network(3, ends, np.arange(3.0), 1 - np.eye(3))

    def certify() -> None:
        relaxation = Relaxation(triangle)
        relaxation.estimate()
        relaxation.certify()
        relaxation.edge_bounds()

    side_by_side(
        lambda: Relaxation(triangle).iterate(1),
        certify,
        lambda: first_cuts(triangle).renewed(triangle, np.eye(4, dtype=np.float32)),
        lambda: minimum_tree(3, ends, triangle.costs),
    )
