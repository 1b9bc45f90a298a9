"""The criteria with degrees, limits and roots, against enumeration."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qmst_dist as qmst
from tests.objectives.fuzzy.imprecise_support import FUZZY, UNCERTAIN, cases, example, random_case
from tests.release1.support import needs_mip
from tests.support import is_tree, with_side_constraints

SEEDS = st.integers(0, 2**32)


def constrained(case, seed):
    return case._replace(instance=with_side_constraints(case.instance, seed))


@settings(max_examples=50)
@given(st.one_of(cases(kinds, ("whole", "cents")) for kinds in (FUZZY, UNCERTAIN)), SEEDS)
def test_the_expected_cost_and_a_sweep(case, seed):
    case, options = constrained(case, seed), {"workers": 1, "time_limit": 60}
    trees, alphas = case.trees, [0.3, 0.9]
    results = [qmst.solve(case.instance, expected=True, **options)]
    results += qmst.solve(case.instance, alpha=alphas, **options)
    for alpha, result in zip([None, *alphas], results, strict=True):
        assert result.status == ("optimal" if trees else "infeasible")
        if trees:
            assert result.edge_indices in trees and qmst.verify(case.instance, result).ok
            assert result.cost == pytest.approx(min(case.value(tree, alpha) for tree in trees))


@settings(max_examples=60)
@given(cases(numbers=("whole", "tied", "cents")), SEEDS, st.sampled_from([0.2, 0.5, 0.8]))
def test_a_budget(case, seed, alpha):
    case = constrained(case, seed)
    budget = float(min((case.value(tree, alpha) for tree in case.trees), default=9))
    result = qmst.solve(case.instance, budget=budget, workers=1, time_limit=60)
    assert result.status == ("optimal" if case.trees else "infeasible")
    if case.trees:
        best = max(case.credibility(tree, budget) for tree in case.trees)
        assert result.credibility == pytest.approx(best, abs=1e-8)
        assert result.edge_indices in case.trees and qmst.verify(case.instance, result).ok


@needs_mip
@pytest.mark.parametrize("seed", range(4))
def test_branch_and_cut_finds_the_most_credible_forest_from_the_least(seed):
    case = random_case(seed, n=6, m=10)
    case = case._replace(instance=replace(case.instance, roots=[0, 1], max_degree=3))
    budget = float(min(case.value(tree, 0.2 + seed / 5) for tree in case.trees))
    worst, *_, best = sorted(case.trees, key=lambda tree: case.credibility(tree, budget))
    edges = [case.instance.edge_labels(edge) for edge in worst]
    verdict = qmst.verify(case.instance, edges, mip=True, budget=budget)
    assert (verdict.word, verdict.proof.status) == ("better", "optimal")
    assert verdict.proof.credibility == float(case.credibility(best, budget))
    assert qmst.verify(case.instance, verdict.proof).ok


def test_the_genetic_algorithm_takes_roots_and_refuses_degrees():
    instance = example("yu_fuzzy")
    options = {"expected": True, "method": "simulation-ga", "iterations": 200, "workers": 1}
    result = qmst.solve(instance, root=list(instance.labels[:2]), **options)
    assert len(result.edges) == instance.n - 2 and is_tree(result.instance, result.edge_indices)
    with pytest.raises(qmst.InputError, match="cannot keep to degrees or limits"):
        qmst.solve(instance, max_degree=2, **options)
