"""The searches under degrees and limits."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from qmst_dist import Instance, Limit, solve
from qmst_dist.errors import InputError
from qmst_dist.generators.complete import rand
from qmst_dist.generators.roads import roads
from qmst_dist.model.constraints import is_feasible
from qmst_dist.search import factory
from qmst_dist.search.conflicts import search as conflicts
from qmst_dist.search.constrained import search as constrained
from qmst_dist.search.tabu import search as tabu
from qmst_dist.trees.spanning import is_spanning_tree, minimum_tree
from tests.support import (
    constrained_instances,
    is_tree,
    keeps_rules,
    optimum,
    random_instance,
    true_cost,
)


def reported(searcher, slices, moves):
    reports = [searcher.advance(moves) for _ in range(slices)]
    return [report.best for report in reports if report.best is not None]


def assert_finds_optimum(family, instance, moves):
    if not instance.rows.size:
        return
    best, searcher = optimum(instance), family.create_searcher(instance, "auto", 0, 0)
    slack = 0 if best is None or instance.is_integral else 1e-9 * abs(best)
    for _ in range(2 if best is None else 40):
        for tree in reported(searcher, 1, moves):
            assert is_tree(instance, tree) and keeps_rules(instance, tree)
            if true_cost(instance, tree) - best <= slack:
                return
    assert best is None


def best_tree(instance, slices, moves):
    trees = reported(factory.create_searcher(instance, "auto", 0, 0), slices, moves)
    assert trees and all(is_feasible(instance, tree) for tree in trees)
    assert is_spanning_tree(instance.n, instance.ends, trees[-1])
    return trees[-1]


def amounts_for(instance):
    return np.random.default_rng(0).integers(-30, 70, instance.m)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(constrained_instances(roots=False, sparse=True, most_conflicts=2))
def test_annealing_finds_the_enumerated_optimum(instance):
    assert_finds_optimum(constrained, instance, 1000)


# Each type of dense matrix is compiled apart, so the tabu searches get few kinds of cost.
@settings(max_examples=100, deadline=None, derandomize=True)
@given(constrained_instances(roots=False, sparse=False, kinds=("negative", "tied", "zero")))
def test_tabu_search_finds_the_enumerated_optimum(instance):
    assert_finds_optimum(tabu, instance, 3000)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(constrained_instances(roots=False, sparse=True, most_conflicts=5))
def test_the_search_under_conflicts_finds_the_enumerated_optimum(instance):
    assert_finds_optimum(conflicts, instance, 3000)


def test_cities_in_convex_position_are_visited_in_order():
    """The shortest tour of such cities is their hull. The first city has a copy, vertex 60."""
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 60)
    points = 10**4 * np.exp(1j * np.append(angles, angles[0]))
    first, second = np.triu_indices(61, 1)
    instance = Instance.from_arrays(
        np.column_stack([first, second]),
        np.abs(points[first] - points[second]),
        max_degree={vertex: 1 if vertex in (0, 60) else 2 for vertex in range(61)},
    )
    hull = points[np.argsort(angles)]
    length = np.abs(hull - np.roll(hull, 1)).sum()
    assert instance.cost_of(best_tree(instance, 5, 5000)) == pytest.approx(length)


def test_a_few_vertices_with_all_the_cheap_edges_are_filled():
    """An edge costs its lower end's number, so the best tree gives each low vertex three."""
    ends = np.column_stack(np.triu_indices(100, 1))
    instance = Instance.from_arrays(ends, ends[:, 0], max_degree=3)
    assert instance.cost_of(best_tree(instance, 5, 10_000)) == 3 * sum(range(33))


def test_forbidden_crossings_and_degrees_hold_together():
    points = 2000 * np.random.default_rng(0).random((400, 2))
    details = {"neighbours": 8, "turn_cost": 150, "crossing_cost": "forbid", "max_degree": 2}
    instance = Instance.from_points(points, **details)
    assert factory.suits_annealing(instance)
    best_tree(instance, 10, 10_000)


def test_a_path_through_a_thin_network_is_found():
    best_tree(replace(roads(400, 1), max_degree=2), 10, 10_000)


@pytest.mark.parametrize("make", [lambda: roads(1200, 2), lambda: rand(40)])
def test_degrees_from_both_sides_and_an_equality_hold_together(make):
    free = make()
    amounts, least = amounts_for(free), np.where(np.arange(free.n) % 10, 0, 3)
    total = 12 * free.n
    limit = Limit(amounts, at_most=total, at_least=total)
    best_tree(replace(free, max_degree=3, min_degree=least, limits=[limit]), 5, 10_000)


def test_a_limit_on_a_large_network_costs_little_more_than_its_lagrangian_bound():
    network = roads(3000, 1)
    amounts = amounts_for(network)
    # The minimum tree for any multiplier is optimal among the trees that use no more than it.
    best = minimum_tree(network.n, network.ends, network.costs + 0.37 * amounts)
    limit = Limit(amounts, at_most=amounts[best].sum().item())
    instance = Instance.from_arrays(network.ends, network.costs, limits=[limit])
    assert instance.cost_of(best_tree(instance, 5, 10_000)) <= 1.001 * instance.cost_of(best)


def test_a_feasible_start_is_kept_though_cheaper_infeasible_trees_arrive():
    instance = replace(roads(400, 1), max_degree=2)
    start, searcher = best_tree(instance, 10, 10_000), constrained.ConstrainedSearch(instance, 1, 0)
    searcher.receive(start)
    for power in (1, 2, 3):
        noise = np.random.default_rng(power).random(instance.m)
        searcher.receive(minimum_tree(instance.n, instance.ends, instance.costs + noise))
    assert instance.cost_of(searcher.advance(1).best) <= instance.cost_of(start)


def test_the_course_does_not_depend_on_the_slicing():
    instance = replace(roads(700, 3), max_degree=3)
    assert best_tree(instance, 1, 6000).tolist() == best_tree(instance, 60, 100).tolist()


@pytest.mark.parametrize("method", ["tabu-thresholding", "prufer-ga"])
def test_published_heuristics_refuse(method):
    with pytest.raises(InputError, match=f"{method}.*cannot keep degrees or limits"):
        solve(random_instance(0, 12, 40, max_degree=3), method=method, iterations=10)
