import math
from fractions import Fraction

import numpy as np
from hypothesis import given

from qmst_dist import Instance
from qmst_dist.bounds.units import in_units
from tests.support import all_trees, instances, true_cost

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


def cost_in_units(instance, tree):
    network, units = in_units(instance)
    return units.origin + units.unit * Fraction(network.cost_of(np.array(tree)))


@given(instances(most_conflicts=2))
def test_units_are_exact_for_integers_and_never_above_a_fractional_cost(instance):
    for tree in list(all_trees(instance))[:5]:
        shortfall = true_cost(instance, tree) - cost_in_units(instance, tree)
        largest = max(np.abs(instance.costs).max(), *map(abs, instance.pair_range))
        assert 0 <= shortfall <= (0 if instance.is_integral else 1e-12 * largest)


def test_costs_too_far_apart_for_float64_are_rounded_down():
    instance = Instance.from_arrays(TRIANGLE, [-(2**60), 3, 2**60 + 1])
    for tree in all_trees(instance):
        assert 0 <= true_cost(instance, tree) - cost_in_units(instance, tree) < 2**13


def test_a_common_offset_and_factor_are_taken_out():
    network, units = in_units(Instance.from_arrays(TRIANGLE, [10**17, 10**17 + 6, 10**17 + 15]))
    assert network.costs.tolist() == [0, 2, 5]
    assert units.most_under(2 * 10**17 + 6) == 1
    assert units.most_under(2 * 10**17 + 7) == 2
    assert units.most_under(math.inf) == math.inf
    # The nearest float is above 2 × 10¹⁷ + 21.
    assert units.cost_below(7) == 2 * 10**17
