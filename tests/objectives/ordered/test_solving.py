"""Ordered objectives through `solve`, `bound`, `verify` and the command line."""

import itertools
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from qmst_dist import InputError, Instance, bound, read, solve, verify
from qmst_dist.engine import portfolio
from qmst_dist.engine.session import Session
from qmst_dist.exact.mip import protocol
from qmst_dist.objectives.ordered import direct, proof
from qmst_dist.objectives.ordered.coefficients import resolve_coefficients
from qmst_dist.runtime.worker import Worker
from qmst_dist.support import resources
from tests.objectives.ordered.support import (
    assert_ordered_proven,
    linear_instance,
    ordered_optimum,
    problems,
)
from tests.support import ROOT, is_tree, random_instance, run_qmst, shared_file

EXAMPLE = ROOT / "examples" / "ordered.json"
MIXED = [3, -2, 1, -4, 0, 2, -1]


def test_the_published_objectives_are_proven_without_the_extra(monkeypatch):
    monkeypatch.setattr(protocol, "mip_available", lambda: False)
    for case in json.loads(shared_file("papers/expected.json").read_text())["ordered.json"]:
        function = f"power:{case['power']}" if "power" in case else None
        results = [solve(EXAMPLE, ordered=case["coefficients"], weight_function=function)]
        if case["objective"] != "mixed":
            results.append(solve(EXAMPLE, ordered=case["objective"]))
        assert {(r.status, r.cost) for r in results} == {("optimal", case["value"])}


@pytest.mark.parametrize("method", ["auto", "branch-and-bound"])
@settings(max_examples=60)
@given(problem=problems(most_conflicts=3) | problems(2, constrained=True, roots=True))
def test_solve_agrees_with_enumeration(method, problem):
    instance, coefficients, function = problem
    options = {"ordered": coefficients, "weight_function": function, "method": method}
    assert_ordered_proven(problem, solve(instance, exact=True, workers=2, **options))


@pytest.mark.parametrize("options", [{}, {"method": "mip"}, {"no_bound": True, "iterations": 9999}])
def test_a_direct_case_that_breaks_a_degree_is_not_the_answer(options):
    edges = [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3), (3, 4), (4, 0)]
    star = Instance.from_arrays(edges, [1, 1, 1, 7, 9, 8, 1])
    result = solve(replace(star, max_degree=2), ordered="range", **options)
    assert solve(star, ordered="range").cost == 0
    assert (result.status, result.cost) == ("feasible" if "no_bound" in options else "optimal", 7)


def test_a_proof_goes_on_from_its_open_nodes(tmp_path):
    instance, path = linear_instance(1, 60, 1500, "fractional"), tmp_path / "run.ckpt"
    options = {"ordered": "absolute-deviation", "workers": 1}
    first = solve(instance, iterations=200_000, checkpoint=path, **options)
    assert first.status == "feasible" and first.nodes > 0 and first.open_nodes > 1
    # One move ends this run before the proof has a turn.
    again = solve(instance, iterations=1, checkpoint=path, **options)
    assert again.nodes == first.nodes
    whole = solve(instance, exact=True, **options)
    options |= {"workers": 2, "method": "branch-and-bound"}
    rest = solve(instance, exact=True, checkpoint=path, **options)
    assert (rest.status, rest.cost) == ("optimal", pytest.approx(whole.cost, rel=1e-9))


@pytest.mark.parametrize("ordered", ["range", "median-deviation"])
@pytest.mark.parametrize("reason", ["time_limit", "interrupted"])
def test_a_direct_case_stops_with_the_best_tree_so_far(monkeypatch, ordered, reason):
    def endless(n, ends):
        if reason == "interrupted":
            monkeypatch.setattr(Session, "interrupted", lambda _: True)
        while True:
            yield

    monkeypatch.setattr(direct, "warm_up", lambda: None)
    monkeypatch.setattr(direct, "evictions", endless)
    instance = read(EXAMPLE)
    result = solve(instance, ordered=ordered, time_limit=0.2 if reason == "time_limit" else 1e6)
    assert (result.status, result.stop_reason) == ("feasible", reason)
    assert is_tree(instance, result.edge_indices)


