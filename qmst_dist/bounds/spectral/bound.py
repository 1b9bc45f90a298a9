"""The spectral bound of a whole instance, in slices."""

import math

import numpy as np

from qmst_dist.bounds.blas import divide_by_transpose
from qmst_dist.bounds.cores import run_on_cores
from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.bounds.spectral.ascent import Ascent
from qmst_dist.bounds.spectral.eigenvalues import STEPS
from qmst_dist.bounds.spectral.tiles import ENTRY_SECONDS, FLOP_SECONDS, Phase, Tiling
from qmst_dist.bounds.units import CostUnits
from qmst_dist.instance import Instance
from qmst_dist.trees.spanning import minimum_tree

#: An iteration is this much of one core's work, by the model.
ITERATION_SECONDS = 0.01


class SpectralBound:
    """Valid whenever it is stopped. It rises once a round, and ignores side constraints."""

    def __init__(self, instance: Instance, most_rounds: float = math.inf) -> None:
        units = CostUnits(instance)
        self._scale = units.scale
        self.ascent = Ascent(instance, units)
        self._phases = self.ascent.run(most_rounds)
        #: What is left of the current phase, or None at the end.
        self._phase: Phase | None = next(self._phases)

    def advance(self, iterations: int, incumbent_cost: float, cores: int = 1) -> BoundReport:
        unused = self.work(iterations * ITERATION_SECONDS, cores)
        done = iterations - int(unused / ITERATION_SECONDS)
        return BoundReport(self.bound, done, self.has_converged)

    @property
    def bound(self) -> float:
        return self._scale.cost_below(self.ascent.bound)

    @property
    def has_converged(self) -> bool:
        return self._phase is None

    def work(self, seconds: float, cores: int) -> float:
        """Do this many of one core's seconds, by the model. Returns those that were not needed."""
        while seconds > 0 and (phase := self._phase) is not None:
            count = math.ceil(seconds / phase.seconds)
            now, later = phase.items[:count], phase.items[count:]
            spent = len(now) * phase.seconds
            run_on_cores(phase.function, now, min(cores, math.ceil(spent / 1e-3)))
            seconds -= spent
            self._phase = phase._replace(items=later) if later else next(self._phases, None)
        return max(seconds, 0.0)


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
