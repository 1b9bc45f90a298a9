import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings

from qmst_dist import Instance
from qmst_dist.generators.complete import adjacent
from qmst_dist.generators.roads import roads
from qmst_dist.model import pair_costs
from qmst_dist.search.sparse.crossover import Crossover
from qmst_dist.search.sparse.graph import incidence, whole_graph
from qmst_dist.search.sparse.regions import RegionMaker
from qmst_dist.search.sparse.search import create_searcher
from qmst_dist.search.sparse.state import edges_of, state_of
from qmst_dist.search.sparse.sweeps import anneal, blank_savings, descend
from qmst_dist.support.arrays import frozen
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.spanning import is_spanning_tree, minimum_tree
from scripts.benchmarks.sparse import improving_swaps
from tests.support import all_trees, instances, is_tree, optimum, random_instance, true_cost


@pytest.fixture(scope="module")
def network():
    return roads(1500, 3)


def reported(searcher, slices, moves):
    reports = [searcher.advance(moves) for _ in range(slices)]
    return [report.best for report in reports if report.best is not None]


def random_tree(instance, seed):
    return minimum_tree(instance.n, instance.ends, np.random.default_rng(seed).random(instance.m))


def hung(instance, edges):
    graph = whole_graph(instance)
    return graph, state_of(graph, edges)


def crossed(instance, own, other):
    graph, tree = hung(instance, own)
    list(Crossover(graph, tree).take(np.setxor1d(own, other).astype(np.int32)))
    assert (tree.marginal == hung(instance, edges_of(tree))[1].marginal).all()
    return edges_of(tree)


@settings(max_examples=80, deadline=None)
@given(instances(sparse=True))
def test_small_instances_reach_the_enumerated_optimum(instance):
    tree = reported(create_searcher(instance, "auto", 0, 1), 1, 1500)[-1]
    assert is_tree(instance, tree)
    best = optimum(instance)
    assert true_cost(instance, tree) - best <= (0 if instance.is_integral else 1e-12 * abs(best))


@pytest.mark.parametrize("seed", range(5))
def test_the_benchmark_counts_improving_swaps_as_enumeration_does(seed):
    instance = random_instance(seed, 7, 12, "negative", sparse=True)
    tree = random_tree(instance, seed)
    neighbours = [other for other in all_trees(instance) if len(set(other) - set(tree)) == 1]
    cheaper = [true_cost(instance, other) < true_cost(instance, tree) for other in neighbours]
    assert improving_swaps(instance, tree) == sum(cheaper)


@pytest.mark.parametrize(
    "make",
    [
        lambda: roads(1500, 3),
        lambda: adjacent(90, 2),
        lambda: random_instance(1, 300, 900, "sparse", sparse=True),
        lambda: random_instance(1, 300, 900, "huge", sparse=True),
    ],
)
def test_later_trees_get_cheaper_and_no_swap_improves_them(make):
    instance = make()
    trees = reported(create_searcher(instance, "auto", 0, 0), 12, 6000)
    costs = [instance.cost_of(tree) for tree in trees]
    assert len(costs) > 1 and all(later < cost for cost, later in itertools.pairwise(costs))
    for tree in trees:
        assert is_spanning_tree(instance.n, instance.ends, tree)
    assert [improving_swaps(instance, tree) for tree in trees[1:]] == [0] * (len(trees) - 1)


def test_the_first_descent_reports_its_progress():
    instance = roads(10_000, 1)
    start = minimum_tree(instance.n, instance.ends, instance.costs)
    first = create_searcher(instance, "auto", 0, 0).advance(1).best
    assert instance.cost_of(first) < instance.cost_of(start)
    assert improving_swaps(instance, first) > 0


def test_the_course_depends_on_the_seed_and_index_but_not_on_the_slicing(network):
    def final(index, slices, moves):
        return reported(create_searcher(network, "auto", index, 5), slices, moves)[-1].tolist()

    assert final(0, 1, 8000) == final(0, 80, 100) != final(1, 1, 8000)


@pytest.mark.parametrize("moves_before", [0, 1000])
def test_a_better_tree_from_elsewhere_is_taken_up(network, moves_before):
    good = reported(create_searcher(network, "auto", 1, 0), 1, 40_000)[-1]
    searcher = create_searcher(network, "auto", 0, 0)
    reported(searcher, bool(moves_before), moves_before)
    for tree in (random_tree(network, 0), good, random_tree(network, 1), random_tree(network, 2)):
        searcher.receive(tree.copy())
    searcher.advance(6000)
    assert network.cost_of(searcher.population()[0]) <= network.cost_of(good)