def test_a_direct_case_too_large_for_memory_is_refused(monkeypatch):
    edges = np.column_stack(np.triu_indices(500, 1))
    instance = Instance.from_arrays(edges, np.arange(len(edges)) % 1000)
    monkeypatch.setattr(resources, "available_memory", lambda: 2 * 10**7)
    with pytest.raises(InputError, match="the sweep of the median on 124,750 edges needs"):
        solve(instance, ordered="median-deviation")


def test_an_exact_run_with_no_room_for_a_proof_warns_and_ends(monkeypatch):
    monkeypatch.setattr(proof, "available_memory", lambda: 10**6)
    monkeypatch.setattr(portfolio, "_PATIENCE_SECONDS", 0.2)
    with pytest.warns(RuntimeWarning, match="skipped branch and bound: it needs"):
        result = solve(EXAMPLE, ordered=MIXED, exact=True, quiet=True)
    assert (result.status, result.stop_reason) == ("feasible", "finished")


@pytest.mark.parametrize("ordered", ["range", "median deviation", "absolute deviation"])
def test_required_and_forbidden_edges_are_kept(ordered):
    for seed in range(6):
        instance = linear_instance(seed, 7, 14, "negative", required=[0, 1], forbidden=[2])
        best = ordered_optimum(instance, resolve_coefficients(ordered, 6)[0].tolist())
        assert solve(instance, ordered=ordered, exact=True, workers=1).cost == best


def test_a_large_fractional_cost_that_all_trees_share_hides_no_difference():
    small, coefficients = linear_instance(3, 8, 18, "negative"), [3, -2, 1, -4, 0, 2, 1]
    instance = Instance.from_arrays(small.ends, small.costs + (1e12 + 0.5))
    result = solve(instance, ordered=coefficients, method="branch-and-bound", exact=True)
    assert result.cost == solve(small, ordered=coefficients, exact=True).cost + 1e12 + 0.5


def test_absolute_deviation_agrees_with_its_quadratic_form():
    for seed in range(3):
        instance = linear_instance(seed, 8, 18, "negative")
        differences = np.triu(np.abs(instance.costs[:, None] - instance.costs))
        quadratic = Instance.from_arrays(instance.ends, np.zeros(instance.m), differences)
        ordered = solve(instance, ordered="absolute_deviation", exact=True, workers=1)
        assert ordered.cost == solve(quadratic, exact=True, workers=1).cost


@pytest.mark.parametrize(
    "options",
    [
        {"method": "mip"},
        {"method": "tabu"},
        {"method": "branch-and-bound"},
    ],
)
def test_each_method_proves_the_example(options):
    result = solve(EXAMPLE, ordered=MIXED, exact=True, **options)
    assert (result.status, result.cost) == ("optimal", -125)


def test_iterations_repeat_and_no_bound_gives_none():
    instance = linear_instance(0, 40, 400, "fractional")
    options = {"ordered": np.sin(np.arange(39)), "iterations": 30_000, "workers": 2}
    for no_bound in (False, True):
        first, second = (solve(instance, no_bound=no_bound, **options) for _ in range(2))
        assert (first.edges, first.lower_bound) == (second.edges, second.lower_bound)
        assert (first.lower_bound is None) == no_bound


def test_bound_is_valid_and_refuses_the_quadratic_methods():
    assert bound(read(EXAMPLE), ordered=MIXED, iterations=1).lower_bound <= -125
    instance = linear_instance(1, 30, 200, "fractional")
    for iterations in (1, 7, 40):
        found = bound(instance, ordered="absolute-deviation", iterations=iterations)
        assert found.iterations == iterations
    with pytest.raises(InputError, match="leave `method` out"):
        bound(read(EXAMPLE), "rlt1", ordered=MIXED)


def test_a_checkpoint_resumes_only_the_same_function(tmp_path):
    options = {"ordered": MIXED, "checkpoint": tmp_path / "run.ckpt"}
    first = solve(EXAMPLE, weight_function=lambda w: w + 1, **options)
    again = solve(EXAMPLE, weight_function=lambda w: 1 + w, **options)
    assert (again.status, again.cost, again.moves) == ("optimal", first.cost, 0)
    with pytest.raises(InputError, match="another instance or objective"):
        solve(EXAMPLE, weight_function=lambda w: 2 * w, **options)


