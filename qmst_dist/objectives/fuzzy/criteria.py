"""The number that stands for a fuzzy or uncertain cost: its expected value, or its value at α.

For every named kind that number is a weighted sum of the parameters.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.model.imprecise import OWN, CostTable, Kind
from qmst_dist.support.arrays import Array

HALF = Fraction(1, 2)
#: The kinds whose value is not linear in α on each side of ½.
CURVED = OWN | {Kind.NORMAL}


class Criterion(NamedTuple):
    #: None for the expected value.
    alpha: Fraction | None = None
    #: The limit from above, which differs at ½: there a trapezoid jumps from b to c.
    above: bool = False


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
