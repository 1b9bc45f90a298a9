"""Fuzzy simulation, and the genetic algorithm on top of it."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from qmst_dist import InputError, Instance, solve, verify
from qmst_dist.costs import membership, simulate
from qmst_dist.objectives.fuzzy.criteria import Criterion, decimal
from qmst_dist.objectives.fuzzy.simulation.estimates import draw_samples
from qmst_dist.objectives.fuzzy.tree_cost import TreeCost
from tests.objectives.fuzzy.imprecise_support import example, random_case
from tests.support import all_trees

GENETIC = {"method": "simulation-ga", "iterations": 3000, "workers": 1}


def bell_instance():
    rng, edges = np.random.default_rng(1), example("yu_fuzzy").ends
    costs = membership(lambda x: math.exp(-x * x), -4, 4, location=rng.uniform(5, 9, 9))
    pairs = np.triu(rng.uniform(0, 3, (9, 9)), 1)
    skewed = membership(lambda x: x * math.exp(1 - x), 0, 20, location=pairs, scale=pairs / 4)
    return Instance.from_arrays(edges, costs, skewed)


@pytest.mark.parametrize("make", [lambda: example("yu_fuzzy"), bell_instance])
@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.75, 0.95])
def test_the_estimates_are_within_two_percent(make, alpha):
    instance = make()
    for seed, tree in enumerate(list(all_trees(instance))[::20]):
        total = TreeCost(instance, np.array(tree))
        budget = float(total.value(Criterion(decimal(alpha))))
        edges = [instance.edge_labels(edge) for edge in tree]
        estimates = simulate(instance, edges, alpha=alpha, budget=budget, seed=seed)
        exact = float(total.value(Criterion())), budget, alpha
        assert tuple(estimates) == pytest.approx(exact, rel=0.02)


def test_hundreds_of_costs_are_estimated_as_well_as_a_few():
    case, tree = random_case(0, n=30, m=29), range(29)
    budget = float(case.value(tree, 0.9))
    edges = [case.instance.edge_labels(edge) for edge in tree]
    exact = float(case.value(tree)), budget, 0.9
    estimates = simulate(case.instance, edges, alpha=0.9, budget=budget)
    assert tuple(estimates) == pytest.approx(exact, rel=0.002)


@pytest.mark.parametrize("criterion", [{"expected": True}, {"alpha": 0.95}, {"budget": 75}])
@pytest.mark.parametrize("make", [lambda: example("yu_fuzzy"), bell_instance])
def test_the_genetic_algorithm_finds_the_optimum_and_claims_no_proof(make, criterion):
    instance = make()
    best, found = solve(instance, workers=1, **criterion), solve(instance, **GENETIC, **criterion)
    assert (found.status, found.lower_bound) == ("feasible", None)
    assert found.cost == pytest.approx(best.cost)
    # A thousand levels cannot tell closer credibilities apart.
    assert found.credibility == pytest.approx(best.credibility, abs=1e-3)
    assert verify(instance, found.to_dict()).word == "valid"


def test_the_genetic_algorithm_keeps_the_rules():
    case = random_case(2, n=6, m=11, conflicts=4)
    rules = case.instance.rules._replace(forbidden=np.array([0], np.int32))
    case = case._replace(instance=replace(case.instance, rules=rules))
    result = solve(case.instance, alpha=0.8, **GENETIC)
    assert result.edge_indices in case.trees
    assert result.cost == float(min(case.value(tree, 0.8) for tree in case.trees))


def test_samples_reach_a_worker_without_the_users_function():
    samples = draw_samples(bell_instance(), 0)
    assert np.array_equal(pickle.loads(pickle.dumps(samples)).shapes, samples.shapes)


def test_what_simulation_cannot_do_is_refused():
    with pytest.raises(InputError, match="cannot go with exact=True"):
        solve(example("yu_fuzzy"), expected=True, method="simulation-ga", exact=True)
    uncertain = example("zhou_uncertain")
    with pytest.raises(InputError, match="fuzzy costs"):
        simulate(uncertain, [uncertain.edge_labels(edge) for edge in next(all_trees(uncertain))])
