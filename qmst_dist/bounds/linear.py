"""The bound that needs no iterations: the minimum spanning tree, and every pair at its least."""

import math
from fractions import Fraction

from qmst_dist.instance import Instance
from qmst_dist.model.cost_arrays import exact_sum
from qmst_dist.support.arrays import Cost, Tree


def linear_bound(instance: Instance, minimum_tree: Tree) -> Cost:
    edges = exact_sum(instance.costs[minimum_tree])
    least_pair = instance.pair_range[0]
    if instance.is_integral or least_pair == 0:
        # Rounding is monotone, so a rounded sum stays below every tree's rounded cost.
        return edges + math.comb(instance.n - 1, 2) * int(least_pair)
    pairs = math.comb(instance.n - 1, 2) * Fraction(least_pair)
    return float(edges + pairs) - 1e-15 * (abs(edges) - float(pairs))
