"""Fuzzy and uncertain costs straight from their definitions, for `verify`.

It shares no code with the rest of this package, whose results it checks.
"""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.imprecise import OWN, CostTable, Kind
from qmst_dist.support.arrays import Array, Tree

#: Of a credibility that is found by bisection. Curves are not evaluated closer to 0 or 1.
RESOLUTION = Fraction(1, 2**44)
#: Each cost is a trapezoid, plus a curve for some kinds. These are the parameters at its four
#: corners. A linear cost's inner corners are its midpoint, so each corner is a mean of two.
_CORNERS = np.zeros((len(Kind), 2, 4), int)
_CORNERS[Kind.TRAPEZOID] = 0, 1, 2, 3
_CORNERS[[Kind.TRIANGLE, Kind.ZIGZAG]] = 0, 1, 1, 2
_CORNERS[Kind.LINEAR] = (0, 0, 0, 1), (0, 1, 1, 1)


class AuditedTree:
    """A tree's total cost: a trapezoid in exact arithmetic, plus the curves."""

    def __init__(self, instance: Instance, tree: Tree) -> None:
        costs = instance.imprecise
        assert costs is not None
        within = np.isin(costs.pair_edges, tree).all(axis=1)
        self.is_curved = _is_curved(instance)
        self._tables = costs.edges.take(tree), costs.pairs.take(within)
        self._corners = [
            Fraction(sum(written(x) * k for x, k in Counter(column.ravel().tolist()).items()), 2)
            for column in np.concatenate([_corner_pairs(table) for table in self._tables]).T
        ]

    @property
    def expected(self) -> Fraction:
        return sum(self._corners, Fraction()) / 4 + self._curves(None)

    def value_at(self, alpha: Fraction) -> Fraction:
        """The least cost that the tree keeps to with this confidence."""
        return _trapezoid_at(self._corners, alpha) + self._curves(float(alpha))

    def cost_at(self, credibility: Fraction) -> Fraction:
        """The same, but finite at 0 and 1 even for costs that have no limit."""
        return self.value_at(_within_reach(credibility) if self.is_curved else credibility)

    def credibility(self, budget: Fraction) -> Fraction:
        """Of costing `budget` or less."""
        if self.is_curved:
            level, step = Fraction(0), Fraction(1)
            while (step := step / 2) >= RESOLUTION:
                if self.value_at(level + step) <= budget:
                    level += step
            return Fraction(1) if level + RESOLUTION == 1 else level
        a, b, c, d = self._corners
        possibly_within = 1 if budget >= b else 0 if budget <= a else (budget - a) / (b - a)
        possibly_over = 0 if budget >= d else 1 if budget <= c else (d - budget) / (d - c)
        return Fraction(possibly_within + 1 - possibly_over, 2)

    def _curves(self, alpha: float | None) -> Fraction:
        return Fraction(math.fsum(x for table in self._tables for x in _curve_parts(table, alpha)))


def instance_at(instance: Instance, confidence: Fraction) -> Instance:
    """The crisp instance in which each cost is its value at this confidence."""
    costs = instance.imprecise
    assert costs is not None
    alpha = float(_within_reach(confidence) if _is_curved(instance) else confidence)
    edges, pairs = (
        _trapezoid_at(_corner_pairs(table).mean(axis=1).T, alpha) + _curve_parts(table, alpha)
        for table in (costs.edges, costs.pairs)
    )
    first, second = costs.pair_edges.T
    own = first == second
    return replace(
        instance,
        costs=edges + np.bincount(first[own], pairs[own], instance.m),
        pairs=pair_costs.from_entries(instance.m, first[~own], second[~own], pairs[~own]),
        imprecise=None,
    )


def written(number: float) -> Fraction:
    """The decimal that a number prints as, so that 0.1 + 0.2 fits a budget of 0.3."""
    return Fraction(str(number))


def _corner_pairs(table: CostTable) -> Array:
    """(k, 2, 4): for each cost and corner, the two numbers whose mean it is."""
    return table.parameters[np.arange(len(table))[:, None, None], _CORNERS[table.kinds]]


def _trapezoid_at(corners: Any, alpha: Any) -> Any:
    a, b, c, d = corners
    return a + 2 * alpha * (b - a) if 2 * alpha <= 1 else c + (2 * alpha - 1) * (d - c)


def _curve_parts(table: CostTable, alpha: float | None) -> Array:
    """What each cost has beyond its trapezoid, at α or, with None, in expectation."""
    parts = np.zeros(len(table))
    _, scales, numbers, elements = table.parameters.T
    if alpha is not None and (normal := table.kinds == Kind.NORMAL).any():
        parts[normal] = scales[normal] * math.sqrt(3) / math.pi * math.log(alpha / (1 - alpha))
    values: dict[int, Array] = {}
    for row in np.flatnonzero(np.isin(table.kinds, list(OWN))):
        if (number := int(numbers[row])) not in values:
            curve = table.curves[number]
            values[number] = curve.expected if alpha is None else curve.value_at(alpha)
        parts[row] = scales[row] * values[number][int(elements[row])]
    return parts


def _is_curved(instance: Instance) -> bool:
    costs = instance.imprecise
    return costs is not None and bool(costs.kinds_used & {Kind.NORMAL, *OWN})


def _within_reach(confidence: Fraction) -> Fraction:
    return min(max(confidence, RESOLUTION), 1 - RESOLUTION)
