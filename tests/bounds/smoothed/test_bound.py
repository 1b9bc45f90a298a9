import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

import qmst_dist as qmst
from qmst_dist.bounds.lagrangian.dense import dense_problem
from qmst_dist.bounds.slices import Slices
from qmst_dist.bounds.smoothed import bound as smoothed
from qmst_dist.bounds.smoothed.averaging import Dual
from qmst_dist.bounds.smoothed.bound import SmoothedBound
from qmst_dist.bounds.smoothed.marginals import minimum_degree_elimination, soft_trees
from qmst_dist.generators.complete import esym
from qmst_dist.generators.cp import cp
from qmst_dist.support.arrays import frozen
from tests.support import COST_KINDS, all_trees, instances, optimum, random_instance


def with_parallel_edges(instance):
    return dataclasses.replace(instance, ends=frozen([*instance.ends[:-2], *instance.ends[:2]]))


@given(st.booleans().flatmap(lambda sparse: instances(sparse=sparse, most_conflicts=2)))
def test_the_bound_is_valid_wherever_it_stops(instance):
    best, bounder = optimum(instance), SmoothedBound(instance)
    for _ in range(4):
        assert bounder.advance(1, math.inf).bound <= (math.inf if best is None else best)


@pytest.mark.parametrize("kind", COST_KINDS)
def test_it_stays_valid_when_the_core_lacks_edges_of_the_best_tree(kind, monkeypatch):
    monkeypatch.setattr(smoothed, "_CORE", 1)
    monkeypatch.setattr(smoothed, "_NEAR", 2)
    for seed in range(4):
        instance = with_parallel_edges(random_instance(seed, 6, 15, kind))
        assert SmoothedBound(instance).advance(10, math.inf).bound <= optimum(instance)


def test_multipliers_stay_whole_opposite_and_capped_whatever_is_proposed():
    dual = Dual(dense_problem(cp(10, 100, 10, 10)))
    wild = np.random.default_rng(0).standard_cauchy((45, 45)) ** 15
    wild[0, 1], wild[2, 3] = math.nan, math.inf
    dual.set_moved(np.arange(45), wild - wild.T)
    for _ in range(3):
        moved = dual.moved.astype(np.float64)
        assert np.array_equal(moved, -moved.T) and np.array_equal(moved, moved.round())
        assert 0 < moved.max() <= dual.problem.cap
        Slices(dual.make_pass()).iterate(100, cores=2)


@pytest.mark.parametrize("temperature", [30.0, 1.0, 0.06])
@pytest.mark.parametrize("forced", [[], [0, 3, 10]])
def test_soft_trees_agree_with_enumeration(temperature, forced):
    instance = with_parallel_edges(random_instance(3, 6, 12))
    weights = np.random.default_rng(0).uniform(-5, 25, (12, 3))
    graph = minimum_degree_elimination(6, instance.ends)
    values, reduced = soft_trees(graph, weights, temperature, np.array(forced, int))
    trees = np.array([np.isin(np.arange(12), tree) for tree in all_trees(instance)])
    for column in range(3):
        own, chosen = weights[:, column].copy(), trees
        if forced:
            own[forced[column]], chosen = 0, trees[trees[:, forced[column]]]
        total = logsumexp(logs := chosen @ own / -temperature)
        assert values[column] == pytest.approx(-temperature * total)
        probabilities = np.exp(reduced[:, column] / -temperature)
        assert probabilities == pytest.approx(np.exp(logs - total) @ chosen, abs=1e-9)


@pytest.mark.parametrize("shift", [0, 10**9])
def test_it_reaches_the_published_value_of_rlt1_and_ends(shift):
    plain = cp(25, 33, 10, 10)
    pairs = np.triu(plain.pairs.astype(np.int64) + shift, 1)
    report = SmoothedBound(qmst.Instance.from_arrays(plain.ends, plain.costs, pairs)).advance(
        10_000, math.inf
    )
    assert report.converged
    assert report.bound - math.comb(24, 2) * shift == pytest.approx(1285.1, rel=0.01)


def test_it_is_close_on_clustering_costs_when_its_needs_say_and_the_same_on_any_cores():
    instance = esym(40)
    iterations = 2 * smoothed.needs(instance).least_iterations
    one, two = (SmoothedBound(instance).advance(iterations, math.inf, cores) for cores in (1, 2))
    assert one.bound == two.bound > 0.97 * instance.cost_of(one.trees[0])


def test_two_vertices_with_parallel_edges():
    simple = random_instance(0, 4, 3)
    ends = frozen([(0, 1)] * 3, np.int32)
    instance = dataclasses.replace(simple, labels=simple.labels[:2], ends=ends)
    assert SmoothedBound(instance).advance(10, math.inf)[:3:2] == (instance.costs.min(), True)
