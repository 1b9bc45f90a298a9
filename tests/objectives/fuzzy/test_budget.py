"""--budget: the most credible tree."""

import math
import time
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import Instance, solve, verify
from qmst_dist.costs import membership
from qmst_dist.engine import session
from qmst_dist.objectives.fuzzy import budget as budget_run
from qmst_dist.objectives.fuzzy.tree_cost import TreeCost
from tests.objectives.fuzzy.imprecise_support import UNCERTAIN, cases, example, random_case

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


def crisp_solves(result):
    return int(result.notes[0].split()[0])


def assert_most_credible(case, budget, **options):
    result = solve(case.instance, budget=budget, workers=1, exact=True, **options)
    best = float(max(case.credibility(tree, budget) for tree in case.trees))
    assert result.status == "optimal"
    assert result.credibility == float(case.credibility(result.edge_indices, budget))
    assert result.credibility == result.credibility_bound == pytest.approx(best, abs=1e-8)
    assert crisp_solves(result) <= 10
    assert verify(case.instance, result.to_dict()).word == "valid"


@pytest.mark.parametrize(("budget", "value"), [(35, 7 / 24), (75, 35 / 62), (90, 25 / 31)])
def test_the_papers_values_are_proven(budget, value):
    result = solve(example("yu_fuzzy"), budget=budget, workers=1)
    assert (result.status, result.credibility, result.cost) == ("optimal", value, budget)


@settings(max_examples=50)
@given(cases(), st.sampled_from([0, 0.2, 0.5, 0.5000001, 0.8, 1]), st.sampled_from([0, 0, -1, 1]))
def test_the_budget_agrees_with_enumeration(case, alpha, shift):
    """Budgets on and beside the corners of the best trees, where ties and plateaus are."""
    budget = float(min(case.value(tree, alpha) for tree in case.trees))
    assert_most_credible(case, budget + shift * abs(budget) / 20)


@pytest.mark.parametrize("seed", range(4))
def test_conflicts_are_kept(seed):
    case = random_case(seed, n=5, m=9, conflicts=3)
    assert_most_credible(case, round(min(case.value(tree, 0.7) for tree in case.trees)))


@pytest.mark.parametrize(
    ("tempting", "flat", "credibility"),
    [("triangle(0, 4, 12)", 6, 1), ("triangle(0, 8, 9)", "trapezoid(6, 6, 7, 30)", 0.5)],
)
@pytest.mark.parametrize("unit", [0, 0.123456789])
def test_a_tree_that_costs_exactly_the_budget_wins_the_tie(tempting, flat, credibility, unit):
    instance = Instance.from_arrays(TRIANGLE, [unit, tempting, flat], required=[0])
    result = solve(instance, budget=6 + unit, start=TRIANGLE[:2])
    assert (result.status, result.credibility) == ("optimal", credibility)


def test_an_impossible_budget_says_so():
    result = solve(example("yu_fuzzy"), budget=5, workers=1)
    assert (result.status, result.credibility, result.credibility_bound) == ("optimal", 0, 0)
    assert result.cost > 5 and "no tree keeps to the budget" in result.notes[1]


@pytest.mark.parametrize("alpha", [0.02, 0.5, 0.9])
def test_uncertain_costs_give_the_alpha_whose_optimum_is_the_budget(alpha):
    case = random_case(3, UNCERTAIN)
    budget = float(min(case.value(tree, alpha) for tree in case.trees))
    result = solve(case.instance, budget=budget, workers=1)
    assert (result.status, result.credibility) == ("optimal", pytest.approx(alpha, abs=1e-6))
    assert 0 <= result.credibility_bound - result.credibility < 1.1e-6


def test_a_membership_function_has_a_most_credible_tree():
    costs = membership(lambda x: math.exp(-x * x), -5, 5, location=[0, 5, 6], scale=[0, 4, 1])
    result = solve(Instance.from_arrays(TRIANGLE, costs, required=[0]), budget=7, workers=1)
    assert (result.status, result.edge_indices) == ("optimal", (0, 2))
    assert result.credibility == pytest.approx(1 - math.exp(-1) / 2)


