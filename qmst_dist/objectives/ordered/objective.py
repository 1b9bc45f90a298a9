"""An ordered objective, held exactly, and an instance's edges sorted for it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.grid import CostGrid
from qmst_dist.model.rows import Rows
from qmst_dist.model.scaling import Scale, float_below
from qmst_dist.support.arrays import Array, Cost, Tree, frozen


class OrderedObjective(NamedTuple):
    """A tree costs Σ coefficients[i] × the value of its i-th lightest edge / denominator.

    Coefficients and values are Python integers, so nothing overflows or is rounded. The weight
    function is already applied, so a user's function is never sent to a worker.
    """

    coefficients: Array
    #: The distinct edge costs, ascending, and the value of each.
    weights: Array
    values: Array
    denominator: int

    @classmethod
    def of(
        cls, coefficients: Sequence[Cost], weights: Array, values: Sequence[Cost]
    ) -> "OrderedObjective":
        factors, first = _over_common_denominator(coefficients)
        whole_values, second = _over_common_denominator(values)
        return cls(factors, weights, whole_values, first * second)

    def values_of(self, costs: Array) -> Array:
        return self.values[np.searchsorted(self.weights, costs)]

    def cost_of(self, instance: Instance, tree: Tree) -> Cost:
        total = sum(self.coefficients * self.values_of(np.sort(instance.costs[tree])))
        return total if self.denominator == 1 else total / self.denominator

    def bound_from(self, numerator: int | Fraction) -> Cost:
        """A lower bound on a tree's cost, from one on that cost times the denominator."""
        if self.denominator == 1:
            return math.ceil(numerator)
        return float_below(Fraction(numerator, self.denominator))

    def grid(self) -> CostGrid:
        base = min(self.values, default=0)
        if self.denominator != 1:
            return CostGrid(sum(self.coefficients) * base / self.denominator)
        step = math.gcd(*self.coefficients) * math.gcd(*(self.values - base))
        return CostGrid(sum(self.coefficients) * base, step or 1)


class SortedEdges(NamedTuple):
    """The searches' and bounds' view: an edge is known by its place in the order of cost.

    A tree costs about an offset, `scale.origin`, plus Σ coefficients[i] × values[its i-th place].
    """

    #: The edge at each place.
    edges: Array
    ends: Array
    values: Array
    coefficients: Array
    conflicts: Array
    #: Each divided by the power of two that leaves its amounts at most 1, so sums stay exact.
    rows: Rows
    scale: Scale

    def cost_of(self, places: Tree) -> float:
        """Without the offset, and in floating point."""
        return float(self.values[np.sort(places)] @ self.coefficients)

    def places_of(self, tree: Tree) -> Tree:
        chosen = np.zeros(len(self.edges), dtype=bool)
        chosen[tree] = True
        return np.flatnonzero(chosen[self.edges]).astype(np.int32)


def sort_edges(instance: Instance, objective: OrderedObjective) -> SortedEdges:
    edges = np.argsort(instance.costs, kind="stable").astype(np.int32)
    values = objective.values_of(instance.costs[edges])
    # Without what they share, large values keep their differences in floating point.
    shared = values[len(values) // 2]
    largest = max(map(abs, objective.coefficients)) or 1
    return SortedEdges(
        edges,
        frozen(instance.ends[edges]),
        frozen((values - shared) * largest / objective.denominator, np.float64),
        frozen(objective.coefficients / largest, np.float64),
        np.argsort(edges).astype(np.int32)[instance.rules.conflicts],
        _sorted_rows(instance.rows, edges),
        Scale(Fraction(shared * sum(objective.coefficients), objective.denominator), Fraction(1)),
    )


def _sorted_rows(rows: Rows, edges: Array) -> Rows:
    if not rows.size:
        return rows
    largest = np.ones(rows.size)
    np.maximum.at(largest, rows.row_of_each_entry, np.abs(rows.amounts))
    units = 2.0 ** np.ceil(np.log2(largest))
    rows = rows._replace(amounts=rows.amounts / units[rows.row_of_each_entry])
    return Rows.from_scipy(rows.to_scipy(len(edges))[:, edges], rows.limits / units)


def _over_common_denominator(numbers: Sequence[Cost]) -> tuple[Array, int]:
    array = np.array(numbers)
    if array.dtype.kind == "i":
        return array.astype(object), 1
    # Among larger numbers, an integer may have been rounded on its way into the array.
    if array.dtype.kind == "f" and np.abs(array).max(initial=0) < 2**53:
        fractions, exponents = np.frexp(array)
        digits = np.ldexp(fractions, 53).astype(np.int64)
        lowest_bits = np.frexp(digits & -digits)[1] + exponents - 54
        power = -int(lowest_bits[digits != 0].min(initial=0))
        shifts = exponents - 53 + power
        whole = (digits >> np.clip(-shifts, 0, 63)).astype(object)
        return whole << np.maximum(shifts, 0).astype(object), 1 << power
    ratios = [number.as_integer_ratio() for number in numbers]
    # Floats' denominators are powers of two, so the largest is a multiple of the others.
    common = max((denominator for _, denominator in ratios), default=1)
    return np.array([top * (common // bottom) for top, bottom in ratios], dtype=object), common
