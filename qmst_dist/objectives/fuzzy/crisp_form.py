"""The crisp instance whose optimum is the best tree under one criterion."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.cost_arrays import exact_array, narrowest_type
from qmst_dist.model.imprecise import OWN, ImpreciseCosts
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.model.scaling import Scale
from qmst_dist.objectives.fuzzy.criteria import (
    Criterion,
    crisp_values,
    decimal,
    weighted_sums,
    weights,
)
from qmst_dist.support.arrays import Array, Cost, frozen

#: Larger integers would be no narrower than the fractions that they stand for.
_LARGEST_SCALED = 2**30
#: Up to this scale large costs stay whole too, since a relative tolerance would blur them.
_MODEST_SCALE = 10**4
_EXACT_IN_FLOAT = 2**53


class CrispForm(NamedTuple):
    """Costs times a common scale, where that makes them small whole numbers.

    Those take less memory and time than fractions, and let a bound be rounded up.
    """

    scaled: Instance
    #: Its origin is 0, and its unit is one over a whole number.
    scale: Scale = Scale(Fraction(0), Fraction(1))
    #: Nothing was rounded, with each parameter taken as the decimal that it prints as.
    is_exact: bool = False

    def in_user_units(self) -> Instance:
        if (divisor := self.scale.unit.denominator) == 1:
            return self.scaled
        pairs = self.scaled.pairs
        values = (pairs.values if isinstance(pairs, SparsePairs) else pairs) / divisor
        values = frozen(values, narrowest_type(values))
        return replace(
            self.scaled,
            costs=frozen(exact_array(self.scaled.costs / divisor, str)),
            pairs=pairs._replace(values=values) if isinstance(pairs, SparsePairs) else values,
        )

    def user_cost(self, cost: Cost | None) -> Cost | None:
        return cost if cost is None or self.scale.unit == 1 else float(self.scale.unit * cost)

    def scaled_limit(self, cost: Cost | None) -> Cost | None:
        """The limit that scaled costs keep to exactly if the user's keep to `cost`."""
        if cost is None or not self.is_exact:
            return cost
        return math.floor(decimal(cost) / self.scale.unit)


def crisp_form(instance: Instance, criterion: Criterion) -> CrispForm:
    costs = instance.imprecise
    assert costs is not None
    if (whole := _whole_values(costs, criterion)) is not None:
        edges, pairs, factor = whole
        scale = Scale(Fraction(0), Fraction(1, factor))
        return CrispForm(_with_costs(instance, costs.pair_edges, edges, pairs), scale, True)
    edges, pairs = crisp_values(costs.edges, criterion), crisp_values(costs.pairs, criterion)
    return CrispForm(_with_costs(instance, costs.pair_edges, edges, pairs))


def _with_costs(instance: Instance, pair_edges: Array, edges: Array, pairs: Array) -> Instance:
    first, second = pair_edges.T
    if (own := first == second).any():
        np.add.at(edges, first[own], pairs[own])
        first, second, pairs = first[~own], second[~own], pairs[~own]
    values = exact_array(pairs, lambda i: f"the pair of edges {first[i]} and {second[i]}")
    return replace(
        instance,
        costs=frozen(exact_array(edges, "edges[{}]".format)),
        pairs=pair_costs.from_entries(instance.m, first, second, values),
        imprecise=None,
    )


def _whole_values(costs: ImpreciseCosts, criterion: Criterion) -> tuple[Array, Array, int] | None:
    """The edges' and the pairs' values times the least scale that makes all whole, if small."""
    if costs.kinds_used & OWN:
        return None
    factors = {kind: weights(kind, criterion) for kind in costs.kinds_used}
    denominator = math.lcm(*(weight.denominator for row in factors.values() for weight in row))
    tables = costs.edges, costs.pairs
    if denominator > _LARGEST_SCALED or None in (places := [t.decimal_places for t in tables]):
        return None
    unit = 10 ** max(filter(None, places), default=0)
    if max(table.magnitude for table in tables) * unit * denominator >= _EXACT_IN_FLOAT:
        return None
    values = [
        weighted_sums(
            table.kinds,
            table.parameters if unit == 1 else np.rint(table.parameters * unit),
            {kind: [weight * denominator for weight in factors[kind]] for kind in table.kinds_used},
        ).astype(np.int64)
        for table in tables
    ]
    divisor = math.gcd(unit * denominator, *(int(np.gcd.reduce(part)) for part in values))
    scale = unit * denominator // divisor
    largest = max(np.abs(part).max(initial=0) for part in values) // divisor
    if scale > _MODEST_SCALE and largest > _LARGEST_SCALED:
        return None
    return values[0] // divisor, values[1] // divisor, scale
