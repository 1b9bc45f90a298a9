"""Each algorithm for ordered trees, on its own, against enumeration."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist.exact.explorer import Batch
from qmst_dist.objectives.ordered import direct
from qmst_dist.objectives.ordered.branching import OrderedExplorer, root_node, seconds_per_step
from qmst_dist.objectives.ordered.direct import MEDIAN_SWEEP, direct_method, evictions
from qmst_dist.objectives.ordered.objective import OrderedObjective
from qmst_dist.objectives.ordered.program import OrderedModel
from qmst_dist.objectives.ordered.quick_bounds import deviation_bound, level_bound
from qmst_dist.objectives.ordered.search import SwapSearch
from qmst_dist.trees.spanning import greedy_forest, minimum_tree
from tests.exact.mip.support import assert_agrees_with_enumeration
from tests.objectives.ordered.support import (
    NAMED,
    linear_instance,
    objective_of,
    ordered_cost,
    ordered_optimum,
    problems,
)
from tests.support import COST_KINDS, all_trees, is_tree, keeps_rules


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(direct, "_BLOCK", 4)
        yield


def outcome_of(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def tree_by(method, instance, objective):
    return outcome_of(method.steps(instance, objective, np.argsort(instance.costs)))


@given(st.lists(st.floats(-1e17, 1e17) | st.integers(-(2**70), 2**70), max_size=4))
def test_values_are_held_exactly_over_the_least_denominator(numbers):
    objective = OrderedObjective.of([1], np.arange(len(numbers)), numbers)
    exact = [Fraction(number) for number in numbers]
    assert [Fraction(value, objective.denominator) for value in objective.values] == exact
    assert objective.denominator == max((value.denominator for value in exact), default=1)


def test_evictions_give_the_rank_of_every_window():
    instance = linear_instance(0, 12, 40)
    forest = set()
    for last, gone in enumerate(outcome_of(evictions(instance.n, instance.ends))):
        forest = (forest | {last}) - {gone}
        for first in range(last + 1):
            window = np.arange(first, last + 1, dtype=np.int32)
            rank = len(greedy_forest(instance.n, instance.ends, window))
            assert sum(edge >= first for edge in forest) == rank


@pytest.mark.parametrize("kind", COST_KINDS)
def test_polynomial_cases_are_exact(kind):
    for seed in range(6):
        n, rng = 5 + seed % 3, np.random.default_rng(seed)
        instance = linear_instance(seed, n, 11, kind)
        window = np.zeros(n - 1)
        window[np.sort(rng.choice(n - 1, 2, replace=False))] = -rng.random(), rng.random()
        cases = [(name, None) for name in NAMED if name != "absolute-deviation"]
        cases += [(window, None), (-rng.random(n - 1), None), (-window[::-1], None)]
        cases += [("center", lambda w: -w), ("median", lambda w: w % 3)]
        trees = np.array(list(all_trees(instance)))
        for ordered, function in cases:
            objective = objective_of(instance, ordered, function)
            tree = tree_by(direct_method(objective), instance, objective)
            assert is_tree(instance, tree)
            costs = objective.values_of(np.sort(instance.costs[trees])) @ objective.coefficients
            own = objective.values_of(np.sort(instance.costs[tree])) @ objective.coefficients
            assert own == costs.min()


@given(problems())
def test_the_level_bound_is_valid_and_prices_are_exact(problem):
    instance = problem[0]
    objective = objective_of(*problem)
    trees = [minimum_tree(instance.n, instance.ends, sign * instance.costs) for sign in (1, -1)]
    assert level_bound(instance, objective, *trees) <= ordered_optimum(*problem)
    price, exact = objective.cost_of(instance, trees[0]), ordered_cost(*problem, trees[0])
    assert price == (exact if objective.denominator == 1 else float(exact))
    assert objective.grid().round_up(price) == price


@pytest.mark.parametrize("kind", ["small", "fractional", "huge"])
def test_the_deviation_bound_is_valid_and_exact_for_the_median_deviation(kind):
    for n in (5, 6):
        instance = linear_instance(n, n, 9, kind)
        for name in ("range", "absolute-deviation", "median-deviation"):
            objective = objective_of(instance, name)
            bound = deviation_bound(instance, objective, tree_by(MEDIAN_SWEEP, instance, objective))
            best = ordered_optimum(instance, objective.coefficients)
            assert 0 < bound <= best
        assert bound == pytest.approx(float(best))


@settings(max_examples=200)
@given(problems(most_conflicts=5) | problems(most_conflicts=2, constrained=True), st.booleans())
def test_branch_and_bound_agrees_with_enumeration(problem, from_runner_up):
    instance, objective = problem[0], objective_of(*problem)
    costs = sorted({objective.cost_of(instance, list(tree)) for tree in all_trees(instance)})
    best = costs[0] if costs else math.inf
    cost = costs[1] if from_runner_up and len(costs) > 1 else math.inf
    slack = 1e-9 * abs(best) if costs and objective.denominator != 1 else 0
    # Two explorers take turns, so that nodes are paused, resumed and started cold.
    explorers = [OrderedExplorer(instance, objective) for _ in range(2)]
    nodes, slices = [root_node(instance)], 0
    while nodes:
        slices += 1
        batch = Batch(nodes, cost, 5 * seconds_per_step(instance), dive=slices % 3 == 0)
        nodes, tree, *_ = explorers[slices // 4 % 2].explore(batch)
        if tree is not None:
            assert is_tree(instance, tree) and keeps_rules(instance, tree)
            cost = objective.cost_of(instance, tree)
        assert min([cost, *(node.bound for node in nodes)]) <= best + slack


@settings(max_examples=80)
@given(problems(most_conflicts=4) | problems(most_conflicts=2, constrained=True))
def test_the_search_finds_small_optima(problem):
    instance, objective, best = problem[0], objective_of(*problem), ordered_optimum(*problem)
    tree = SwapSearch(instance, objective, seed=0, index=0).advance(60_000).best
    assert (tree is None) == (best is None)
    if tree is not None:
        assert is_tree(instance, tree) and keeps_rules(instance, tree)
        scale = max(map(abs, objective.values)) / objective.denominator
        scale *= max(map(abs, objective.coefficients))
        assert ordered_cost(*problem, tree) - best <= 1e-12 * scale


@pytest.mark.parametrize("formulation", ["flow", "mtz"])
@settings(max_examples=40)
@given(problem=problems(most_conflicts=3), from_runner_up=st.booleans())
def test_both_integer_programs_agree_with_enumeration(formulation, problem, from_runner_up):
    model = OrderedModel(objective_of(*problem), formulation)
    proven = assert_agrees_with_enumeration(problem[0], model, from_runner_up)
    assert proven or np.abs(problem[0].costs).max() > 1e11
