"""Costs in the range where CBC's absolute tolerances are harmless, and the way back."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.exact.mip.program import Program
from qmst_dist.model.scaling import Scale, float_below
from qmst_dist.support.arrays import Array, Cost

#: The largest cost that CBC sees. Beyond it rounding errors would outgrow its tolerances.
_LARGEST = 2**23
#: CBC's objective values are trusted to within this: a thousand times its tolerances.
_MARGIN = Fraction(1, 10_000)
#: With whole costs a much wider margin, this share of their step, loses nothing.
_MARGIN_IN_STEPS = Fraction(1, 20)


class ScaledCosts(NamedTuple):
    #: By column, as CBC sees them.
    costs: Array
    #: From CBC's values to a tree's cost. Its unit is 0 if all trees cost the same.
    scale: Scale
    #: In CBC's units, as is `increment`: how far its values may be from the truth.
    margin: float
    #: CBC may pass over trees that improve on its own best by less than this.
    increment: float

    def limit_for(self, cutoff: float) -> float:
        """The value that CBC must rule out, for a bound of `cutoff`."""
        if cutoff == math.inf or not self.scale.unit:
            return math.inf
        return float(self.scale.units_of(cutoff)) + 1.01 * self.margin

    def bound_from(self, value: float) -> Cost:
        """The bound on the trees' costs that a bound of CBC's gives, rounded down."""
        if not math.isfinite(value):
            return value
        exact = self.scale.origin + self.scale.unit * (Fraction(value) - Fraction(self.margin))
        # Beyond 2⁵² an integer is closer than a float.
        return math.floor(exact) if abs(exact) > 2**52 else float_below(exact)


def scale_costs(program: Program, step: int) -> ScaledCosts:
    """`step` is the least difference between two trees' costs, or 0 if that is unknown."""
    origin, parts = program.constant, []
    for block in program.blocks:
        costs = block.costs.astype(np.int64 if block.costs.dtype.kind == "i" else np.float64)
        if block.total is not None and len(costs):
            # What all variables of the block share is the same for every tree.
            shared = np.sort(costs)[len(costs) // 2]
            origin += block.total * Fraction(shared.item())
            costs = costs - shared
        parts.append(costs.astype(np.float64))
    costs = np.concatenate(parts)
    largest = float(np.abs(costs).max(initial=0))
    if not largest:
        return ScaledCosts(costs, Scale(origin, Fraction(0)), 0.0, 0.0)
    unit = max(Fraction(step), Fraction(largest) / _LARGEST)
    margin = max(_MARGIN, _MARGIN_IN_STEPS * step / unit)
    increment = max(Fraction(0), step / unit - 3 * margin)
    scaled = costs / largest * float(Fraction(largest) / unit) if unit != step else costs / step
    return ScaledCosts(scaled, Scale(origin, unit), float(margin), float(increment))
