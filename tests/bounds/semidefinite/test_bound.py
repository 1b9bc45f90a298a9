import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qmst_dist import Instance, Limit
from qmst_dist.bounds.semidefinite import bound as module
from qmst_dist.bounds.semidefinite.bound import SemidefiniteBound, needs
from qmst_dist.bounds.semidefinite.relaxation import Relaxation
from qmst_dist.bounds.semidefinite.starts import cold_start
from qmst_dist.bounds.semidefinite.swaps import WITH, WITHOUT
from qmst_dist.bounds.units import in_units
from qmst_dist.generators.complete import esym
from qmst_dist.generators.cp import cp
from qmst_dist.model.constraints import Rules
from qmst_dist.model.pair_costs import as_dense
from tests.support import (
    all_trees,
    constrained_instances,
    instances,
    is_tree,
    optimum,
    random_instance,
)

ANY_INSTANCE = instances(most_conflicts=3) | constrained_instances(roots=False, most_conflicts=1)


@given(ANY_INSTANCE, st.lists(st.integers(1, 60), min_size=1, max_size=6))
def test_the_bound_is_valid_wherever_it_stops(instance, slices):
    best, bounder = optimum(instance), SemidefiniteBound(instance)
    for iterations in slices:
        report = bounder.advance(iterations, math.inf)
        assert report.iterations <= iterations
        assert best is None or report.bound <= best
        assert all(is_tree(instance, tree) for tree in report.trees)


@given(ANY_INSTANCE, st.integers(1, 100), st.sampled_from([0, 0.01, 1]))
def test_edge_bounds_hold_for_every_tree_from_any_start(instance, iterations, noise):
    network, _ = in_units(instance)
    start, rng = cold_start(network), np.random.default_rng(iterations)
    start.dual[:] += noise * rng.normal(size=start.dual.shape)
    start.cuts.multipliers[:] = noise * rng.normal(size=start.cuts.multipliers.shape)
    relaxation = Relaxation(network, start)
    relaxation.iterate(iterations)
    relaxation.estimate()
    assert relaxation.certify() > -math.inf
    bounds = relaxation.edge_bounds()
    for tree in all_trees(instance):
        sides = np.where(np.isin(range(instance.m), tree), WITH, WITHOUT)
        assert bounds[sides, range(instance.m)].max() <= network.cost_of(np.array(tree))


@pytest.mark.parametrize(
    ("instance", "best", "gap"),
    [(cp(25, 33, 10, 10), 2185, 0.03), (cp(25, 33, 10, 100), 19976, 0.03)],
    ids=["Q10", "Q100"],
)
def test_it_converges_close_to_the_optimum_of_random_costs(instance, best, gap):
    report = SemidefiniteBound(instance).advance(5000, math.inf)
    assert report.converged
    assert (1 - gap) * best <= report.bound <= best


@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1, 10**12), (10**9, -(10**12))])
def test_the_gap_does_not_depend_on_scale_or_offset(scale, shift):
    plain = cp(10, 67, 10, 10)
    matrix = np.triu(as_dense(plain.pairs).astype(np.int64) * scale + shift, 1)
    moved = Instance.from_arrays(plain.ends, plain.costs * scale + shift, matrix)
    bound = SemidefiniteBound(moved).advance(200, math.inf).bound
    assert 249 <= (bound - (9 + 36) * shift) / scale <= 255


def test_a_few_prohibitive_pair_costs_do_not_spoil_it():
    plain = cp(10, 67, 10, 10)
    matrix = np.triu(as_dense(plain.pairs).astype(np.int64), 1)
    matrix[0, 5] = matrix[3, 9] = matrix[7, 20] = 10**9
    instance = Instance.from_arrays(plain.ends, plain.costs, matrix)
    assert SemidefiniteBound(instance).advance(200, math.inf).bound >= 249


def test_conflicts_raise_the_bound():
    ruled = random_instance(3, 9, 24, conflicts=25)
    free = dataclasses.replace(ruled, rules=Rules())
    bounds = [SemidefiniteBound(each).advance(300, math.inf).bound for each in (free, ruled)]
    assert bounds[1] > bounds[0] + 1


def test_degrees_and_limits_raise_the_bound():
    free = cp(10, 67, 10, 10)
    long_edges = Limit(free.costs, at_least=60)
    ruled = [
        dataclasses.replace(free, max_degree=2),
        dataclasses.replace(free, limits=[long_edges]),
    ]
    plain, *others = (
        SemidefiniteBound(each).advance(300, math.inf).bound for each in (free, *ruled)
    )
    assert min(others) > plain + 3


def test_subtour_cuts_close_the_gap_of_clustering_costs():
    instance = esym(14)
    report = SemidefiniteBound(instance).advance(600, math.inf)
    assert report.bound > 0.99 * instance.cost_of(report.trees[0])


@pytest.mark.parametrize("kind", ["small", "negative", "fractional", "huge", "tied"])
def test_a_spectral_start_is_valid_wherever_it_stops(kind, monkeypatch):
    monkeypatch.setattr(module, "_SPECTRAL_EDGES", 0)
    monkeypatch.setattr(module, "suits", lambda _: True)
    instance = random_instance(0, 6, 14, kind)
    best, bounder = optimum(instance), SemidefiniteBound(instance)
    assert max(bounder.advance(30, math.inf).bound for _ in range(40)) <= best
    assert bounder.advance(5000, math.inf).converged


def test_a_spectral_start_is_useful_at_once_and_several_cores_agree_with_one(monkeypatch):
    monkeypatch.setattr(module, "_SPECTRAL_EDGES", 0)
    instance, trails = cp(25, 100, 10, 10), []
    for cores in 1, 3:
        bounder = SemidefiniteBound(instance)
        trails.append([bounder.advance(16, math.inf, cores).bound for _ in range(10)])
    assert trails[0] == pytest.approx(trails[1], rel=1e-3)
    assert 0.65 * 1943 < trails[0][0] < 0.87 * 1943 < trails[0][-1] < 1943


def test_sparse_storage_gives_the_same_bound():
    dense, sparse = (random_instance(1, 7, 14, "sparse", flag) for flag in (False, True))
    reports = [SemidefiniteBound(each).advance(60, math.inf) for each in (dense, sparse)]
    assert reports[0].bound == reports[1].bound


def test_needs_grow_with_the_edges():
    small, large = needs(cp(10, 33, 10, 10)), needs(cp(30, 100, 10, 10))
    assert large.memory > 100 * small.memory
    assert large.seconds_per_iteration > 20 * small.seconds_per_iteration
