import dataclasses
import itertools
import math

import numpy as np
import pytest

from qmst_dist import Instance
from qmst_dist.bounds.units import in_units
from qmst_dist.exact import enumeration
from qmst_dist.exact.branching import DenseExplorer
from qmst_dist.exact.explorer import Batch
from qmst_dist.exact.node_bounds import SemidefiniteNode
from qmst_dist.exact.nodes import Method, root_node
from qmst_dist.exact.probing import bounds_with_each_edge
from qmst_dist.exact.warm_starts import WarmStarts
from qmst_dist.formats.reading import read
from qmst_dist.generators.complete import esym, vsym
from qmst_dist.generators.cp import cp
from tests.exact.driving import new_task, new_worker, prove, ranked_trees
from tests.support import (
    COST_KINDS,
    keeps_rules,
    random_instance,
    shared_file,
    true_cost,
    with_side_constraints,
)


@pytest.fixture
def no_enumeration(monkeypatch):
    """Instances that a test can enumerate would otherwise never see a bound."""
    monkeypatch.setattr(enumeration, "_MOST_TREES", 0)


def assert_optimal(instance, tree, ranked):
    if not ranked:
        assert tree is None
        return
    best = ranked[0][0]
    assert keeps_rules(instance, tree)
    assert true_cost(instance, tree) - best <= (0 if instance.is_integral else 1e-9 * abs(best))


def explored(instance, method, incumbent):
    """The best tree after a proof with one kind of node bound."""
    explorer, nodes = DenseExplorer(instance), [root_node(instance.m)._replace(method=method)]
    while nodes:
        cost = math.inf if incumbent is None else instance.cost_of(incumbent)
        report = explorer.explore(Batch(nodes, cost, 0.002))
        nodes = report.nodes
        incumbent = incumbent if report.tree is None else report.tree
    return incumbent


@pytest.mark.parametrize("kind", COST_KINDS)
def test_each_bound_proves_the_optimum_from_nothing_and_from_just_above(kind, no_enumeration):
    for seed in range(24):
        instance = random_instance(seed, 5 + seed % 3, 8 + seed % 5, kind, conflicts=seed % 4 * 2)
        ranked = ranked_trees(instance)
        runner_up = next((tree for cost, tree in ranked if cost > ranked[0][0]), None)
        for method, start in itertools.product(Method, (None, runner_up)):
            assert_optimal(instance, explored(instance, method, start), ranked)


@pytest.mark.parametrize("kind", COST_KINDS)
def test_tiny_nodes_are_enumerated_rightly(kind):
    for seed in range(12):
        instance = random_instance(seed, 3 + seed % 5, 7 + seed % 6, kind, seed % 2, seed % 3 * 3)
        incumbent = prove(new_task(instance))
        assert incumbent.is_proven
        assert_optimal(instance, incumbent.tree, ranked_trees(instance))


@pytest.mark.parametrize("kind", ["small", "negative", "fractional", "sparse", "tied"])
def test_bounds_agree_with_compiled_enumeration_on_larger_instances(kind, monkeypatch):
    for seed in range(6):
        instance = random_instance(seed, 10, 27, kind, conflicts=seed % 2 * 12)
        trees = [explored(instance, method, None) for method in Method]
        with monkeypatch.context() as patch:
            patch.setattr(enumeration, "_MOST_TREES", math.inf)
            best = instance.cost_of(explored(instance, Method.UNDECIDED, None))
        assert [instance.cost_of(tree) for tree in trees] == [best] * len(Method)