def test_jobs_survive_the_trip_to_another_process(monkeypatch):
    run = Worker.run
    monkeypatch.setattr(Worker, "run", lambda self, job: run(self, pickle.loads(pickle.dumps(job))))
    result = solve(EXAMPLE, ordered=MIXED, weight_function=lambda w: 2 * w, exact=True)
    assert (result.status, result.cost) == ("optimal", -250)


def test_verify_asks_for_a_python_function_again():
    instance, options = read(EXAMPLE), {"ordered": "range", "weight_function": lambda w: w**3}
    claim = solve(instance, **options).to_dict()
    assert verify(instance, claim, **options).word == "valid"
    with pytest.raises(InputError, match="Python weight function"):
        verify(instance, claim)


def test_verify_rebuilds_the_objective_from_the_result(tmp_path):
    path = tmp_path / "result.json"
    run_qmst(
        "solve", EXAMPLE, "--ordered=-1,2,-3,0,1,1,0.5", "--weight-function", "sqrt", "-o", path
    )
    done = run_qmst("verify", EXAMPLE, path, "--mip", "--formulation", "mtz", "--json")
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (0, "optimal")


def test_the_range_of_a_long_thin_graph():
    """Each vertex joins the next two, and the costs rise along the way."""
    n = 20_000
    edges = [(v, v + step) for v, step in itertools.product(range(n), (1, 2)) if v + step < n]
    result = solve(Instance.from_arrays(edges, range(len(edges))), ordered="range")
    assert (result.status, result.cost) == ("optimal", len(edges) - 3)


@pytest.mark.parametrize(("edges", "ordered"), [([], "range"), ([(0, 1)], "absolute deviation")])
def test_one_or_two_vertices(edges, ordered):
    instance = Instance.from_arrays(edges, [4] * len(edges), vertices=range(len(edges) + 1))
    result = solve(instance, ordered=ordered)
    assert (result.status, result.cost) == ("optimal", 0)
    assert verify(instance, result.to_dict(), mip=True).word == "optimal"


@pytest.mark.parametrize(
    ("text", "size", "coefficients"),
    [
        ("Interquartile_Range", 8, [0, -1, 0, 0, 0, 0, 1, 0]),
        ("median-deviation", 4, [-1, -1, 1, 1]),
        ("largest minus median", 4, [0, -1, 0, 1]),
        ("centre", 2, [0, 1]),
        ("[1, -2.5 3]", 3, [1, -2.5, 3]),
    ],
)
def test_names_and_texts(text, size, coefficients):
    assert resolve_coefficients(text, size)[0].tolist() == coefficients


@pytest.mark.parametrize(
    ("ordered", "function", "message"),
    [
        ("1,2,3", None, "has 3 coefficients, and needs 5"),
        ([], None, "has 0 coefficients"),
        ("rnage", None, "must be one of median"),
        ("1,2,x,4,5", None, "coefficient 3: 'x'"),
        ("1,2,nan,4,5", None, "coefficient 3"),
        ([[1, 2]] * 5, None, "coefficient 1"),
        (7, None, "a name or a list"),
        ("9-centrum", None, "from 1 to 5"),
        ("range", "cube", "square, sqrt, log or power:P"),
        ("range", "power:x", "with a number P"),
        ("range", "log", r"at the cost -\d+ of the edge"),
        ("range", "power:0.5", "at the cost"),
        ("range", "power:1000", "at the cost"),
        ("range", lambda w: None, "gives None"),
    ],
)
def test_bad_objectives(ordered, function, message):
    with pytest.raises(InputError, match=message):
        solve(linear_instance(0, kind="negative"), ordered=ordered, weight_function=function)


def test_pair_costs_are_refused():
    with pytest.raises(InputError, match="has pair costs"):
        solve(random_instance(0), ordered="range")


def test_function_need_not_be_defined_at_a_forbidden_edge():
    instance = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 4, -1], forbidden=[2])
    result = solve(instance, ordered="range", weight_function="sqrt")
    assert (result.status, result.cost) == ("optimal", 1)
    assert verify(instance, result.to_dict(), mip=True).word == "optimal"


def test_verify_accepts_a_rounded_total_of_fractional_coefficients():
    instance = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], 2**30 + np.array([1, 3, 5]))
    result = solve(instance, ordered=[0.5, 0.5], weight_function="square")
    assert verify(instance, result.to_dict()).word == "valid"
