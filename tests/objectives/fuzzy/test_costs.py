"""Writing fuzzy and uncertain costs, and making them crisp."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from qmst_dist import InputError, Instance
from qmst_dist.costs import distribution, linear, membership, normal, trapezoid, triangle, zigzag
from qmst_dist.model.imprecise import is_cost_text
from qmst_dist.objectives.fuzzy.crisp_form import crisp_form
from qmst_dist.objectives.fuzzy.criteria import Criterion, decimal
from qmst_dist.objectives.fuzzy.tree_cost import TreeCost
from tests.objectives.fuzzy.imprecise_support import FUZZY, UNCERTAIN, cases, example

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


def crisp(instance, alpha=None):
    return crisp_form(instance, Criterion(alpha and decimal(alpha))).in_user_units()


def value(cost, alpha=None):
    return crisp(Instance.from_arrays([(0, 1)], [cost]), alpha).costs[0]


@settings(max_examples=60)
@given(
    st.one_of(cases(FUZZY), cases(UNCERTAIN)), st.sampled_from([None, 0.05, 1 / 3, 0.5, 0.51, 0.95])
)
def test_crisp_form_prices_every_tree_as_the_definitions_do(case, alpha):
    instance = crisp(case.instance, alpha)
    for tree in case.trees[:5]:
        wanted = pytest.approx(float(case.value(tree, alpha)), abs=1e-12 * np.ptp(instance.costs))
        assert instance.cost_of(list(tree)) == wanted
        total = TreeCost(case.instance, np.array(tree))
        assert float(total.value(Criterion(alpha and decimal(alpha)))) == wanted


def test_a_common_scale_gives_small_exact_integers():
    form = crisp_form(example("yu_fuzzy"), Criterion(decimal(0.95)))
    assert (1 / form.scale.unit, form.scaled.pairs.dtype) == (10, np.int8)
    assert form.scaled.is_integral


def test_texts_objects_and_arrays_give_the_same_costs():
    low = np.triu(np.arange(9).reshape(3, 3))
    texts = [[f"Triangle( {x}, {2 * x},{4 * x} )" if x else 0 for x in row] for row in low.tolist()]
    edges = [triangle(1, 2, 5), "triangle(2; 2,0; 5)", "trapezoid(0, 2, 2, 5)"]
    by_text = Instance.from_arrays(TRIANGLE, edges, texts)
    by_array = Instance.from_arrays(
        TRIANGLE, triangle([1, 2, 0], 2, 5), triangle(low, 2 * low, 4 * low)
    )
    for alpha in None, 0.2, 0.9:
        first, second = crisp(by_text, alpha), crisp(by_array, alpha)
        assert first.costs.tolist() == second.costs.tolist()
        assert first.pairs.tolist() == second.pairs.tolist()
    assert crisp(by_array, 1).cost_of([1, 2]) == 5 + 5 + 4 * (4 + 5 + 8)


def test_networkx_attributes_may_be_costs():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", linear(1, 3)), ("b", "c", stats.uniform(2, 4))])
    instance = Instance.from_networkx(graph, pair_costs={(("a", "b"), ("b", "c")): "linear(0, 8)"})
    assert crisp(instance, 0.25).cost_of([0, 1]) == pytest.approx(1.5 + 3 + 2)


def test_texts_are_written_as_they_were_read():
    costs = [2.5, "zigzag(1, 2, 4.25)", "normal(-3, 1e-12)"]
    assert Instance.from_arrays(TRIANGLE, costs).imprecise.edges.texts() == costs
    with pytest.raises(InputError, match="cannot be written"):
        distribution(math.exp).texts()


def test_a_column_heading_is_not_a_cost():
    assert is_cost_text(" Linear (1") and is_cost_text("trapezium(1, 2, 3, 4)")
    assert not any(map(is_cost_text, ["cost (EUR)", "price (2024)", "linear", "3.5", 3]))


@pytest.mark.parametrize("alpha", [None, 0.001, 0.3, 0.5, 0.5001, 0.9, 1])
def test_a_membership_function_agrees_with_the_closed_form(alpha):
    own = membership(lambda x: np.interp(x, [1, 2, 5, 9], [0, 1, 1, 0]), -40, 333, scale=2)
    assert value(own, alpha) == pytest.approx(value(trapezoid(2, 4, 10, 18), alpha), rel=1e-9)


def test_a_peak_between_grid_points_and_a_second_hill_are_found():
    def hills(x):
        return max(0, 1 - abs(x - math.e), 0.5 - abs(x - 7))

    cost = membership(hills, 0, 10)
    assert value(cost, 0.5) == pytest.approx(math.e)
    assert value(cost, 0.9) == pytest.approx(7.3)
    area = 0.375 + 0.5 * (7 - math.e - 0.5) + 0.125
    assert value(cost) == pytest.approx(math.e + (area - 0.5) / 2)


def test_own_distributions_give_quantiles_and_means():
    for cost in stats.lognorm(0.5), distribution(stats.lognorm(0.5).ppf):
        assert value(cost) == pytest.approx(math.exp(0.125), rel=1e-9)
    assert value(distribution(lambda a: a * a, location=1, scale=3), 0.5) == 1.75
    spread = distribution(stats.norm([1, 2, 3], [1, 1, 2]))
    costs = crisp(Instance.from_arrays(TRIANGLE, spread), stats.norm.cdf(1)).costs
    assert costs == pytest.approx([2, 3, 5])
    for cost in stats.cauchy(), distribution(stats.cauchy().ppf):
        with pytest.raises(InputError, match="too heavy"):
            value(cost)


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        ("trapezoid(1, 3, 2, 4)", r"\[1\]: trapezoid\(1, 3, 2, 4\) .* order.*a <= b <= c <= d"),
        ("zigzag(1, 3, 2)", "out of order"),
        ("linear(2, 1)", "out of order"),
        ("normal(2, -1)", "sigma of 0 or more"),
        ("triangle(1, 2)", r"write triangle\(a, b, c\), with 3 numbers"),
        ("triangle(1, 2, 34", "cannot read"),
        ("triangle(1, x, 3)", "cannot read"),
        ("triangle(1, 2, nan)", "finite"),
        ("trapezium(1, 2, 3, 4)", "neither a number nor one of trapezoid"),
        ("linear(1, 2)", r"cannot be mixed: triangle\(1, 2, 3\) at .*\[0\] is fuzzy"),
        (triangle([1, 2], 3, 4), "one cost belongs here"),
        (2**53 + 1, "more digits"),
        (math.exp, "wrap it in membership"),
        (None, "not a number"),
    ],
)
def test_a_bad_cost_is_named_with_its_place(cost, message):
    with pytest.raises(InputError, match=message):
        Instance.from_arrays(TRIANGLE, ["triangle(1, 2, 3)", cost, 4])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zigzag([[1, 5]], 2, 3), r"entry \[0, 1\]: zigzag\(5, 2, 3\)"),
        (lambda: normal([1, 2], [1, 2, 3]), "one shape"),
        (lambda: membership(lambda x: 0.5, 0, 1), "must reach 1"),
        (lambda: membership(lambda x: x, 0, 2), "from 0 to 1"),
        (lambda: membership(math.sqrt, -1, 1), "fails at -1"),
        (lambda: membership(abs, 1, 0), "low < high"),
        (lambda: distribution(lambda a: -a), "must not fall"),
        (lambda: distribution(3), "function from confidence to cost"),
        (lambda: Instance.from_arrays(TRIANGLE, [1, 2, 3], linear([1, 2], 3)), "Q has shape"),
    ],
)
def test_bad_parameters_in_python_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