@pytest.mark.parametrize("most_trees", [0, 30_000])
def test_degrees_and_limits_are_kept_or_proven_infeasible(most_trees, monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_TREES", most_trees)
    outcomes = set()
    for seed, kind in zip(range(80), itertools.cycle(COST_KINDS)):
        plain = random_instance(seed, 5 + seed % 3, 9 + seed % 4, kind, conflicts=seed % 3)
        instance = with_side_constraints(plain, seed, roots=False)
        ranked = ranked_trees(instance)
        outcomes.add(bool(ranked))
        runner_up = next((tree for cost, tree in ranked if cost > ranked[0][0]), None)
        for method, start in itertools.product(Method, (None, runner_up)):
            assert_optimal(instance, explored(instance, method, start), ranked)
        assert prove(new_task(instance)).is_proven
    assert outcomes == {True, False}


def test_differences_below_the_precision_of_float64_still_decide():
    rng = np.random.default_rng(0)
    edges = list(itertools.combinations(range(5), 2))
    for _ in range(10):
        costs = 2**59 * rng.integers(0, 2, 10) + rng.integers(0, 9, 10)
        instance = Instance.from_arrays(edges, costs, np.triu(rng.integers(0, 9, (10, 10)), 1))
        assert_optimal(instance, prove(new_task(instance)).tree, ranked_trees(instance))


def test_parallel_edges(no_enumeration):
    for seed in range(10):
        simple = random_instance(seed, 6, 12, "negative")
        ends = np.vstack([simple.ends[:9], simple.ends[:3]])
        ends.flags.writeable = False
        instance = dataclasses.replace(simple, ends=ends)
        for method in Method:
            assert_optimal(instance, explored(instance, method, None), ranked_trees(instance))


@pytest.mark.parametrize("cost", [0, 7, 0.1, -1e-12, 10**12])
def test_a_complete_graph_whose_trees_all_tie_takes_one_node(cost):
    edges = list(itertools.combinations(range(15), 2))
    instance = Instance.from_arrays(edges, [cost] * 105, np.triu(np.full((105, 105), cost), 1))
    incumbent = prove(new_task(instance))
    assert incumbent.is_proven and incumbent.nodes == 1


@pytest.mark.parametrize("scale", [1, 0.1])
def test_ties_that_are_hidden_in_the_pair_costs_do_not_explode(scale):
    edges = list(itertools.combinations(range(15), 2))
    levels = np.random.default_rng(0).integers(1, 30, 105) * scale
    matrix = np.triu(levels[:, None] + levels, 1)
    task = new_task(Instance.from_arrays(edges, 1000 - 13 * levels, matrix))
    assert prove(task, most_rounds=30).is_proven


def test_a_published_optimum_is_found_and_proven():
    incumbent = prove(new_task(cp(15, 67, 10, 10)), workers=2)
    assert (incumbent.cost, incumbent.bound) == (659, 659)


@pytest.mark.parametrize(
    ("instance", "method"),
    [(cp(15, 67, 10, 100), Method.SEMIDEFINITE), (vsym(15, 1), None), (esym(12, 1), None)],
    ids=["cp", "vsym", "esym"],
)
def test_the_root_takes_the_better_bound(instance, method):
    batch = Batch([root_node(instance.m)], math.inf, math.inf, hurry=True)
    methods = {node.method for node in DenseExplorer(instance).explore(batch).nodes}
    assert methods == {method} if method else methods <= {Method.LAGRANGIAN}


@pytest.mark.parametrize("method", [Method.SEMIDEFINITE, Method.LAGRANGIAN])
def test_nodes_that_start_from_an_ancestor_lose_no_tree(method, monkeypatch):
    for seed in range(6):
        plain = random_instance(seed, 10, 26, "negative")
        instance = dataclasses.replace(plain, max_degree=3) if seed % 2 else plain
        with monkeypatch.context() as patch:
            patch.setattr(enumeration, "_MOST_TREES", math.inf)
            best = instance.cost_of(explored(instance, Method.UNDECIDED, None))
        with monkeypatch.context() as patch:
            patch.setattr(WarmStarts, "put", lambda *_: None)
            patch.setattr(enumeration, "_MOST_TREES", 50)
            assert instance.cost_of(explored(instance, method, None)) == best


def test_the_root_solution_goes_once_to_each_other_worker():
    task = new_task(instance := cp(15, 100, 10, 100))
    task.join(0), task.join(1)
    worker = new_worker(instance)
    while task.incumbent.nodes < 5:
        task.absorb(0, worker.run(job := task.next_job(0)))
        assert job.arguments[0].shared is None
    other = new_worker(instance)
    task.absorb(1, other.run(job := task.next_job(1)))
    assert job.arguments[0].shared is not None
    assert task.next_job(1).arguments[0].shared is None


def test_a_conflict_file_is_proven():
    incumbent = prove(new_task(read(shared_file("conflicts/CMST_25_90_281_157.cms"))))
    assert (incumbent.cost, incumbent.bound) == (385, 385)


@pytest.mark.parametrize("kind", ["negative", "fractional", "huge", "tied"])
def test_probing_bounds_every_tree_whatever_the_multipliers(kind):
    for seed in range(10):
        instance = random_instance(seed, 6, 11, kind, conflicts=seed % 3 * 2)
        network, _ = in_units(instance)
        split = (
            np.random.default_rng(seed).normal(size=(11, 11)) * network.costs.mean() * (seed % 2)
        )
        bounds = bounds_with_each_edge(network, split)
        assert not np.isnan(bounds).any()
        for _, tree in ranked_trees(instance):
            assert bounds[tree].max() <= network.cost_of(tree)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_nodes_with_many_subtour_cuts_do_not_oscillate(seed):
    incumbent = prove(new_task(cp(22, 33, 100, 10, seed=seed)), workers=2, most_rounds=100)
    assert incumbent.is_proven and incumbent.nodes < 40


def test_a_node_that_falls_far_below_its_parent_passes_on_no_start():
    network, start = in_units(cp(10, 100, 10, 10))[0], None
    for is_near in False, True:
        node = SemidefiniteNode(network, start, is_near)
        while not node.done:
            node.step(math.inf)
        assert node.start(node.bound) is not None
        start = node.start(10 * node.estimate)
        assert (start is None) == is_near