@pytest.mark.parametrize(
    "limit", [{"time_limit": 1e-6}, {"iterations": 1}, {"no_bound": True, "time_limit": 0.2}]
)
def test_a_run_cut_short_brackets_the_optimum(limit):
    case = random_case(5, n=7, m=13)
    budget = round(min(case.value(tree, 0.3) for tree in case.trees))
    best = float(max(case.credibility(tree, budget) for tree in case.trees))
    result = solve(case.instance, budget=budget, workers=1, **limit)
    assert result.credibility <= best <= result.credibility_bound
    assert (result.status == "optimal") == (result.credibility == result.credibility_bound)
    assert crisp_solves(result) <= 10


def test_a_disconnected_graph_has_no_credibility():
    result = solve(Instance.from_arrays([(0, 1), (2, 3)], ["triangle(1, 2, 3)", 3]), budget=9)
    assert (result.status, result.credibility, result.edges) == ("infeasible", None, None)


def test_a_checkpoint_keeps_the_most_credible_tree(tmp_path):
    options = {"budget": 90, "workers": 1, "checkpoint": tmp_path / "run"}
    first, again = (solve(example("yu_fuzzy"), **options) for _ in range(2))
    assert (again.status, again.edges, again.moves) == ("optimal", first.edges, 0)
    assert not any("resumed" in note for note in first.notes)


def test_verify_refutes_false_claims_and_finds_a_better_tree():
    instance = example("yu_fuzzy")
    claim = solve(instance, budget=90, workers=1).to_dict()
    for false in {"credibility": 0.9}, {"credibility_bound": 0.7}, {"cost": 80}:
        assert verify(instance, {**claim, **false}).word == "invalid"
    assert verify(instance, claim, mip=True).word == "optimal"
    other = solve(instance, budget=35, workers=1).to_dict()
    verdict = verify(instance, other, mip=True, budget=90)
    assert (verdict.word, verdict.proof.credibility) == ("better", claim["credibility"])


def test_conflicts_that_leave_no_tree_end_the_run():
    costs, conflicts = ["triangle(5, 6, 7)"] * 3, [(0, 1), (1, 2), (0, 2)]
    instance = Instance.from_arrays(TRIANGLE, costs, conflicts=conflicts)
    result = solve(instance, budget=1, workers=1, method="branch-and-bound")
    assert (result.status, result.credibility) == ("infeasible", None)


@pytest.mark.parametrize("budget", [-1e4, 100, 150, 1e5])
def test_verify_agrees_on_curved_costs_even_in_their_tails(budget):
    instance = random_case(3, UNCERTAIN).instance
    assert verify(instance, solve(instance, budget=budget, workers=1)).ok


def test_verify_exposes_a_fault_in_the_solvers_credibility(monkeypatch):
    true = TreeCost.credibility
    monkeypatch.setattr(TreeCost, "credibility", lambda *arguments: true(*arguments) * 99 / 100)
    instance = example("yu_fuzzy")
    assert not verify(instance, solve(instance, budget=90, iterations=50, workers=1)).ok


def test_no_solve_begins_whose_set_up_would_pass_the_time_limit(monkeypatch):
    """Each crisp form seems to take 1,000 s, so the machine's own speed does not matter."""
    forms, make = [], budget_run.crisp_form
    clock = SimpleNamespace(perf_counter=lambda: time.perf_counter() + 1000 * len(forms))
    monkeypatch.setattr(session, "time", clock)
    monkeypatch.setattr(budget_run, "crisp_form", lambda *given: forms.append(0) or make(*given))
    result = solve(example("yu_fuzzy"), budget=90, time_limit=900, workers=1)
    assert (result.stop_reason, crisp_solves(result)) == ("time_limit", 1) and result.seconds < 900
