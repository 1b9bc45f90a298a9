"""An instance in whole units of cost, on which the bounds' arithmetic is exact.

Costs are scaled by a power of two and rounded down, which can only lower a bound. Multipliers are
whole numbers too, and are capped so that no sum leaves the range in which float64 is exact. Hence
a bound needs no margin, and does not depend on the order of any sum.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.conflicts import MEMBERS_PER_CONFLICT, Lists, rivals_of
from qmst_dist.bounds.lagrangian.pair_rows import PAIR_TYPES
from qmst_dist.instance import Instance
from qmst_dist.model.rows import Rows
from qmst_dist.model.scaling import Scale, exponent_for, whole_units
from qmst_dist.support.arrays import Array, Cost, frozen

#: A term is a cost and at most three multipliers, each up to twice the largest cost.
_HEADROOM = 16
_EXACT = 2.0**53
#: Keeps the number of units for a cost of 1 a finite float.
_LEAST_EXPONENT = -900


class Problem(NamedTuple):
    n: int
    ends: Array
    #: Edge costs, in units.
    costs: Array
    #: The dense pair costs as bytes, so that the kernels compile once for all their types. It has
    #: no rows if there are no such costs.
    pair_bytes: Array
    pair_type: int
    rivals: Lists
    #: Units for a cost of 1.
    scale: float
    #: The largest size of a multiplier in the subproblems.
    cap: float
    #: No tree costs more units than this, so a higher bound proves that there is no tree.
    ceiling: float
    #: What converting integers above 2⁵³ may have added to a tree, in units.
    slack: float

    def in_costs(self, units: float) -> float:
        """A bound in the instance's own costs."""
        scale = Scale(Fraction(0), Fraction(1 / self.scale))
        return math.inf if units > self.ceiling else scale.cost_below(units - self.slack)


def problem_of(instance: Instance, pairs: Array | None, pairs_in_tree: int) -> Problem:
    return scaled_problem(
        instance.n,
        instance.ends,
        instance.costs,
        pairs,
        instance.pair_range,
        pairs_in_tree,
        instance.rules.conflicts,
        instance.rows,
    )


def scaled_problem(
    n: int,
    ends: Array,
    costs: Array,
    pairs: Array | None,
    pair_range: tuple[Cost, Cost],
    pairs_in_tree: int,
    conflicts: Array,
    rows: Rows,
) -> Problem:
    """No tree has more than `pairs_in_tree` pairs with a cost or a multiplier."""
    least, most = costs.min(initial=0).item(), costs.max(initial=0).item()
    magnitudes = (-least, most, -pair_range[0], pair_range[1])
    largest = max(magnitudes) or 1
    terms = n + 2 * pairs_in_tree
    # The multipliers of conflicts and rows get the other half of the exact range.
    entries = MEMBERS_PER_CONFLICT * len(conflicts) + len(rows.edges)
    shares = terms + entries * (1 + pairs_in_tree // n)
    exponent = max(exponent_for(Fraction(largest) * _HEADROOM * shares, 52), _LEAST_EXPONENT)
    scale = 2.0**-exponent
    is_rounded = any(isinstance(size, int) and size > _EXACT for size in magnitudes)
    matrix = np.empty((0, 1)) if pairs is None else pairs
    return Problem(
        n,
        frozen(ends, np.int32),
        whole_units(costs, exponent).astype(np.float64),
        frozen(frozen(matrix).view(np.uint8)),
        PAIR_TYPES.index(matrix.dtype),
        rivals_of(len(ends), conflicts),
        scale,
        float(math.ceil(2 * largest * scale)),
        float(n * math.ceil(most * scale) + pairs_in_tree * math.ceil(pair_range[1] * scale)),
        float(terms * is_rounded),
    )
