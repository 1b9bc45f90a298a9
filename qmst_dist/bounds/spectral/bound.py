"""The spectral bound of a whole instance, in slices."""

import math

import numpy as np

from qmst_dist.bounds.blas import divide_by_transpose
from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.bounds.slices import ITERATION_SECONDS, Slices
from qmst_dist.bounds.spectral.ascent import Ascent
from qmst_dist.bounds.spectral.eigenvalues import STEPS
from qmst_dist.bounds.spectral.tiles import ENTRY_SECONDS, FLOP_SECONDS, Tiling
from qmst_dist.instance import Instance
from qmst_dist.trees.spanning import minimum_tree


class SpectralBound:
    """Valid whenever it is stopped. It rises once a round, and ignores side constraints."""

    def __init__(self, instance: Instance) -> None:
        self._ascent = Ascent(instance)
        self._slices = Slices(self._ascent.run())

    def advance(self, iterations: int, incumbent_cost: float, cores: int = 1) -> BoundReport:
        done = self._slices.iterate(iterations, cores)
        return BoundReport(self._ascent.bound_in_costs, done, self._slices.is_done)


def needs(instance: Instance) -> Needs:
    """The least iterations are those of the first round."""
    tiling = Tiling(instance.m)
    passes = 13 + 0.4 * (STEPS + 2)
    seconds = tiling.entries * (passes * ENTRY_SECONDS + 4 / 3 * FLOP_SECONDS * instance.m)
    memory = 12 * tiling.entries + 8 * STEPS * instance.m + 64 * tiling.side**2
    return Needs(memory, ITERATION_SECONDS, math.ceil(seconds / ITERATION_SECONDS) + 1)


def warm_up(instance: Instance) -> None:
    minimum_tree(instance.n, instance.ends, np.zeros(instance.m))
    divide_by_transpose(np.ones((1, 1)), np.ones((1, 1)))
