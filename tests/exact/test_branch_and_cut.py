import dataclasses
import itertools
import math
import pickle

import numpy as np
import pytest

import qmst_dist as qmst
from qmst_dist import Instance
from qmst_dist.bounds.cuts import formulation
from qmst_dist.bounds.cuts.first_order import FirstOrder
from qmst_dist.engine.tasks.cuts import cuts_proof, suits
from qmst_dist.engine.tasks.proof import dense_proof
from qmst_dist.exact.cuts import explorer
from qmst_dist.exact.cuts.explorer import CutsExplorer
from qmst_dist.exact.explorer import Batch
from qmst_dist.exact.nodes import Method, root_node
from tests.exact.driving import new_task, prove, rounds
from tests.exact.networks import KINDS, check_against_enumeration, network_instance
from tests.support import COST_KINDS, random_instance, shared_file


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_agrees_with_enumeration(kind):
    for seed in range(4):
        check_against_enumeration(network_instance(kind, seed, 6))


@pytest.mark.parametrize("kind", COST_KINDS)
def test_costs_of_every_size_agree_with_enumeration(kind):
    check_against_enumeration(random_instance(3, 6, 10, kind, conflicts=2))


@pytest.mark.parametrize("kind", ["trenches", "scattered", "conflicts"])
def test_the_first_order_method_alone_agrees_with_enumeration(kind, monkeypatch):
    monkeypatch.setattr(CutsExplorer, "_suits_simplex", lambda _: False)
    for seed in range(3):
        check_against_enumeration(network_instance(kind, seed, 6))


def test_vertices_too_large_for_stars_agree_with_enumeration(monkeypatch):
    monkeypatch.setattr(formulation, "MOST_SLOTS", 4)
    monkeypatch.setattr(formulation, "_MOST_SAVING_SLOTS", 2)
    for seed in range(6):
        check_against_enumeration(network_instance("junctions", seed, 6))


@pytest.mark.parametrize("spokes", [20, 62, 70])
def test_a_star_of_any_size_is_found(spokes):
    """Two hubs on a ring. Spokes cost more than the ring, but save more together."""
    hubs = spokes, spokes + 1
    edges = [(vertex, hub) for hub in hubs for vertex in range(spokes)]
    edges += [(vertex, vertex + 1) for vertex in range(spokes - 1)]
    costs, pairs = np.repeat([50, 9, 5], [spokes, spokes, spokes - 1]), np.zeros((len(edges),) * 2)
    for edge in range(spokes, 2 * spokes - 1):
        pairs[edge, edge + 1] = -6
    instance = Instance.from_arrays(edges, costs, pairs, vertices=range(spokes + 2))
    incumbent = prove(new_task(instance, kind=cuts_proof))
    assert incumbent.is_proven and incumbent.cost == 50 + 9 * spokes - 6 * (spokes - 1)


def test_one_prohibitive_cost_does_not_hide_small_differences():
    instance = qmst.generate("turns", n=25, seed=2)
    costs = instance.costs * math.pi / 1000
    costs[np.argmax(costs)] = 1e15
    instance = dataclasses.replace(instance, costs=costs, pairs=instance.pairs * (math.pi / 1000))
    assert prove(new_task(instance, kind=cuts_proof), most_rounds=100).is_proven


@pytest.mark.parametrize(
    ("before", "after"), [(dense_proof, cuts_proof), (cuts_proof, dense_proof)]
)
def test_either_proof_goes_on_from_the_other_s_nodes(before, after):
    instance = random_instance(5, 10, 28, "negative")
    task = new_task(instance, slice_seconds=1e-3, kind=before)
    next(_ for _ in rounds(task) if task.incumbent.nodes)
    resumed = new_task(instance, task.incumbent.tree, kind=after)
    resumed.restore(task.snapshot())
    assert resumed.incumbent.nodes == task.incumbent.nodes
    assert prove(resumed).cost == prove(new_task(instance)).cost