@settings(max_examples=100, deadline=None)
@given(instances(kinds=("small", "negative", "sparse", "tied", "huge"), sparse=True))
def test_crossover_gives_a_tree_no_worse_than_either_parent(instance):
    own, other = random_tree(instance, 1), random_tree(instance, 2)
    child = crossed(instance, own, other)
    assert is_tree(instance, child)
    assert true_cost(instance, child) <= min(true_cost(instance, own), true_cost(instance, other))


@pytest.mark.parametrize("seed", range(30))
def test_crossover_undoes_clusters_that_would_close_a_cycle(seed):
    """Pair costs that ignore the graph's shape give clusters that are no exchanges."""
    rng = np.random.default_rng(seed)
    shape = random_instance(seed, 60, 100, "negative")
    first, second = rng.permutation(shape.m).reshape(2, -1)
    pairs = pair_costs.from_entries(shape.m, first, second, rng.integers(1, 9, len(first)))
    instance = dataclasses.replace(shape, pairs=pair_costs.as_sparse(pairs))
    own, other = random_tree(instance, 1), random_tree(instance, 2)
    child = crossed(instance, own, other)
    assert is_tree(instance, child)
    assert instance.cost_of(child) <= min(instance.cost_of(own), instance.cost_of(other))


def test_crossover_combines_the_improvements_of_two_searches(network):
    trees = [reported(create_searcher(network, "auto", k, 0), 1, 3000)[-1] for k in range(2)]
    assert network.cost_of(crossed(network, *trees)) < min(map(network.cost_of, trees))


def test_a_crossover_too_large_for_one_call_is_carried_through():
    instance = roads(10_000, 2)
    good = minimum_tree(instance.n, instance.ends, instance.costs)
    child = crossed(instance, random_tree(instance, 0), good)
    assert is_spanning_tree(instance.n, instance.ends, child)
    assert instance.cost_of(child) <= instance.cost_of(good)


@pytest.mark.parametrize("centre", [0, 700, 1499])
def test_any_tree_of_a_region_is_a_tree_of_the_instance_with_the_same_marginals(network, centre):
    graph, tree = hung(network, random_tree(network, centre))
    savings, random = blank_savings(network.n, network.m), random_state(0)
    list(descend(graph, tree, savings, random))
    maker = RegionMaker(graph, incidence(network.n, network.ends), np.random.default_rng(0))
    region = maker.cut(tree, savings.rival, centre)
    heat, local = float(graph.costs.max()), blank_savings(network.n, len(region.edges))
    list(anneal(region.graph, region.tree, local, random, (heat, heat), 5))
    assert len(region.edges) < network.m / 4
    assert (tree.chosen[region.edges] != region.tree.chosen).sum() > 50
    tree.chosen[region.edges] = region.tree.chosen
    assert is_spanning_tree(network.n, network.ends, edges_of(tree))
    assert (hung(network, edges_of(tree))[1].marginal[region.edges] == region.tree.marginal).all()


def test_parallel_edges_bridges_and_the_largest_costs():
    edges, costs = [(0, 1), (0, 1), (1, 2), (1, 2), (2, 3)], np.array([1, 2, 1, 2, 4]) << 58
    matrix = np.zeros((5, 5), np.int64)
    matrix[0, 2] = matrix[0, 3] = matrix[1, 2] = 2**60
    instance = Instance.from_arrays(edges, costs, matrix, edge_ids=list("abcde"))
    instance = dataclasses.replace(instance, pairs=pair_costs.as_sparse(instance.pairs))
    assert reported(create_searcher(instance, "auto", 0, 0), 1, 3000)[-1].tolist() == [1, 3, 4]


def test_one_prohibitive_cost_does_not_drown_the_fractions(network):
    costs, pairs = network.costs / 1000, network.pairs
    costs[0] = 1e12
    pairs = pairs._replace(values=frozen(pairs.values / 1000))
    instance = dataclasses.replace(network, costs=frozen(costs), pairs=pairs)
    tree = reported(create_searcher(instance, "auto", 0, 0), 1, 10_000)[-1]
    whole = dataclasses.replace(network, costs=np.rint(costs * 1000).astype(np.int64))
    assert improving_swaps(whole, tree) == 0
