"""Users' own membership functions and distributions, evaluated numerically."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.support.arrays import Array

_GRID_POINTS = 2049
#: How far from 1 the greatest membership may be found, for rounding.
_PEAK_TOLERANCE = 1e-6
_HALVINGS = 60
_MOST_HILLS = 20
#: The log-odds beyond which a confidence rounds to 1.
_LARGEST_LOG_ODDS = 36.0


class Membership:
    """A fuzzy number. All three criteria depend only on the two ends of each level set."""

    def __init__(self, function: Callable[[float], float], low: float, high: float) -> None:
        self._function = function
        points, grades = self._survey(np.linspace(low, high, _GRID_POINTS))
        self.peak, self._height = float(points[grades.argmax()]), float(grades.max())
        if self._height < 1 - _PEAK_TOLERANCE:
            raise InputError(
                f"a membership function must reach 1, and between {low:g} and {high:g} this one "
                f"reaches {self._height:.6g}; divide it by its greatest value, or check the range"
            )
        grades = grades / self._height
        #: For each side, from its end to the peak: points, and the greatest grade so far.
        self._sides = [
            (np.append(points[part][::step], self.peak), _rising(grades[part][::step]))
            for part, step in ((points < self.peak, 1), (points > self.peak, -1))
        ]

    def grades(self, points: Array) -> Array:
        return self._raw_grades(points) / self._height

    def value_at(self, alpha: float) -> Array:
        """The least cost whose credibility is alpha."""
        if alpha <= 0.5:
            return np.array([self._crossing(0, max(2 * alpha, math.ulp(0)))])
        return np.array([self._crossing(1, math.nextafter(2 - 2 * alpha, 2))])

    @cached_property
    def expected(self) -> Array:
        return np.array([self.peak + (self._area(1) - self._area(0)) / 2])

    def _crossing(self, side: int, level: float) -> float:
        """The outermost point on one side whose grade is at least `level`."""
        points, grades = self._sides[side]
        index = int(np.searchsorted(grades, min(level, 1.0)))
        outer, inner = float(points[max(index - 1, 0)]), float(points[index])
        for _ in range(_HALVINGS):
            middle = (outer + inner) / 2
            if middle in (outer, inner):
                break
            if self._raw_grade(middle) / self._height >= level:
                inner = middle
            else:
                outer = middle
        return inner

    def _area(self, side: int) -> float:
        """Under one side, with its dips filled in."""
        from scipy.integrate import quad_vec

        points, grades = self._sides[side]
        distances = np.abs(points - points[0])

        def height(point: float) -> float:
            passed = np.searchsorted(distances, abs(point - points[0]), side="right") - 1
            return max(self._raw_grade(point) / self._height, grades[passed])

        # A narrow hill in a wide range would slip between the integrator's first points.
        steps = points[np.searchsorted(grades, [1e-12, 1e-3, 0.5, 1.0]).clip(1, None) - 1]
        ends = sorted((points[0], self.peak))
        return float(quad_vec(height, *ends, epsrel=1e-11, limit=200, points=steps)[0])

    def _survey(self, points: Array) -> tuple[Array, Array]:
        """The grid with the tops of the highest hills added, and its grades."""
        grades = self._raw_grades(points)
        around = np.pad(grades, 1)
        hills = np.flatnonzero((grades > around[:-2]) & (grades >= around[2:]))
        hills = hills[np.argsort(-grades[hills], kind="stable")[:_MOST_HILLS]]
        tops = np.array([self._climb(points[max(hill - 1, 0) : hill + 2]) for hill in hills])
        points, first = np.unique(np.append(points, tops), return_index=True)
        return points, np.append(grades, self._raw_grades(tops))[first]

    def _climb(self, points: Array) -> float:
        for _ in range(_HALVINGS):
            grades = self._raw_grades(points)
            best = int(grades.argmax())
            top, around = float(points[best]), points[max(best - 1, 0) : best + 2]
            if grades[best] in (1, grades.min()):
                break
            points = np.unique(np.append(np.linspace(around[0], around[-1], 8), top))
        return top

    def _raw_grades(self, points: Array) -> Array:
        return np.array([self._raw_grade(point) for point in points.tolist()])

    def _raw_grade(self, point: float) -> float:
        try:
            grade = float(self._function(point))
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(f"the membership function fails at {point:g}: {error}") from error
        if not -_PEAK_TOLERANCE <= grade <= 1 + _PEAK_TOLERANCE:
            raise InputError(
                f"a membership function gives values from 0 to 1, and this one gives {grade:g} "
                f"at {point:g}"
            )
        return min(max(grade, 0.0), 1.0)


class Distribution:
    """An uncertain variable, or an array of them, given by the inverse of its distribution."""

    def __init__(self, source: Any, single: bool = False) -> None:
        self._inverse: Any = getattr(source, "ppf", None) or getattr(source, "icdf", source)
        if not callable(self._inverse):
            raise InputError(
                "a distribution is a function from confidence to cost, or an object with a "
                f"ppf method; not {source!r:.60}"
            )
        self._mean = getattr(source, "mean", None)
        self.shape = self._call(0.5).shape
        if single and self.shape:
            raise InputError("wrap a distribution with arrays of parameters in distribution(...)")
        values = [self.value_at(alpha) for alpha in np.linspace(0.01, 0.99, 15).tolist()]
        if (np.diff(values, axis=0) < 0).any():
            raise InputError("an inverse distribution must not fall as the confidence rises")

    def value_at(self, alpha: float) -> Array:
        values = self._call(alpha).ravel()
        if not np.isfinite(values).all():
            raise InputError(
                f"the inverse distribution is not finite at {alpha:g}; "
                + (
                    f"give an {option('alpha')} below 1"
                    if alpha == 1
                    else "it must be, between 0 and 1"
                )
            )
        return values

    @cached_property
    def expected(self) -> Array:
        means = np.ravel(self._mean()) if callable(self._mean) else self._integrate()
        if not np.isfinite(means).all():
            raise InputError(
                f"a distribution's tails are too heavy for an expected value; use {option('alpha')}"
            )
        return means

    def _integrate(self) -> Array:
        """The integral of the inverse, taken over log-odds so that the tails are smooth."""
        from scipy.integrate import quad_vec

        def density(log_odds: float) -> Array:
            alpha = 1 / (1 + math.exp(-log_odds))
            return self.value_at(alpha) * alpha / (1 + math.exp(log_odds))

        reach = _LARGEST_LOG_ODDS
        tails = np.abs(density(-reach)) + np.abs(density(reach))
        if (tails > 1e-8 * (np.abs(density(-5)) + np.abs(density(5))) / math.exp(-5)).any():
            return np.array([math.nan])
        return quad_vec(density, -reach, reach, epsrel=1e-11, limit=200, points=[0])[0]

    def _call(self, alpha: float) -> Array:
        try:
            return np.asarray(self._inverse(alpha), dtype=np.float64)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(f"the inverse distribution fails at {alpha:g}: {error}") from error


def _rising(grades: Array) -> Array:
    return np.maximum.accumulate(np.append(grades, 1.0))
