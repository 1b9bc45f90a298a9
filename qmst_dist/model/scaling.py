"""Costs as multiples of a unit, on which sums are exact, and the safe way back."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array, Cost


class Scale(NamedTuple):
    """A tree of u units costs `origin + unit × u`, or a little more if costs were rounded down."""

    origin: Fraction
    unit: Fraction

    def cost_below(self, units: float | Fraction) -> float:
        """A lower bound in units, as one in the instance's costs."""
        if not math.isfinite(units):
            return float(units)
        return float_below(self.origin + self.unit * Fraction(units))

    def units_of(self, cost: Cost) -> Fraction:
        return (Fraction(cost) - self.origin) / self.unit

    def most_under(self, cost: Cost) -> float:
        """The most whole units that a tree can have if it is cheaper than `cost`."""
        return float(math.ceil(self.units_of(cost)) - 1) if math.isfinite(cost) else cost


def float_below(exact: Fraction) -> float:
    nearest = float(exact)
    return nearest if nearest <= exact else math.nextafter(nearest, -math.inf)


def exponent_for(largest: Cost | Fraction, bits: int) -> int:
    """The least e for which `largest` is under 2^bits units of size 2^e; 0 if it is zero."""
    return math.ceil(Fraction(largest) * 2**1100).bit_length() - 1100 - bits if largest else 0


def whole_units(values: Array, exponent: int, origin: Cost = 0) -> Array:
    """How many whole units of 2^exponent each value lies above `origin`, never overstated."""
    if values.dtype.kind == "i":
        whole = values.astype(np.int64) - int(origin)
        return whole >> min(exponent, 63) if exponent >= 0 else whole << min(-exponent, 63)
    rises = wide = values.astype(np.float64)
    if origin:
        rises = wide - origin
        # Knuth's two-sum gives the subtraction's error exactly.
        part = rises - wide
        error = (wide - (rises - part)) - (origin + part)
        rises = np.where(error < 0, np.nextafter(rises, -np.inf), rises)
    return np.floor(np.ldexp(rises, -exponent)).astype(np.int64)