def test_a_second_worker_starts_from_the_root_s_cuts():
    instance = qmst.read(shared_file("conflicts/hard/z100-300-897.gcc"))
    report = CutsExplorer(instance).explore(Batch([root_node(instance.m)], 5658, 100, hurry=True))
    assert [node.method for node in report.nodes] == [Method.CUTS] * 2
    batch, shared = Batch(report.nodes[:1], 5658, 100, hurry=True), pickle.dumps(report.shared)
    cold = CutsExplorer(instance).explore(batch)
    warm = CutsExplorer(instance).explore(batch._replace(shared=pickle.loads(shared)))
    assert warm.seconds < cold.seconds / 2 and warm.finished_nodes == 1


def test_warm_starts_that_do_not_fit_are_done_without(monkeypatch):
    monkeypatch.setattr(explorer, "WARM_START_BYTES", 0)
    assert check_against_enumeration(random_instance(1, 7, 16, "negative")) > 2


def test_a_node_is_branched_on_even_if_its_trials_give_no_number(monkeypatch):
    trial = FirstOrder.trial

    def diverged(*arguments):
        _, duals = yield from trial(*arguments)
        return math.nan, duals * math.nan

    monkeypatch.setattr(FirstOrder, "trial", diverged)
    assert check_against_enumeration(random_instance(1, 7, 16, "negative")) > 2


def test_the_root_reports_its_rising_bound_in_short_slices():
    instance = qmst.generate("trenches", n=150, seed=1)
    worker, nodes, bounds = CutsExplorer(instance), [root_node(instance.m)], []
    for _ in range(6):
        report = worker.explore(Batch(nodes, math.inf, 0.02))
        assert report.paused and report.seconds < 0.1
        nodes = report.nodes
        bounds.append(nodes[0].bound)
    assert bounds == sorted(bounds) and len(set(bounds)) > 3


def test_which_instances_it_suits():
    for family in ("turns", "changeover", "trenches", "interference", "roads"):
        assert suits(qmst.generate(family, n=80, seed=1))
    for family in ("risk", "rand", "cp"):
        assert not suits(qmst.generate(family, n=30))
    assert suits(random_instance(1, kind="zero", conflicts=2))


@pytest.mark.parametrize(("n", "is_left_to_dense"), [(20, True), (150, False)])
def test_a_small_network_with_large_savings_is_left_to_the_dense_proof(n, is_left_to_dense):
    turns = qmst.generate("turns", n=n, seed=1)
    huge = np.triu(turns.pairs, 1).astype(np.int64)
    huge[0, huge[0].argmax()] = -(10**13)
    apart = -3 * turns.costs.max() * np.triu(np.eye(turns.m, k=turns.m // 3) + np.eye(turns.m, k=9))
    for pairs in huge, apart:
        assert suits(Instance.from_arrays(turns.ends, turns.costs, pairs)) != is_left_to_dense
        assert suits(Instance.from_arrays(turns.ends, turns.costs, np.abs(pairs)))


@pytest.mark.parametrize(("name", "cost"), [("changeover-eil51", 6574), ("trenches-eil51", 5242)])
def test_a_network_is_proven_from_no_tree(name, cost):
    instance = qmst.read(shared_file(f"networks/{name}.json.xz"))
    incumbent = prove(new_task(instance, kind=cuts_proof), workers=2, most_rounds=300)
    assert incumbent.is_proven and incumbent.cost == cost


def test_a_shortest_tour_agrees_with_dynamic_programming():
    points = np.random.default_rng(4).random((13, 2))
    points[-1] = points[0]
    lengths = np.rint(1000 * np.hypot(*(points[:, None] - points).T)).astype(int)
    shortest = {(frozenset(), city): lengths[0, city] for city in range(1, 13)}
    for size in range(1, 12):
        for via in map(frozenset, itertools.combinations(range(1, 12), size)):
            for city in set(range(1, 13)) - via:
                shortest[via, city] = min(shortest[via - {v}, v] + lengths[v, city] for v in via)
    edges = np.transpose(np.triu_indices(13, 1))
    instance = Instance.from_arrays(edges, lengths[tuple(edges.T)], vertices=range(13))
    instance = dataclasses.replace(instance, max_degree=np.array([1, *[2] * 11, 1]))
    incumbent = prove(new_task(instance, kind=cuts_proof))
    assert incumbent.is_proven and incumbent.cost == shortest[frozenset(range(1, 12)), 12]
