"""The bounds that need no iterations, in exact arithmetic."""

import math
from fractions import Fraction

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.objectives.ordered.objective import OrderedObjective
from qmst_dist.support.arrays import Cost, Tree


def level_bound(
    instance: Instance, objective: OrderedObjective, lightest: Tree, heaviest: Tree
) -> Cost:
    """Each rise in value is paid by the coefficients of the tree's edges from there on.

    The minimum and the maximum spanning tree have the fewest and the most such edges.
    """
    coefficients, weights, values, _ = objective
    tails = np.cumsum(np.concatenate([[0], coefficients[::-1]]))
    fewest, most = (
        len(tree) - np.searchsorted(np.sort(instance.costs[tree]), weights[1:])
        for tree in (lightest, heaviest)
    )
    rises, total = np.diff(values), tails[-1] * values[0]
    for sign in (1, -1):
        # The least of tails[fewest … most] is at least the least on either side of each limit.
        up_to = np.minimum.accumulate(sign * tails)
        onward = np.minimum.accumulate(sign * tails[::-1])[::-1]
        steps = rises > 0 if sign == 1 else rises < 0
        total += sum(np.abs(rises[steps]) * np.maximum(up_to[most[steps]], onward[fewest[steps]]))
    return objective.bound_from(total)


def deviation_bound(instance: Instance, objective: OrderedObjective, tightest: Tree) -> Cost:
    """A multiple of the least median deviation, which `tightest` has. −inf if there is none.

    If the coefficients sum to 0, the cost is a sum of the gaps between neighbouring values, each
    times a factor. So is the median deviation, and the least ratio of their factors carries over.
    """
    coefficients, size = objective.coefficients, len(objective.coefficients)
    *factors, total = np.cumsum(coefficients[::-1])
    if total or min(factors) < 0 or (np.diff(objective.values) < 0).any():
        return -math.inf
    ratio = min(Fraction(f, min(rank, size - rank)) for rank, f in enumerate(factors, 1))
    values = objective.values_of(np.sort(instance.costs[tightest]))
    deviation = sum(values[size - size // 2 :]) - sum(values[: size // 2])
    return objective.bound_from(ratio * deviation)
