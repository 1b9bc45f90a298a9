"""Annealing a region under rows: the weights start soft and harden, and the multipliers adapt."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qmst_dist.search.constrained.repair import PUSHING_SWEEPS, polish, push_violations
from qmst_dist.search.constrained.swaps import Walk
from qmst_dist.search.constrained.sweeps import Schedule, anneal, descend
from qmst_dist.search.row_penalties import is_tight, violated_locally
from qmst_dist.search.sparse.search import COLD, typical_rise
from qmst_dist.support.arrays import Array

#: A violation weighs this many times the most that an edge can add to a tree: half a conflict.
_HARD = 16
#: The range of the weights of rows that are not local, as a share of the multiplier plus a rise.
_STIFFNESS = (0.05, 0.6)


class _Recipe(NamedTuple):
    #: The factors on the temperatures and on the sweeps of the search without rows.
    heat: float
    length: float
    #: In typical rises, the local rows' weights at the start and at the end.
    weights: tuple[float, float]
    with_chains: bool = False


_LOOSE, _TIGHT = _Recipe(1.0, 1.0, (0.3, 3.0)), _Recipe(2.3, 1.0, (1.0, 10.0))
#: Its sweeps are much slower, but it adds no violation. It follows each tight run that did.
_TIGHT_BY_CHAINS = _Recipe(3.5, 0.3, (math.inf, math.inf), with_chains=True)


class Annealer:
    def __init__(self, largest: float, random: np.random.Generator) -> None:
        """`largest` is the most that an edge can add to a tree."""
        self._largest, self._random = largest, random
        #: A weight that no saving makes up for.
        self.hard = _HARD * largest
        self._added_violations = False

    def rise(self, walk: Walk) -> float:
        """Where no swap is feasible or all cost the same, a small share of the costs will do."""
        rise = typical_rise(walk.tree, walk.savings.best)
        return rise if 1 < rise < self._largest else self._largest / 100

    def run(
        self, walk: Walk, learned: Array, paces: Array, heat: float, sweeps: int
    ) -> Iterator[int]:
        """Improve the walk's tree, and update the `learned` multipliers at these paces."""
        rows, local = walk.rows, walk.rows.is_local
        rows.multipliers[:], rows.weights[:] = learned * ~local, self.hard * local
        yield from descend(walk, 1)
        rise, recipe, violated = self.rise(walk), self._recipe(walk), violated_locally(rows)
        stiffness = math.exp(self._random.uniform(*np.log(_STIFFNESS)))
        weights = stiffness * (learned + rise / rows.typical) * ~local
        first, last = (min(weight * rise, self.hard) for weight in recipe.weights)
        # What is learned is the middle between the rates for slack and for excess.
        rows.multipliers[:] = learned - np.minimum(learned, weights) / 2
        rows.weights[:] = np.where(local, first / rows.typical, weights)
        sweeps = math.ceil(recipe.length * sweeps)
        cooling, hardening = (COLD / heat) ** (1 / sweeps), (last / first) ** (1 / sweeps)
        hot = recipe.heat * heat * rise
        yield from anneal(
            walk, Schedule(hot, paces, cooling, hardening, recipe.with_chains), sweeps
        )
        learned[:] = rows.multipliers + np.minimum(rows.multipliers, weights / 2)
        yield from push_violations(walk, rise, self.hard, PUSHING_SWEEPS)
        yield from polish(walk)
        self._added_violations = violated_locally(rows) > violated

    def _recipe(self, walk: Walk) -> _Recipe:
        if not is_tight(walk.rows, len(walk.tree.rooted.parent)):
            return _LOOSE
        return _TIGHT_BY_CHAINS if self._added_violations else _TIGHT
