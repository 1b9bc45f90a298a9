"""What every method promises, through the factory."""

import numpy as np
import pytest
from hypothesis import given, settings

from qmst_dist import Instance
from qmst_dist.errors import InputError
from qmst_dist.generators.roads import roads
from qmst_dist.model.pair_costs import as_dense
from qmst_dist.search import factory
from tests.support import (
    all_trees,
    instances,
    is_tree,
    keeps_rules,
    optimum,
    random_instance,
    true_cost,
)

PUBLISHED = ["tabu-thresholding", "prufer-ga"]
METHODS = ["tabu", "islands", *PUBLISHED]


def search(instance, method, slices, index=0, seed=0):
    searcher = factory.create_searcher(instance, method=method, index=index, seed=seed)
    reports = [searcher.advance(moves) for moves in slices]
    assert [report.moves for report in reports] == slices
    return [report.best for report in reports if report.best is not None]


def assert_optimal(instance, trees):
    assert all(is_tree(instance, tree) and keeps_rules(instance, tree) for tree in trees)
    best = optimum(instance)
    if best is None:
        assert not trees
    else:
        slack = 0 if instance.is_integral else 1e-12 * abs(best)
        assert true_cost(instance, trees[-1]) - best <= slack


@pytest.mark.parametrize("method", ["tabu", "islands"])
@settings(max_examples=60, deadline=None, derandomize=True)
@given(instance=instances(sparse=False))
def test_tabu_methods_find_the_optimum_for_every_kind_of_cost(method, instance):
    assert_optimal(instance, search(instance, method, [1, 99, 6000]))


@pytest.mark.parametrize("method", PUBLISHED)
@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("kind", ["negative", "fractional"])
def test_published_methods_find_the_optimum_in_any_storage_and_keep_conflicts(method, sparse, kind):
    for seed in range(12):
        instance = random_instance(seed, 6, 10, kind, sparse, conflicts=seed)
        # The genetic algorithm converges early, so it takes several runs to be sure.
        trees = [tree for run in range(15) for tree in search(instance, method, [1, 99, 400], run)]
        assert_optimal(instance, sorted(trees, key=instance.cost_of, reverse=True))


@pytest.mark.parametrize("method", METHODS)
def test_parallel_edges_and_a_bridge(method):
    edges = [(0, 1), (0, 1), (1, 0), (1, 2), (2, 0), (2, 3), (3, 4), (3, 4)]
    rng = np.random.default_rng(1)
    matrix = np.triu(rng.integers(-9, 9, (8, 8)), 1)
    instance = Instance.from_arrays(edges, rng.integers(9, size=8), matrix, edge_ids=range(8))
    assert_optimal(instance, search(instance, method, [5000]))


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_and_an_index_fix_the_search(method):
    instance = random_instance(0, 30, 200, "negative")

    def trees(**stream):
        return [tree.tolist() for tree in search(instance, method, [5, 50, 2000], **stream)]

    assert trees() == trees()
    assert trees() != trees(seed=1)
    assert trees() != trees(index=1)


@pytest.mark.parametrize("method", METHODS)
def test_a_start_is_never_made_worse_and_is_kept_for_checkpoints(method):
    instance = random_instance(3, 7, 14, "negative")
    start = np.array(min(all_trees(instance), key=instance.cost_of), np.int32)
    searcher = factory.create_searcher(instance, method, 0, 0)
    searcher.receive(start.copy())
    assert instance.cost_of(searcher.advance(1).best) == instance.cost_of(start)
    assert instance.cost_of(start) in map(instance.cost_of, searcher.population())


def test_costs_whose_sums_overflow_integers_are_searched_as_floats():
    small = random_instance(5, 7, 12, "negative")
    matrix = np.triu(as_dense(small.pairs)).astype(np.int64) << 55
    instance = Instance.from_arrays(small.ends, small.costs << 55, matrix)
    assert_optimal(instance, search(instance, "auto", [4000]))


def test_thresholding_refuses_a_graph_whose_moves_would_outlast_a_time_limit():
    with pytest.raises(InputError, match="too slow"):
        factory.seconds_per_move(roads(70_000), "tabu-thresholding")
