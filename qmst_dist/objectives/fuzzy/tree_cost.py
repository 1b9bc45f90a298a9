"""One tree's total cost, which is itself a fuzzy number or an uncertain variable."""

from fractions import Fraction

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.cost_arrays import exact_sum
from qmst_dist.model.imprecise import OWN, Kind
from qmst_dist.objectives.fuzzy.criteria import (
    CURVED,
    HALF,
    Criterion,
    curve_values,
    decimal,
    weights,
)
from qmst_dist.support.arrays import Array, Tree

#: Curved costs may be unbounded, so they are never evaluated closer than this to 0 or 1.
_MARGIN = Fraction(1, 2**44)


class TreeCost:
    """Exact for costs that are linear on each side of ½."""

    def __init__(self, instance: Instance, tree: Tree) -> None:
        costs = instance.imprecise
        assert costs is not None
        chosen = np.zeros(instance.m, dtype=bool)
        chosen[tree] = True
        within = chosen[costs.pair_edges[:, 0]] & chosen[costs.pair_edges[:, 1]]
        self._tables = costs.edges.take(chosen), costs.pairs.take(np.flatnonzero(within))
        self._is_curved = bool(costs.kinds_used & CURVED)
        #: Costs of one kind add up parameter by parameter.
        self._sums: list[tuple[Kind, list[Fraction]]] = [
            (kind, [_decimal_sum(column) for column in table.parameters[table.kinds == kind].T])
            for table in self._tables
            for kind in table.kinds_used
        ]

    def value(self, criterion: Criterion) -> Fraction:
        own = [curve_values(table, criterion) for table in self._tables if table.kinds_used & OWN]
        return Fraction(exact_sum(*own)) + sum(
            weight * total
            for kind, totals in self._sums
            for weight, total in zip(weights(kind, criterion), totals, strict=True)
        )

    def credibility(self, budget: Fraction) -> Fraction:
        """Of costing `budget` or less: the greatest α whose value fits."""
        if self._is_curved:
            return self._bisect(budget)
        for start in (HALF, Fraction(0)):
            low, high = self.value(Criterion(start, True)), self.value(Criterion(start + HALF))
            if high <= budget:
                return start + HALF
            if low <= budget:
                return start + (budget - low) / (high - low) / 2
        return Fraction(0)

    def criterion_at(self, credibility: Fraction) -> Criterion:
        """For the least cost that is kept to with this credibility; at 0, the least possible."""
        if self._is_curved:
            return Criterion(min(max(credibility, _MARGIN), 1 - _MARGIN))
        return Criterion(credibility)

    def _bisect(self, budget: Fraction) -> Fraction:
        low, high = Fraction(0), Fraction(1)
        while high - low > _MARGIN:
            middle = (low + high) / 2
            low, high = (middle, high) if self.value(Criterion(middle)) <= budget else (low, middle)
        return high if high == 1 else low


def _decimal_sum(values: Array) -> Fraction:
    distinct, counts = (part.tolist() for part in np.unique(values, return_counts=True))
    return sum((decimal(x) * count for x, count in zip(distinct, counts, strict=True)), Fraction())
