"""The number that stands for a fuzzy or uncertain cost: its expected value, or its value at α.

For every named kind that number is a weighted sum of the parameters.
"""

import math
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.engine.options import Options
from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.imprecise import OWN, CostTable, ImpreciseCosts, Kind
from qmst_dist.support.arrays import Array

HALF = Fraction(1, 2)
#: The kinds whose value is not linear in α on each side of ½.
CURVED = OWN | {Kind.NORMAL}


class Criterion(NamedTuple):
    #: None for the expected value.
    alpha: Fraction | None = None
    #: The limit from above, which differs at ½: there a trapezoid jumps from b to c.
    above: bool = False

    @property
    def description(self) -> dict[str, Any]:
        """The options that choose it, as a result records them."""
        return {"expected": True} if self.alpha is None else {"alpha": float(self.alpha)}


def checked_criteria(instance: Instance, options: Options) -> list[Criterion]:
    """The crisp problems that the options name. A budget names none."""
    expected, alpha, budget = option("expected", True), option("alpha"), option("budget")
    if (costs := instance.imprecise) is None:
        raise InputError(
            f"{expected}, {alpha} and {budget} are for fuzzy or uncertain costs, and this "
            "instance has only plain numbers; leave the option out"
        )
    if not options.expected and options.alpha is None and options.budget is None:
        fault = "" if options.ordered is None else f"{option('ordered')} is for plain costs, and "
        raise InputError(
            f"{fault}the instance has {'fuzzy' if costs.is_fuzzy else 'uncertain'} costs, so "
            f"choose a criterion: {expected}, {alpha} (the least cost at that confidence) or "
            f"{budget} (the most credible tree)"
        )
    if options.budget is not None:
        if options.target is not None or options.gap is not None:
            raise InputError(
                f"{option('target')} and {option('gap')} are about cost, and {budget} seeks "
                f"credibility; use {option('time_limit')} to stop early"
            )
        return []
    if options.expected:
        return [Criterion()]
    if options.alphas is None:
        return [_checked_alpha(np.asarray(options.alpha, dtype=object).item(), costs)]
    if not options.alphas:
        raise InputError(f"{alpha} needs at least one confidence, such as 0.9")
    return [_checked_alpha(value, costs) for value in options.alphas]


def _checked_alpha(alpha: Any, costs: ImpreciseCosts) -> Criterion:
    name = option("alpha")
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) <= 1:
        raise InputError(
            f"{name} must be a confidence above 0 and at most 1, such as 0.9; not {alpha}"
        )
    if alpha == 1 and Kind.NORMAL in costs.kinds_used:
        raise InputError(f"{name} must be below 1, since a normal cost has no greatest value")
    return Criterion(decimal(float(alpha)))


def decimal(number: float) -> Fraction:
    """The number as it is written, so that 0.1 is a tenth."""
    return Fraction(number) if isinstance(number, int | Fraction) else Fraction(repr(float(number)))


def weights(kind: Kind, criterion: Criterion) -> list[Fraction]:
    """One for each parameter. Of a user's own curve they cover only the location."""
    alpha, zero, one = criterion.alpha, Fraction(0), Fraction(1)
    if kind == Kind.NORMAL and alpha is not None:
        spread = math.sqrt(3) / math.pi * math.log(alpha / (1 - alpha))
        return [one, Fraction(spread), zero, zero]
    if kind == Kind.PLAIN or kind in CURVED:
        return [one, zero, zero, zero]
    if alpha is None:
        a = b = c = d = Fraction(1, 4)
    elif alpha < HALF or (alpha == HALF and not criterion.above):
        a, b, c, d = 1 - 2 * alpha, 2 * alpha, zero, zero
    else:
        a, b, c, d = zero, zero, 2 - 2 * alpha, 2 * alpha - 1
    if kind == Kind.TRAPEZOID:
        return [a, b, c, d]
    if kind == Kind.LINEAR:
        return [a + (b + c) / 2, (b + c) / 2 + d, zero, zero]
    return [a, b + c, d, zero]


def crisp_values(table: CostTable, criterion: Criterion) -> Array:
    factors = {kind: weights(kind, criterion) for kind in table.kinds_used}
    values = weighted_sums(table.kinds, table.parameters, factors)
    return values + curve_values(table, criterion) if table.kinds_used & OWN else values


def weighted_sums(kinds: Array, parameters: Array, factors: dict[Kind, list[Fraction]]) -> Array:
    rows = np.zeros((len(Kind), 4))
    for kind, row in factors.items():
        rows[kind] = row
    if len(factors) == 1:
        return np.einsum("ij,j->i", parameters, rows[next(iter(factors))])
    return np.einsum("ij,ij->i", parameters, rows.take(kinds, axis=0))


def curve_values(table: CostTable, criterion: Criterion) -> Array:
    """What users' own curves add to their locations. Each curve is evaluated once."""
    rows = np.flatnonzero(table.kinds >= min(OWN))
    _, scale, number, element = table.parameters[rows].T
    used, which = np.unique(number.astype(np.int64), return_inverse=True)
    curves, alpha = [table.curves[index] for index in used], criterion.alpha
    found = [c.expected if alpha is None else c.value_at(float(alpha)) for c in curves]
    starts = np.cumsum([0, *map(len, found)])
    values = np.zeros(len(table))
    values[rows] = scale * np.concatenate([*found, []])[starts[which] + element.astype(np.int64)]
    return values
