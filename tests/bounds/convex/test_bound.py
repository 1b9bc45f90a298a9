import math

import numpy as np
import pytest
from hypothesis import given, settings

import qmst_dist as qmst
from qmst_dist.bounds.convex import bound as convex
from qmst_dist.bounds.convex.relaxation import ConvexRelaxation
from qmst_dist.bounds.semidefinite.swaps import WITH, WITHOUT
from qmst_dist.bounds.units import in_units
from qmst_dist.engine.task_selection import proof_kind
from tests.exact.driving import new_task, prove
from tests.support import all_trees, constrained_instances, instances


@settings(max_examples=30)
@given(instances(most_conflicts=2) | constrained_instances(roots=False))
def test_no_bound_exceeds_the_enumerated_optimum_after_any_step(instance):
    network, _ = in_units(instance)
    least = np.full((2, instance.m), math.inf)
    for tree in map(np.array, all_trees(instance)):
        sides = np.where(np.isin(np.arange(instance.m), tree), WITH, WITHOUT), range(instance.m)
        least[sides] = np.minimum(least[sides], network.cost_of(tree))
    relaxation = ConvexRelaxation(network)
    for _ in relaxation.steps():
        assert relaxation.bound <= least.min()
        assert (relaxation.edge_bounds() <= least).all()
    assert relaxation.bound > -math.inf


@pytest.mark.parametrize(
    ("family", "suits"), [("risk", True), ("rand", False), ("esym", False), ("vsym", False)]
)
def test_it_is_chosen_for_covariances_only(family, suits):
    assert convex.suits(qmst.generate(family, n=40)) == suits


@pytest.mark.parametrize("seed", range(3))
def test_its_proof_from_no_tree_agrees_with_the_other_bounds(seed):
    instance = qmst.generate("risk", n=26, seed=seed)
    assert convex.suits(instance)
    cost = prove(new_task(instance, kind=proof_kind)).cost
    assert 0.99 * cost < qmst.bound(instance, method="convex").lower_bound <= cost
    assert prove(new_task(instance)).cost == cost
