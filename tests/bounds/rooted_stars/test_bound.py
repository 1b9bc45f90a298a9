"""The rooted stars against enumeration: their bound, and each of their rows on each tree."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import Instance, generate
from qmst_dist.bounds.rooted_stars import graph
from qmst_dist.bounds.rooted_stars.bound import RootedStarBound, needs, suits
from qmst_dist.bounds.rooted_stars.director import Director
from tests.support import (
    COST_KINDS,
    all_trees,
    constrained_instances,
    instances,
    is_tree,
    optimum,
    random_instance,
)


def term_values(layout, terms, tree):
    """Each term in this tree, worked out from the definitions."""
    stars, chosen = layout.stars, set(tree)
    parents, children = np.zeros((2, layout.n), np.int64)
    parents[stars.root] = 1 << int(np.diff(stars.starts)[stars.root])
    queue = [stars.root]
    for vertex in queue:
        for slot in range(stars.starts[vertex], stars.starts[vertex + 1]):
            other = stars.neighbours[slot]
            if layout.edges[slot] in chosen and other not in queue:
                children[vertex] |= 1 << int(slot - stars.starts[vertex])
                parents[other] = 1 << int(stars.mates[slot])
                queue.append(other)
    edges = np.isin(np.arange(layout.m), tree)
    variables = np.concatenate(
        [np.zeros(layout.n), edges, edges[layout.loose.first] & edges[layout.loose.second]]
    )
    parent, child = (masks[terms["owner"] % layout.n] for masks in (parents, children))
    rooted = (terms["parents"] & parent != 0) & (
        (terms["slots"] == 0) | (terms["slots"] & child != 0)
    )
    of_star = np.where(terms["parents"] == 0, terms["slots"] & ~(parent | child) == 0, rooted)
    return np.where(terms["owner"] < layout.n, of_star, variables[terms["owner"]])


def assert_always_valid(instance, stops=(1, 1, 2, 3, 5)):
    trees, best, bounder = list(all_trees(instance)), optimum(instance), RootedStarBound(instance)
    for rounds in stops:
        report = bounder.advance(rounds, math.inf)
        assert best is None or report.bound <= best
        assert all(is_tree(instance, tree) for tree in report.trees)
    layout, pool = bounder.director._graph, bounder.director._pool
    for tree in trees[:: 1 + len(trees) // 30]:
        values = term_values(layout, pool.terms, [*tree, *range(instance.m, layout.m)])
        assert (pool.totals(values * pool.terms["amount"]) >= pool.rows["limit"]).all()
    return report.bound


def check_in_regions(instance, regions, most_slots):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Director, "_region_count", lambda *_: regions)
        patch.setattr(graph, "MOST_SLOTS", most_slots)
        assert_always_valid(instance)


@settings(max_examples=60)
@given(
    instances(most_conflicts=5) | constrained_instances(roots=False, most_conflicts=2),
    st.integers(1, 3),
    st.sampled_from([3, 4, graph.MOST_SLOTS]),
)
def test_no_bound_exceeds_the_optimum_at_any_stop(instance, regions, most_slots):
    check_in_regions(instance, regions, most_slots)


@pytest.mark.parametrize("kind", COST_KINDS)
def test_parallel_edges(kind):
    rng, draw = np.random.default_rng(1), COST_KINDS[kind]
    edges = [(0, 1), (1, 0), (1, 2), (1, 2), (2, 1), (2, 3), (0, 3), (3, 4), (3, 4), (0, 2)]
    costs, matrix = draw(rng, 10), np.triu(draw(rng, (10, 10)), 1)
    assert_always_valid(Instance.from_arrays(edges, costs, matrix, edge_ids=range(10)))


def test_integers_that_floats_cannot_hold():
    edges = random_instance(0, 5, 8).ends
    matrix = np.triu(np.full((8, 8), 2**58 - 21), 1)
    assert_always_valid(Instance.from_arrays(edges, [2**60 - 21] * 8, matrix))


@pytest.mark.parametrize("size", [45, 62, 130])
def test_stars_too_large_to_search_or_to_hold_stay_valid(size):
    # A hub with one spoke doubled: every tree has nearly all the edges, and there are only two.
    edges = [(0, leaf) for leaf in range(1, size)] + [(0, 1)]
    matrix = np.triu(np.random.default_rng(0).integers(-9, 10, (size, size)), 1)
    hub = Instance.from_arrays(edges, np.zeros(size, int), matrix, edge_ids=range(size))
    best = min(hub.cost_of(list(range(first, first + size - 1))) for first in (0, 1))
    assert -math.inf < RootedStarBound(hub).advance(8, math.inf).bound <= best


@pytest.mark.parametrize("family", ["turns", "changeover", "trenches", "interference"])
@pytest.mark.parametrize("regions, share", [(1, 0.97), (2, 0.9)])
def test_networks_are_bounded_closely(family, regions, share, monkeypatch):
    monkeypatch.setattr(Director, "_region_count", lambda *_: regions)
    instance = generate(family, n=40, seed=1, points="clustered")
    report = RootedStarBound(instance).advance(41, math.inf)
    cost = instance.cost_of(report.trees[0])
    assert share * cost < report.bound <= cost


@pytest.mark.parametrize("seed", range(3))
def test_small_instances_with_degrees_and_conflicts_are_bounded_exactly(seed):
    instance = random_instance(seed, 7, 13, "sparse", conflicts=3, max_degree=2)
    bound = RootedStarBound(instance).advance(60, math.inf).bound
    assert optimum(instance) - 1 < bound <= optimum(instance)


def test_it_converges():
    assert RootedStarBound(random_instance(2)).advance(500, math.inf).converged


def test_a_snapshot_goes_on_where_it_stopped():
    instance = generate("trenches", n=60, seed=2)
    first, second = RootedStarBound(instance), RootedStarBound(instance)
    bound = first.advance(20, math.inf).bound
    second.director = Director(instance, first.director.snapshot())
    assert second.advance(1, math.inf).bound > 0.98 * bound
    assert RootedStarBound(instance).advance(1, math.inf).bound < 0.9 * bound


@pytest.mark.parametrize(
    "key", ["progress", "terms_owner", "terms_slots", "states_vertex", "states_parent"]
)
def test_a_damaged_snapshot_is_ignored(key):
    instance = generate("turns", n=20, seed=2)
    bounder = RootedStarBound(instance)
    first_bound = bounder.advance(1, math.inf).bound
    bounder.advance(5, math.inf)
    state = bounder.director.snapshot()
    bounder.director = Director(instance, state | {key: state[key] + 10**6})
    assert bounder.advance(1, math.inf).bound == first_bound


def test_they_suit_networks_and_their_needs_follow_the_nonzeros():
    small, large = (generate("roads", n=n, seed=1) for n in (500, 2000))
    assert suits(small) and not suits(generate("rand", n=20, seed=1))
    assert needs(large).memory < 5 * needs(small).memory
