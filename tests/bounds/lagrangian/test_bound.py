"""Every method against enumeration, and against the published values."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import Instance
from qmst_dist.bounds.lagrangian import dense, sparse, sparse_subproblems
from qmst_dist.bounds.lagrangian.bound import LagrangianBound, needs, suits_stars
from qmst_dist.bounds.lagrangian.pair_rows import PAIR_TYPES
from qmst_dist.generators.complete import adjacent, rand
from qmst_dist.generators.cp import cp
from qmst_dist.generators.roads import roads
from qmst_dist.model import pair_costs
from qmst_dist.support.arrays import frozen
from qmst_dist.trees.spanning import minimum_tree
from tests.support import (
    COST_KINDS,
    constrained_instances,
    instances,
    is_tree,
    optimum,
    random_instance,
)

METHODS = ("gilmore-lawler", "assad-xu", "oncan-punnen", "rlt1", "stars")


def bound_after(instance, method, iterations, incumbent=math.inf):
    bounder = LagrangianBound(instance, method)
    while True:
        report = bounder.advance(iterations, incumbent)
        iterations -= report.iterations
        if report.converged or not iterations:
            return report.bound


def stored_sparse(instance):
    return dataclasses.replace(instance, pairs=pair_costs.as_sparse(instance.pairs))


def plain_gilmore_lawler(instance):
    halves, values = pair_costs.as_dense(instance.pairs) / 2, instance.costs.astype(float)
    for edge, row in enumerate(halves):
        forcing = np.where(np.arange(instance.m) == edge, -np.inf, row)
        values[edge] += row[minimum_tree(instance.n, instance.ends, forcing)].sum()
    return values[minimum_tree(instance.n, instance.ends, values)].sum()


def assert_always_valid(instance, method, incumbent=math.inf):
    best, bounder = optimum(instance), LagrangianBound(instance, method)
    for iterations in (1, 1, 2, 7, 30, 300):
        report = bounder.advance(iterations, incumbent)
        assert best is None or report.bound <= best
        assert report.iterations <= iterations
        assert all(is_tree(instance, tree) for tree in report.trees)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=120)
@given(
    instance=st.booleans().flatmap(
        lambda sparse: (
            instances(sparse=sparse, most_conflicts=6)
            | constrained_instances(roots=False, sparse=sparse, most_conflicts=2)
        )
    ),
    incumbent=st.sampled_from([math.inf, 1e18, 100.0, 0.0]),
)
def test_no_bound_exceeds_the_optimum_at_any_stop(method, instance, incumbent):
    assert_always_valid(instance, method, incumbent)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", COST_KINDS)
def test_parallel_edges(method, kind):
    rng, draw = np.random.default_rng(1), COST_KINDS[kind]
    edges = [(0, 1), (1, 0), (1, 2), (1, 2), (2, 1), (2, 3), (0, 3), (3, 4), (3, 4)]
    for _ in range(4):
        costs, matrix = draw(rng, 9), np.triu(draw(rng, (9, 9)), 1)
        assert_always_valid(Instance.from_arrays(edges, costs, matrix, edge_ids=range(9)), method)


@pytest.mark.parametrize("method", METHODS)
def test_integers_that_floats_cannot_hold(method):
    edges = random_instance(0, 5, 8).ends
    for below in range(1, 200, 20):
        matrix = np.triu(np.full((8, 8), 2**58 - below), 1)
        assert_always_valid(Instance.from_arrays(edges, [2**60 - below] * 8, matrix), method)


@pytest.mark.parametrize("dtype", PAIR_TYPES)
def test_every_type_of_pair_costs_gives_the_same_bound(dtype):
    instance = random_instance(3, 8, 20, "negative", sparse=False)
    retyped = dataclasses.replace(instance, pairs=frozen(instance.pairs, dtype))
    assert bound_after(retyped, "rlt1", 30) == bound_after(instance, "rlt1", 30)


@settings(max_examples=100)
@given(instances(kinds=("small", "negative", "tied", "sparse"), sparse=False))
def test_gilmore_lawler_is_exact_in_both_storages(instance):
    expected = plain_gilmore_lawler(instance)
    assert bound_after(instance, "gilmore-lawler", 1) == expected
    assert bound_after(stored_sparse(instance), "gilmore-lawler", 1) == expected


@pytest.mark.parametrize(
    "make", [lambda: rand(40, 1), lambda: roads(250, 1), lambda: adjacent(30, 1)]
)
def test_gilmore_lawler_is_exact_where_rows_are_sampled_or_searched_locally(make):
    instance = make()
    expected = plain_gilmore_lawler(instance)
    assert bound_after(instance, "gilmore-lawler", 1) == expected
    assert bound_after(stored_sparse(instance), "gilmore-lawler", 1) == expected


def test_search_that_runs_out_on_a_long_cycle_only_lowers_the_bound():
    n = 4 * sparse_subproblems._SEARCH_EDGES
    edges = np.arange(n)
    pairs = pair_costs.from_entries(
        n, np.tile(edges, 2), np.add.outer([n // 3, n // 2], edges).ravel() % n, np.full(2 * n, 2)
    )
    ring = Instance.from_arrays(np.column_stack([edges, (edges + 1) % n]), np.ones(n, int))
    ring = dataclasses.replace(ring, pairs=pairs)
    assert (
        n - 1 <= bound_after(stored_sparse(ring), "gilmore-lawler", 1) < plain_gilmore_lawler(ring)
    )


@pytest.mark.parametrize(
    "method, published", [("assad-xu", 1115.5), ("oncan-punnen", 1193.2), ("rlt1", 1285.1)]
)
def test_published_values_are_reached(method, published):
    assert bound_after(cp(25, 33, 10, 10), method, 5000) == pytest.approx(published, rel=0.005)


@pytest.mark.parametrize("method", METHODS)
def test_pieces_of_iterations_give_the_same_bound(method, monkeypatch):
    instance = cp(12, 67, 10, 10)
    whole = bound_after(instance, method, 25)
    for module in dense, sparse:
        monkeypatch.setattr(module, "PIECE_SECONDS", 1e-5)
    monkeypatch.setattr(sparse, "_STAR_WORK_PER_PIECE", 50)
    assert LagrangianBound(instance, method).advance(5, math.inf).iterations == 0
    assert bound_after(instance, method, 25) == whole


def test_stars_nearly_close_the_gap_on_roads():
    instance = roads(1000, 1)
    report = LagrangianBound(instance, "rlt1").advance(400, math.inf)
    assert instance.is_sparse
    assert 0.94 * instance.cost_of(report.trees[0]) < report.bound
    assert report.bound > 1.2 * bound_after(instance, "gilmore-lawler", 1)


def test_stars_too_large_to_search_stay_valid():
    rng, size = np.random.default_rng(0), 45
    # A hub with one spoke doubled: every tree has nearly all the edges, and there are only two.
    edges = [(0, leaf) for leaf in range(1, size)] + [(0, 1)]
    matrix = np.triu(rng.integers(-9, 10, (size, size)), 1)
    hub = Instance.from_arrays(edges, np.zeros(size, int), matrix, edge_ids=range(size))
    best = min(hub.cost_of(list(range(first, first + size - 1))) for first in (0, 1))
    assert bound_after(hub, "stars", 200) <= best


def test_stars_suit_costs_between_adjacent_edges():
    assert suits_stars(roads(100, 1)) and suits_stars(adjacent(20, 1))
    assert not suits_stars(rand(20, 1))


@pytest.mark.parametrize("sparse_storage", [False, True])
def test_conflicts_raise_the_bound_and_prove_infeasibility(sparse_storage):
    def square(conflicts):
        edges = [(0, 1), (1, 2), (2, 3), (0, 3)]
        instance = Instance.from_arrays(edges, [1, 2, 3, 50], 1 - np.eye(4), conflicts=conflicts)
        return stored_sparse(instance) if sparse_storage else instance

    assert bound_after(square([(0, 1)]), "rlt1", 500) == pytest.approx(60, abs=0.5)
    assert bound_after(square([(0, 1), (2, 3)]), "rlt1", 500) == math.inf


@pytest.mark.parametrize("method", ["oncan-punnen", "rlt1", "stars"])
def test_degree_rows_raise_the_bound(method):
    wheel = [(0, rim) for rim in range(1, 7)] + [(rim, rim % 6 + 1) for rim in range(1, 7)]
    spokes = np.pad(1 - np.eye(6), (0, 6))
    instance = Instance.from_arrays(wheel, [1] * 6 + [20] * 6, spokes, max_degree=3)
    three_spokes_and_three_rim_edges = 63
    assert (
        three_spokes_and_three_rim_edges - 1
        < bound_after(instance, method, 2000)
        <= optimum(instance)
    )


def test_needs_follow_the_nonzeros():
    small, large = (needs(roads(n, 1), "rlt1") for n in (1000, 4000))
    assert large.memory < 5 * small.memory
    assert large.seconds_per_iteration < 5 * small.seconds_per_iteration
