import dataclasses

import pytest

import qmst_dist as qmst
from qmst_dist.engine.bound_selection import _general_bounds
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.exact.branching import first_method
from qmst_dist.exact.nodes import Method
from qmst_dist.model.grid import cost_grid
from qmst_dist.support.arrays import frozen

NOISE = qmst.generate("cp", n=15, density=67)


def methods_for(instance, seconds=10, on_cluster=False):
    incumbent = Incumbent(instance, instance.cost_of, cost_grid(instance))
    return _general_bounds(incumbent, seconds, on_cluster)


def test_costs_like_noise_get_the_semidefinite_bound_alone():
    assert methods_for(NOISE) == methods_for(qmst.generate("rand", n=30)) == ["semidefinite"]
    assert first_method(NOISE) == Method.SEMIDEFINITE


@pytest.mark.parametrize(
    "instance",
    [
        qmst.generate("esym", n=15),
        qmst.generate("vsym", n=15),
        dataclasses.replace(NOISE, costs=frozen(NOISE.costs * 100)),
        dataclasses.replace(NOISE, max_degree=frozen([3] * 15, "int32")),
    ],
)
def test_structure_large_edge_costs_and_constraints_keep_rlt1(instance):
    assert methods_for(instance) == ["semidefinite", "rlt1"]
    assert first_method(instance) == Method.UNDECIDED


def test_large_structured_costs_get_the_smoothed_bound_where_it_fits_the_time():
    instance = qmst.generate("esym", n=70)
    assert methods_for(instance) == ["smoothed-rlt1"]
    constrained = dataclasses.replace(instance, max_degree=frozen([3] * 70, "int32"))
    assert methods_for(constrained) == ["smoothed-rlt1", "rlt1"]
    assert methods_for(instance, on_cluster=True) == ["smoothed-rlt1", "rlt1"]
    assert "smoothed-rlt1" not in methods_for(instance, 0.5)
