"""A program written against release 1's Python interface."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from matplotlib.figure import Figure
from scipy import stats

import qmst_dist as qmst
from qmst_dist import costs
from qmst_dist.errors import BackendError, InputError
from qmst_dist.instance import Instance
from qmst_dist.result import Progress, Result
from tests.release1.support import (
    CP10,
    CP10_OPTIMUM,
    CP15,
    CP15_OPTIMUM,
    FUZZY,
    ORDERED,
    RESULT_FIELDS,
    SEARCHES,
    UNCERTAIN,
    edge_set,
    load,
    needs_mip,
)

TRIANGLE = [("a", "b"), ("b", "c"), ("a", "c")]
Q = np.array([[0, 2, 1], [0, 0, 3], [0, 0, 0]])


def square(matrix=np.asarray):
    """The rules leave two trees: edges 0, 2, 3 at 8 + 5, and edges 1, 2, 3 at 9."""
    pairs = np.zeros((5, 5), dtype=int)
    pairs[0, 2], pairs[2, 0], pairs[4, 4] = 2, 3, 6
    return Instance.from_arrays(
        edges=[("a", "b"), ("b", "c"), ("c", "d"), ("a", "d"), ("a", "c")],
        costs=[1, 2, 3, 4, 1],
        Q=matrix(pairs),
        vertices=["d", "c", "b", "a"],
        name="square",
        edge_ids=["ab", "bc", "cd", "ad", "ac"],
        coordinates=[(0, 1), (1, 1), (1, 0), (0, 0)],
        required=[2],
        forbidden=[4],
        conflicts=[(0, 1)],
    )


def test_import_paths():
    assert (qmst.Instance, qmst.Result, qmst.Progress) == (Instance, Result, Progress)
    assert qmst.InputError is InputError and issubclass(InputError, ValueError)
    assert issubclass(BackendError, RuntimeError)
    assert isinstance(qmst.__version__, str)
    assert {"InputError", "Instance", "Progress", "Result", "read", "solve"} <= set(qmst.__all__)


@pytest.mark.parametrize("matrix", [np.asarray, scipy.sparse.csr_array])
def test_instance_attributes(matrix):
    for instance in (square(matrix), pickle.loads(pickle.dumps(square(matrix)))):
        assert (instance.name, instance.n, instance.m) == ("square", 4, 5)
        assert instance.labels == ("d", "c", "b", "a")
        assert instance.ends.tolist() == [[3, 2], [2, 1], [1, 0], [3, 0], [3, 1]]
        assert instance.costs.tolist() == [1, 2, 3, 4, 7]
        assert instance.pairs[0, 2] == instance.pairs[2, 0] == 5
        assert instance.edge_ids == ("ab", "bc", "cd", "ad", "ac")
        assert instance.coordinates.tolist() == [[0, 1], [1, 1], [1, 0], [0, 0]]
        assert instance.edge_attributes is instance.vertex_attributes is instance.imprecise is None
        assert instance.is_integral and instance.has_pair_costs and not instance.is_sparse
        assert instance.pair_range == (0, 5)
        assert isinstance(instance.pair_counting, str) and instance.pair_counting
        assert instance.cost_of(tree=[0, 2, 3]) == 13
        assert instance.edge_labels(edge=1) == ("b", "c")
        rules = instance.rules
        assert (rules.required.tolist(), rules.forbidden.tolist()) == ([2], [4])
        assert rules.conflicts.tolist() == [[0, 1]]
        assert not rules.is_empty and rules.allow([1, 2, 3]) and not rules.allow([0, 1, 2])


def test_from_networkx():
    graph = nx.Graph()
    graph.add_nodes_from((v, {"pos": (i, 2 * i), "height": i}) for i, v in enumerate("abc"))
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 1), ("a", "c", 3)], road="lane")
    ab, bc, ac = TRIANGLE
    instance = Instance.from_networkx(graph, "weight", {(ab, bc): 5})
    assert instance.coordinates.tolist() == [[0, 0], [1, 2], [2, 4]]
    assert instance.edge_attributes[0]["road"] == "lane"
    assert instance.vertex_attributes[2]["height"] == 2
    tree = qmst.solve(instance).to_networkx()
    assert tree.size("cost") == 4 and tree.edges[ac]["road"] == "lane"

    def best(**keywords):
        return qmst.solve(Instance.from_networkx(G=graph, weight="weight", **keywords)).cost

    twice = {(ab, bc): 1, (bc, ab): 1}
    assert best(pair_costs=twice, both_orders="once") == 3
    assert best(pair_costs=twice, both_orders="sum") == 4
    with pytest.raises(InputError):
        best(pair_costs=twice)
    assert best(pair_costs=lambda e, f: 7) == 9
    assert best(pair_costs=lambda e, f: 7, adjacent_only=True) == 9
    assert best(required=[ac]) == best(forbidden=[ab]) == best(conflicts=[(ab, bc)]) == 4
    placed = Instance.from_networkx(graph, name="placed", coordinates=[(5, 6), (7, 8), (9, 9)])
    assert (placed.name, placed.coordinates[0].tolist()) == ("placed", [5, 6])


def test_multigraph_with_tuples_as_labels():
    u, v = (0, 0), (0, 1)
    graph = nx.MultiGraph([(u, v, "old", {"price": 1}), (u, v, "new", {"price": 2})])
    result = qmst.solve(Instance.from_networkx(graph, weight="price", forbidden=[(u, v, "old")]))
    assert (result.cost, result.edges) == (2, [(u, v)])


def test_result_attributes():
    instance = square()
    result = qmst.solve(instance=instance, time_limit=60, seed=7, workers=2, backend="threads")
    assert isinstance(result, Result) and result.instance is instance
    assert (result.status, result.stop_reason) == ("optimal", "optimal")
    assert (result.cost, result.lower_bound, result.gap) == (9, 9, 0)
    assert result.edge_indices == (1, 2, 3)
    assert result.edges == [("b", "c"), ("c", "d"), ("a", "d")]
    assert result.edge_ids == ["bc", "cd", "ad"]
    assert (result.seed, result.workers, result.backend) == (7, 2, "threads")
    assert result.objective is result.credibility is result.credibility_bound is None
    assert isinstance(result.bound_method, str) and isinstance(result.notes, tuple)
    assert 0 <= result.seconds_to_best <= result.seconds and result.startup_seconds >= 0
    assert isinstance(result.moves, int) and isinstance(result.nodes, int)
    assert isinstance(result.history[-1], Progress) and result.history[-1][1:3] == (9, 9)
    record = result.to_dict()
    assert set(record) >= RESULT_FIELDS and record["format"] == "qmst-result/1"
    assert record["edges"] == [["b", "c"], ["c", "d"], ["a", "d"]]
    assert record["history"][-1][1:] == [9, 9]
    assert result.to_networkx().size("share") == 9
    for draw in (result.plot_tree, result.plot_history):
        axes = Figure().subplots()
        assert draw(ax=axes) is axes and axes.has_data()


def test_progress():
    progress = Progress(seconds=1.0, cost=10, lower_bound=8, moves=3, nodes=4)
    assert tuple(progress) == (1.0, 10, 8, 3, 4) and progress.gap == 0.2


def test_infeasible():
    result = qmst.solve(Instance.from_arrays(TRIANGLE, [1, 2, 3], forbidden=[0, 1]))
    assert (result.status, result.stop_reason) == ("infeasible", "infeasible")
    assert result.cost is result.edges is result.edge_indices is result.gap is None
    assert result.notes


@pytest.mark.parametrize("method", SEARCHES)
def test_searches_repeat(method):
    options = {"method": method, "iterations": 300, "no_bound": True, "seed": 1, "workers": 1}
    first, second = (qmst.solve(CP10, **options) for _ in range(2))
    assert (first.status, first.stop_reason) == ("feasible", "iterations")
    assert first.edges == second.edges
    assert first.cost == first.instance.cost_of(list(first.edge_indices)) >= CP10_OPTIMUM


def test_ways_to_stop():
    assert qmst.solve(str(CP10), exact=True).cost == CP10_OPTIMUM
    assert qmst.solve(CP10, method="branch-and-bound").lower_bound == CP10_OPTIMUM
    result = qmst.solve(CP15, target=700, no_bound=True)
    assert result.stop_reason == "target" and CP15_OPTIMUM <= result.cost <= 700
    assert qmst.solve(CP15, gap=0.5).gap <= 0.5
    assert qmst.solve(CP15, time_limit=0.05, no_bound=True).stop_reason == "time_limit"
    seen = []
    result = qmst.solve(CP15, no_bound=True, callback=lambda row: seen.append(row) or True)
    assert result.stop_reason == "interrupted" and isinstance(seen[0], Progress)


def test_starts_and_outputs(tmp_path, capsys):
    output, plot, saved = (tmp_path / name for name in ("tree.json", "tree.svg", "run.checkpoint"))
    files = {"output": output, "plot": plot, "checkpoint": saved}
    best = qmst.solve(CP10, **files, checkpoint_interval=5, json=True, quiet=False)
    assert json.loads(capsys.readouterr().out)["cost"] == load(output)["cost"] == CP10_OPTIMUM
    assert "<svg" in plot.read_text() and saved.exists()
    for start in (best, output, str(output), best.edges, best.to_networkx(), best.to_dict()):
        result = qmst.solve(CP10, start=start, iterations=1, no_bound=True)
        assert result.history[0].cost == CP10_OPTIMUM
        assert edge_set(result.edges) == edge_set(best.edges)
    assert capsys.readouterr() == ("", "")


@needs_mip
def test_integer_program(tmp_path):
    model = tmp_path / "model.lp"
    result = qmst.solve(square(), method="mip", formulation="yu", export_model=model)
    assert (result.status, result.cost) == ("optimal", 9) and model.stat().st_size


@pytest.mark.parametrize(
    "options",
    [
        {"backend": "threads", "address": "local"},
        {"backend": "ray", "exact": True, "no_bound": True},
        {"time_limit": -1},
        {"method": "none"},
    ],
)
def test_bad_options_are_input_errors(options):
    with pytest.raises(InputError):
        qmst.solve(CP10, **options)


def test_ordered():
    result = qmst.solve(ORDERED, ordered=[3, -2, 1, -4, 0, 2, -1])
    assert (result.status, result.cost) == ("optimal", -125)
    assert qmst.solve(ORDERED, ordered="absolute deviation").cost == 90
    assert qmst.solve(ORDERED, ordered="range", weight_function="square").cost == 216
    assert qmst.solve(ORDERED, ordered="range of squared weights").cost == 216
    assert qmst.solve(ORDERED, ordered="center", weight_function=lambda w: 2**w).cost == 32768


def test_criteria():
    assert qmst.read(path=FUZZY).imprecise is not None
    result = qmst.solve(FUZZY, expected=True)
    assert (result.cost, result.objective) == (61.25, {"expected": True})
    assert result.instance.imprecise is None
    result = qmst.solve(FUZZY, budget=90)
    assert (result.status, result.lower_bound, result.gap) == ("optimal", None, None)
    assert [result.credibility, result.credibility_bound] == pytest.approx([25 / 31] * 2)
    sweep = qmst.solve(UNCERTAIN, alpha=[0.8, 0.5])
    assert [result.cost for result in sweep] == pytest.approx([90.2, 74])
    assert [result.objective for result in sweep] == [{"alpha": 0.8}, {"alpha": 0.5}]


@pytest.mark.parametrize(
    ("cost", "expected", "pessimistic"),
    [
        (costs.trapezoid(a=1, b=2, c=3, d=6), 3, 4.5),
        (costs.triangle(a=1, b=2, c=7), 3, 4.5),
        (
            costs.membership(function=lambda x: 1 - abs(x), low=-1, high=1, location=3, scale=2),
            3,
            4,
        ),
        (costs.linear(a=2, b=6), 4, 5),
        (costs.zigzag(a=1, b=2, c=7), 3, 4.5),
        (costs.normal(e=5, sigma=1), 5, 5 + 3**0.5 / np.pi * np.log(3)),
        (costs.distribution(inverse=lambda alpha: alpha, location=1, scale=4), 3, 4),
        (costs.distribution(stats.uniform(1, 4)), 3, 4),
        (stats.uniform(1, 4), 3, 4),
        ("triangle(1, 2, 7)", 3, 4.5),
    ],
)
def test_kinds_of_cost(cost, expected, pessimistic):
    instance = Instance.from_arrays([("a", "b")], [cost])
    assert qmst.solve(instance, expected=True).cost == pytest.approx(expected, rel=1e-4)
    assert qmst.solve(instance, alpha=0.75).cost == pytest.approx(pessimistic, rel=1e-4)


def test_arrays_of_costs_and_simulation():
    edge_costs = [costs.triangle(2, 3, 7), 4, costs.trapezoid(1, 3, 4, 9)]
    instance = Instance.from_arrays(TRIANGLE, edge_costs, costs.triangle(0.5 * Q, Q, 2 * Q))
    result = qmst.solve(instance, alpha=0.9)
    assert (result.cost, result.edges) == (pytest.approx(13.8), TRIANGLE[:2])
    found = costs.simulate(instance=instance, tree=result, alpha=0.9, budget=12, levels=999, seed=1)
    assert isinstance(found, costs.Estimates)
    assert (found.expected, found.pessimistic, found.credibility) == tuple(found)
    assert tuple(found) == pytest.approx((10, 13.8, 0.75), rel=0.02)
    assert costs.simulate(instance, result.edges)[1:] == (None, None)
