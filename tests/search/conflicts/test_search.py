import csv
import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import Instance
from qmst_dist.formats.reading import read
from qmst_dist.generators.roads import roads
from qmst_dist.model import pair_costs
from qmst_dist.model.constraints import Rules
from qmst_dist.search.conflicts.problem import make_problem
from qmst_dist.search.conflicts.state import BROKEN, COST, blank_state, load
from qmst_dist.search.conflicts.tabu import Tuning, make_moves
from qmst_dist.search.factory import create_searcher, memory_needed, suits_annealing
from qmst_dist.search.sparse.search import SparseSearch
from qmst_dist.support.arrays import frozen
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.spanning import is_spanning_tree, minimum_tree
from tests.support import (
    instances,
    is_tree,
    keeps_rules,
    optimum,
    random_instance,
    shared_file,
    true_cost,
)


def best_after(searcher, slices, moves):
    trees = [searcher.advance(moves).best for _ in range(slices)]
    return next((tree for tree in reversed(trees) if tree is not None), None)


def assert_optimal(instance, tree):
    best = optimum(instance)
    if best is None:
        assert tree is None
        return
    assert is_tree(instance, tree) and keeps_rules(instance, tree)
    assert true_cost(instance, tree) - best <= (0 if instance.is_integral else 1e-12 * abs(best))


def with_planted_conflicts(instance, count):
    """Random conflicts, less those that one random tree breaks."""
    rng, planted = np.random.default_rng(0), np.zeros(instance.m, bool)
    planted[minimum_tree(instance.n, instance.ends, rng.random(instance.m))] = True
    pairs = np.unique(np.sort(rng.integers(instance.m, size=(count, 2))), axis=0)
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & ~planted[pairs].all(axis=1)]
    return dataclasses.replace(instance, rules=Rules(conflicts=frozen(pairs, np.int32)))


# Each type of dense matrix is compiled apart, so those get only two.
small_instances = st.one_of(
    instances(sparse=True, most_conflicts=14),
    instances(kinds=("negative", "tied", "zero", "tiny"), sparse=False, most_conflicts=14),
)


@settings(max_examples=120, deadline=None)
@given(small_instances, st.sampled_from(["tabu", "islands"]))
def test_the_enumerated_optimum_is_found_and_nothing_if_infeasible(instance, method):
    assert_optimal(instance, best_after(create_searcher(instance, method, 0, 0), 2, 4000))


@settings(max_examples=50, deadline=None)
@given(instances(sparse=True, most_conflicts=10))
def test_annealing_reports_only_trees_that_keep_the_rules(instance):
    tree = best_after(SparseSearch(instance, 0, 0), 3, 500)
    assert (tree is None) == (optimum(instance) is None)
    assert tree is None or (is_tree(instance, tree) and keeps_rules(instance, tree))


@pytest.mark.parametrize("sparse", [True, False])
def test_running_sums_agree_with_a_fresh_count(sparse):
    instance = random_instance(4, 70, 200, "negative", sparse, conflicts=1200)
    problem, state = make_problem(instance), blank_state(instance)
    load(problem, state, minimum_tree(instance.n, instance.ends, instance.costs))
    unit = int(problem.scale)
    make_moves(problem, state, None, Tuning(100 * unit, 5 * unit, 10, 3), random_state(0), 777)
    weights, conflicts = np.zeros((instance.m,) * 2, np.int64), instance.rules.conflicts
    weights[tuple(conflicts.T)] = weights[tuple(conflicts.T[::-1])] = state.weights
    pairs = pair_costs.as_dense(instance.pairs).astype(np.int64) * unit
    assert is_tree(instance, state.edges) and state.weights.any()
    assert (state.links == (pairs + weights)[state.edges]).all()
    assert (state.penalty == weights[state.edges].sum(axis=0)).all()
    assert (state.top_weight == weights.max(axis=0)).all()
    assert state.totals[COST] == instance.cost_of(state.edges) * unit
    assert state.totals[BROKEN] == np.isin(conflicts, state.edges).all(axis=1).sum()


def test_the_same_calls_give_the_same_tree():
    instance = with_planted_conflicts(random_instance(2, 60, 300, "negative"), 1500)
    trees = [best_after(create_searcher(instance, "auto", 1, 7), 3, 1500) for _ in range(2)]
    assert keeps_rules(instance, trees[0]) and trees[0].tolist() == trees[1].tolist()


def test_a_start_that_breaks_rules_is_repaired_among_parallel_edges():
    edges, clashes = [(0, 1), (0, 1), (1, 2), (1, 2), (2, 3)], [(0, 2), (0, 3), (2, 4)]
    instance = Instance.from_arrays(edges, [1, 5, 1, 5, 1], edge_ids="abcde", conflicts=clashes)
    searcher = create_searcher(instance, "auto", 0, 0)
    searcher.receive(np.array([0, 2, 4], np.int32))
    assert sorted(best_after(searcher, 1, 100)) == [1, 3, 4]


def test_a_large_network_needs_no_table_of_its_edges():
    instance = with_planted_conflicts(roads(5000, 1), 15_000)
    assert suits_annealing(instance) and memory_needed(instance, "auto") < 20e6
    assert not keeps_rules(instance, minimum_tree(instance.n, instance.ends, instance.costs))
    tree = best_after(create_searcher(instance, "auto", 0, 0), 2, 10_000)
    assert is_spanning_tree(instance.n, instance.ends, tree) and keeps_rules(instance, tree)


def test_the_published_instances_reach_their_optima():
    for row in csv.DictReader(shared_file("conflicts/values.csv").read_text().splitlines()):
        instance, cost = read(shared_file(f"conflicts/{row['file']}")), None
        searcher = create_searcher(instance, "auto", 0, 11)
        for _ in range(300):
            if (tree := searcher.advance(2000).best) is not None:
                assert keeps_rules(instance, tree)
                if (cost := instance.cost_of(tree)) <= int(row["optimum"]):
                    break
        assert cost == int(row["optimum"]), row["file"]
