"""`solve` from end to end, on threads."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qmst_dist as qmst
from qmst_dist.engine import bound_selection
from qmst_dist.generators.complete import rand
from qmst_dist.generators.cp import cp
from tests.support import (
    COST_KINDS,
    assert_proven,
    instances,
    is_tree,
    optimum,
    random_instance,
    shared_file,
    true_cost,
)


@settings(max_examples=120)
@given(instances(most_conflicts=4), st.integers(1, 3))
def test_default_solve_proves_the_enumerated_optimum(instance, workers):
    assert_proven(instance, qmst.solve(instance, workers=workers, time_limit=60))


@given(st.integers(0, 2**32), st.sampled_from(list(COST_KINDS)))
def test_required_and_forbidden_edges_are_respected(seed, kind):
    rng = np.random.default_rng(seed)
    required, forbidden = (rng.choice(13, rng.integers(4)).tolist() for _ in range(2))
    instance = random_instance(
        seed, 7, 13, kind, conflicts=seed % 3, required=required, forbidden=forbidden
    )
    assert_proven(instance, qmst.solve(instance, workers=1, time_limit=60))


@pytest.mark.parametrize("seed", range(8))
def test_large_common_cost_does_not_hide_fractional_differences(seed):
    small = random_instance(seed, 7, 13)
    instance = qmst.Instance.from_arrays(small.ends, small.costs + 1e12 + 0.5, small.pairs / 4)
    result = qmst.solve(instance, workers=1, time_limit=60)
    assert (result.status, result.cost) == ("optimal", optimum(instance))


def test_real_benchmark_file_reaches_its_best_known_tree():
    instance = qmst.read(shared_file("cp/n050d033C010c001Q010q001s-3i1.txt.xz"))
    result = qmst.solve(instance, target=9393, time_limit=120, workers=2)
    assert (result.cost, result.stop_reason) == (9393, "target")
    assert true_cost(instance, result.edge_indices) == 9393


@pytest.mark.parametrize(
    ("edges", "costs", "cost"),
    [([], [], 0), ([("a", "b")], [-2.5], -2.5), ([(0, 1), (1, 2)], [1, 2], 3)],
)
def test_a_graph_that_is_a_tree_is_solved_at_once(edges, costs, cost):
    result = qmst.solve(qmst.Instance.from_arrays(edges, costs))
    assert (result.status, result.cost, result.edges, result.moves) == ("optimal", cost, edges, 0)


def test_without_pair_costs_the_minimum_spanning_tree_needs_no_search():
    square = qmst.Instance.from_arrays([(0, 1), (1, 2), (2, 3), (3, 0)], [4, 1, 2, 3])
    result = qmst.solve(square)
    assert (result.status, result.cost, result.moves) == ("optimal", 6, 0)


def test_disconnected_graph_names_its_components():
    result = qmst.solve(qmst.Instance.from_arrays([("a", "b"), ("c", "d"), ("d", "e")], [1, 1, 1]))
    assert (result.status, result.cost, result.edges) == ("infeasible", None, None)
    assert "{a, b}, {c, d, e}" in result.notes[0]


@pytest.mark.parametrize("no_bound", [False, True])
def test_same_seed_iterations_and_workers_give_the_same_run(no_bound):
    instance = cp(40, 67, 10, 100)
    runs = [
        qmst.solve(instance, iterations=3000, workers=3, seed=seed, no_bound=no_bound)
        for seed in (5, 5, 6)
    ]
    first, again, other = ((run.edge_indices, run.lower_bound, run.moves) for run in runs)
    assert first == again != other
    assert runs[0].stop_reason == "iterations"


def test_warm_start_never_gives_a_worse_tree():
    instance = cp(30, 100, 10, 10)
    good = qmst.solve(instance, iterations=20_000, workers=1, no_bound=True)
    cold = qmst.solve(instance, iterations=1, workers=1, no_bound=True)
    for start in (good, good.edges, good.to_dict(), good.to_networkx(), good.to_networkx().edges):
        warm = qmst.solve(instance, iterations=1, workers=1, no_bound=True, start=start)
        assert warm.cost <= good.cost < cold.cost


def test_start_that_is_no_tree_is_refused():
    triangle = qmst.Instance.from_arrays([(0, 1), (1, 2), (0, 2), (2, 3)], [1, 1, 1, 1])
    with pytest.raises(qmst.InputError, match="closes a cycle"):
        qmst.solve(triangle, start=[(0, 1), (1, 2), (0, 2)])


def test_run_stops_at_the_gap():
    result = qmst.solve(cp(30, 67, 10, 10), gap=0.25, time_limit=120, workers=2)
    assert (result.status, result.stop_reason) == ("feasible", "gap")
    assert 0 < result.gap <= 0.25


def test_run_stops_at_the_time_limit_with_a_tree_and_a_bound():
    instance = cp(30, 100, 10, 10)
    result = qmst.solve(instance, time_limit=0.3, workers=2)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert is_tree(instance, result.edge_indices)
    assert result.lower_bound < result.cost


def test_callback_sees_costs_fall_and_bounds_rise_and_can_stop_the_run():
    seen = []

    def watch(progress):
        seen.append(progress)
        return progress.moves > 20_000

    result = qmst.solve(cp(30, 100, 10, 10), callback=watch, time_limit=120, workers=2)
    costs, bounds = [row.cost for row in seen], [row.lower_bound for row in seen]
    assert result.stop_reason == "interrupted"
    assert costs == sorted(costs, reverse=True) and costs[0] > costs[-1] == result.cost
    assert bounds == sorted(bounds)


def test_no_bound_reports_none():
    result = qmst.solve(cp(15, 67, 10, 10), no_bound=True, iterations=100, workers=1)
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)


def test_bound_that_does_not_fit_in_memory_is_skipped_with_a_note(monkeypatch):
    monkeypatch.setattr(bound_selection, "available_memory", lambda: 20_000_000)
    result = qmst.solve(cp(50, 100, 10, 10), iterations=10, workers=1)
    assert any("semidefinite" in note and "of memory" in note for note in result.notes)


def test_bound_that_does_not_fit_in_the_time_is_skipped_with_a_note():
    result = qmst.solve(cp(50, 100, 10, 10), time_limit=0.05, workers=1)
    assert any("semidefinite" in note and "time limit" in note for note in result.notes)


def test_named_bound_that_is_stopped_at_once_gives_the_plain_one():
    result = qmst.bound(cp(15, 67, 10, 10), "semidefinite", time_limit=1e-9)
    assert result.bound_method == "minimum spanning tree" and 0 < result.lower_bound < 659
    assert "before the first iteration" in result.notes[0]


def test_named_bound_that_cannot_fit_is_refused_with_what_it_needs():
    with pytest.raises(qmst.InputError, match=r"GB of memory and a .*time.limit.* of about"):
        qmst.bound(rand(130, 1), "semidefinite", time_limit=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": 0}, "`time_limit` must be a positive"),
        ({"time_limit": math.nan}, "`time_limit` must be a positive"),
        ({"iterations": 1.5}, "`iterations` must be a whole number"),
        ({"workers": 0}, "`workers` must be"),
        ({"seed": -1}, "`seed` must be"),
        ({"gap": 5}, "0.05 is 5%"),
        ({"target": math.inf}, "`target` must be a finite"),
        ({"method": "magic"}, "`method` must be one of auto"),
        ({"exact": True, "no_bound": True}, "exact=True needs bounds"),
        ({"backend": "threads", "address": "auto"}, "cannot go with backend='threads'"),
        ({"formulation": "yu"}, "`formulation` needs method='mip'"),
        ({"output": 5}, "must be the path of a file"),
        ({"output": "same.json", "checkpoint": "same.json"}, "also uses it"),
        ({"output": "/no/such/folder/tree.json"}, "does not exist"),
    ],
)
def test_senseless_options_are_refused(options, message):
    with pytest.raises(qmst.InputError, match=message):
        qmst.solve(random_instance(0), **options)


def test_an_interval_without_a_checkpoint_warns_and_solves():
    with pytest.warns(RuntimeWarning, match="`checkpoint_interval` has no effect without"):
        assert qmst.solve(random_instance(0), checkpoint_interval=5).status == "optimal"
