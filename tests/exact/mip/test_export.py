"""An exported model, read back by a solver that knows nothing else, gives the optimum."""

from dataclasses import replace

import mip
import pytest

from qmst_dist import InputError, Limit
from qmst_dist.engine.presolve.reduction import unreduced
from qmst_dist.exact.mip.export import export_model
from qmst_dist.exact.mip.quadratic import QuadraticModel
from qmst_dist.objectives.ordered.program import OrderedModel
from tests.objectives.ordered.support import linear_instance, objective_of, ordered_optimum
from tests.support import is_tree, keeps_rules, optimum, random_instance

pytestmark = pytest.mark.parametrize("suffix", [".lp", ".mps"])


def solved(instance, model, path):
    export_model(unreduced(instance).instance, model, path, instance)
    program = mip.Model(solver_name=mip.CBC)
    program.verbose = program.max_mip_gap = 0
    program.read(str(path))
    program.optimize()
    edges = [edge for edge in range(instance.m) if program.var_by_name(f"x{edge}").x > 0.5]
    assert is_tree(instance, edges) and keeps_rules(instance, edges)
    return program.objective_value


@pytest.mark.parametrize("formulation", ["rlt1", "yu"])
def test_quadratic_models(tmp_path, suffix, formulation):
    instance = random_instance(1, 5, 8, "fractional", conflicts=2, forbidden=[3])
    value = solved(instance, QuadraticModel(formulation), tmp_path / f"model{suffix}")
    assert value == pytest.approx(float(optimum(instance)), rel=1e-9)


@pytest.mark.parametrize("formulation", ["flow", "mtz"])
def test_ordered_models(tmp_path, suffix, formulation):
    instance, coefficients = linear_instance(2, kind="negative"), [3, -2, 1, -4, 0.5]
    model = OrderedModel(objective_of(instance, coefficients), formulation)
    value = solved(instance, model, tmp_path / f"model{suffix}")
    assert value == pytest.approx(float(ordered_optimum(instance, coefficients)))


def test_degrees_limits_and_roots_are_stated_in_the_users_terms(tmp_path, suffix):
    free, path = random_instance(2, 7, 14, "negative"), tmp_path / f"model{suffix}"
    amounts = [(edge % 5) / 10 for edge in range(free.m)]
    limit = Limit(amounts, at_most=0.7, at_least=0.6, name="poles\nEnd")
    rooted = replace(free, roots=free.ends[0])
    instance = replace(rooted, max_degree=2, limits=[limit])
    assert solved(instance, QuadraticModel("yu"), path) == pytest.approx(optimum(instance))
    assert optimum(instance) > optimum(rooted)
    assert "the limit poles\\nEnd <= 0.7" in path.read_text()


def test_another_ending_is_refused(tmp_path, suffix):
    with pytest.raises(InputError, match=r"must end in \.lp or \.mps"):
        export_model(random_instance(0), QuadraticModel(), tmp_path / f"model{suffix}.txt")
    assert not list(tmp_path.iterdir())
