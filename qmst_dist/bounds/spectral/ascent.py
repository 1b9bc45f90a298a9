"""Raising the least eigenvalue of a matrix W that stays at or below the halved pair costs.

It starts from the pair costs clipped at a threshold. Each round certifies the matrix, and then
adds a power of μI − W, which lifts mainly the lowest eigenvalues. That is a projected gradient
step on a smoothed least eigenvalue, and higher powers smooth less.
"""

import math

import numpy as np

from qmst_dist.bounds.slices import Work
from qmst_dist.bounds.spectral.certificate import DualPoint, certify
from qmst_dist.bounds.spectral.eigenvalues import centred_spectrum
from qmst_dist.bounds.spectral.threshold import best_threshold, sampled_edges
from qmst_dist.bounds.spectral.tiles import Place, Tiles, Tiling
from qmst_dist.bounds.units import CostUnits
from qmst_dist.instance import Instance
from qmst_dist.trees.spanning import minimum_tree

#: How often the matrix is squared in each round; the last holds from then on.
_SQUARINGS = (1, 2, 3, 4, 4, 5, 5, 5, 5, 6)
#: Where μ lies between the ends of the spectrum, and the step, in spectrum widths over the power.
_CENTRE, _STEP = 0.6, 3.0
#: How far the shift stays below the estimated eigenvalue, in widths, and its growth on a failure.
_ALLOWANCE, _ALLOWANCE_GROWTH, _ATTEMPTS = 0.002, 4, 6
#: Steps shrink by this factor in a round that raises the estimate by less than this share of it.
_SHRINK, _LEAST_RISE, _SHORTEST_STEP = 0.6, 2e-4, 0.1
#: The diagonal's update would diverge for edges that are likelier than one half.
_LIKELIEST = 0.3


class Ascent:
    """Needs three edges or more. Costs and bounds are in units."""

    #: The latest, once a round is done, and the width of its spectrum.
    point: DualPoint
    width: float

    def __init__(self, instance: Instance) -> None:
        self.units = units = CostUnits(instance)
        self._k, m = instance.n - 1, instance.m
        self._tiling = tiling = Tiling(m)
        self._pairs = Tiles(tiling, np.empty(tiling.entries, np.float32))
        # The factor and the two powers are never needed at once.
        memory = np.empty(tiling.entries)
        self._factor = Tiles(tiling, memory)
        self._powers = [Tiles(tiling, half) for half in np.split(memory.view(np.float32), 2)]
        edges = sampled_edges(m)
        self._threshold, radius = best_threshold(units.pairs(edges, edges) / 2, self._k, m)
        # The matrix takes what the edges cost above the minimum tree, within its own scale.
        costs = units.costs()
        cheapest = costs[minimum_tree(instance.n, instance.ends, costs)]
        self.level = float(cheapest.max())
        self.costs = np.clip(costs - self.level, 0, math.floor(2 * radius))
        self.bound = self._tree_weight = float(cheapest.sum())
        #: How likely each edge is in the relaxation.
        self.fractions = np.full(m, self._k / m)
        self.rounds = 0

    @property
    def bound_in_costs(self) -> float:
        return self.units.scale.cost_below(self.bound)

    @property
    def has_risen(self) -> bool:
        """The matrix has added something to the minimum spanning tree."""
        return self.bound > self._tree_weight

    def run(self, most_rounds: float = math.inf) -> Work[None]:
        """Ends when the rounds no longer raise the bound."""
        yield self._tiling.each_tile(self._clip, passes=5)
        self.point = DualPoint(self._pairs, self.costs - self.costs.mean(), self.costs, 0.0)
        damping, best = 1.0, -math.inf
        while True:
            yield from self._find_point()
            yield from self._certify()
            self.rounds += 1
            estimate = self.point.estimate(self.costs, self._k)
            if not estimate > best + _LEAST_RISE * abs(estimate):
                damping *= _SHRINK
            best = max(best, estimate)
            if damping < _SHORTEST_STEP or self.rounds >= most_rounds:
                return
            yield from self._lift(_SQUARINGS[min(self.rounds, len(_SQUARINGS)) - 1], damping)

    def _find_point(self) -> Work[None]:
        """Choose the diagonal for which the fractions are stationary, and estimate the shift."""
        last, m = self.point, len(self.costs)
        fractions = np.minimum(self.fractions, _LIKELIEST)
        pull = (yield from self._pairs.times(fractions)) + (last.diagonal - last.shift) * fractions
        diagonal = self.costs + 2 * pull
        diagonal -= diagonal.mean()
        levels = ((yield from self._pairs.times(np.ones(m))) + diagonal) / m
        levels -= levels.mean() / 2
        spectrum = yield from centred_spectrum(self._pairs, diagonal)
        noise = 1e-3 + 1e-4 * float(np.abs(levels).max())
        self.width = max(spectrum.highest - min(spectrum.lowest, 0), noise)
        shift = min(spectrum.lowest, 0) - 2 * spectrum.drift - _ALLOWANCE * self.width
        self.point = DualPoint(self._pairs, diagonal, levels, shift)

    def _certify(self) -> Work[None]:
        for attempt in range(1, _ATTEMPTS):
            if self._tree_weight + self.point.estimate(self.costs, self._k) <= self.bound:
                return
            bound = yield from certify(self.point, self.costs, self._k, self.units, self._factor)
            if bound > -math.inf:
                self.bound = max(self.bound, math.nextafter(self._tree_weight + bound, -math.inf))
                return
            allowance = _ALLOWANCE * _ALLOWANCE_GROWTH**attempt * self.width
            self.point = self.point._replace(shift=self.point.shift - allowance)

    def power(self, squarings: int) -> Work[Tiles]:
        """Of μI − W on the vectors that add up to 0, scaled to a greatest eigenvalue near 1."""
        tiling, point, (power, spare) = self._tiling, self.point, self._powers
        reach = _CENTRE * self.width
        centre = point.shift + reach

        def reflect(place: Place) -> None:
            tile = power[place]
            tile[:] = point.pairs[place]
            point.centre(place, tile, centre)
            tile += centre / tiling.size
            tile /= -reach

        yield tiling.each_tile(reflect, passes=3)
        for _ in range(squarings):
            yield from power.square_into(spare)
            power, spare = spare, power
        return power

    def _lift(self, squarings: int, damping: float) -> Work[None]:
        tiling, k, reach = self._tiling, self._k, _CENTRE * self.width
        power = yield from self.power(squarings)
        variances = power.diagonal().astype(np.float64) + 1e-30
        trace, share = variances.sum(), damping * _STEP / 2**squarings
        self.fractions += min(share, 1) * (k * variances / trace - self.fractions)
        fractions = np.minimum(self.fractions, _LIKELIEST)
        mean = (fractions * math.sqrt(trace / (k - fractions @ fractions))).astype(np.float32)

        def step(place: Place) -> None:
            rows, columns = (tiling.spans[index] for index in place)
            tile = self._pairs[place]
            tile += share * reach * (power[place] + np.outer(mean[rows], mean[columns]))
            self._keep_below_costs(place)

        yield tiling.each_tile(step, passes=7)

    def _clip(self, place: Place) -> None:
        self._pairs[place][:] = self._threshold
        self._keep_below_costs(place)

    def _keep_below_costs(self, place: Place) -> None:
        tile, (rows, columns) = self._pairs[place], (self._tiling.spans[index] for index in place)
        np.minimum(tile, self.units.pairs(rows, columns).astype(np.float32) / 2, out=tile)
        if rows == columns:
            np.fill_diagonal(tile, 0)
