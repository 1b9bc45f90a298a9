"""Instances, results and checkpoints that release 1 wrote open whole."""

import shutil

import pytest

import qmst_dist as qmst
from tests.release1.support import (
    CP10,
    CP10_OPTIMUM,
    CP15,
    CP15_OPTIMUM,
    FIXTURES,
    FUZZY,
    ORDERED,
    STORED,
    UNCERTAIN,
    answer,
    command,
    cost_table,
    edge_set,
    load,
)

INSTANCES, RESULTS, CHECKPOINTS = (STORED / n for n in ("instances", "results", "checkpoints"))
HOLD_ALL = ["json", "qmst", "csv", "xlsx", "graphml"]
#: For each checkpoint: its instance and objective, what it holds, and the optimum.
RUNS = load(CHECKPOINTS / "contents.json")


@pytest.mark.parametrize("suffix", HOLD_ALL)
def test_instance_with_every_detail(suffix):
    instance = qmst.read(FIXTURES / f"instances/version1.{suffix}")
    assert instance.labels == ("Mühle", "=A1", "a, b", "007")
    # GraphML lists the edges in another order.
    assert instance.m == 5
    edges = [instance.edge_ids.index(name) for name in ("north", "south", "-c", "d", "e")]
    assert edges == sorted(edges) or suffix == "graphml"
    north, south, c, d, e = edges
    assert list(map(set, instance.ends[edges].tolist())) == [{0, 1}, {0, 1}, {1, 2}, {2, 3}, {0, 3}]
    assert instance.costs[edges].tolist() == [1.5, 2, 0.30000000000000004, -4, 1e12]
    pairs, rules = instance.pairs, instance.rules
    assert (pairs[north, c], pairs[south, e], pairs.sum()) == (2.5, -3, -1)
    assert (rules.required.tolist(), rules.forbidden.tolist()) == ([c], [e])
    assert rules.conflicts.tolist() == [[north, d]]
    assert instance.coordinates.tolist() == [[0, 0], [1.125, 0], [1, 1], [0, -1]]
    assert instance.edge_attributes[north]["surface"] == "gravel"
    assert str(instance.edge_attributes[south]["lanes"]) == "2"


@pytest.mark.parametrize(
    "suffix", [*HOLD_ALL, "tsv", "dat", "edges", "matrix", "json.gz", "dat.bz2", "qmst.xz"]
)
def test_instance_in_every_format(suffix):
    folder = INSTANCES / "tabs" if suffix == "tsv" else INSTANCES
    instance = qmst.read(folder / f"cp10.{suffix}")
    assert cost_table(instance) == cost_table(qmst.read(CP10))
    assert qmst.solve(instance).cost == CP10_OPTIMUM


def test_conflict_format():
    instance = qmst.read(INSTANCES / "conflicts.cms")
    assert instance.costs.tolist() == [1, 2, 4]
    assert instance.rules.conflicts.tolist() == [[0, 1]]


@pytest.mark.parametrize("suffix", HOLD_ALL)
def test_fuzzy_and_uncertain_instances(suffix):
    for name, optimum in (("fuzzy", 98.9), ("uncertain", 97.9)):
        result = qmst.solve(INSTANCES / f"{name}.{suffix}", alpha=0.95)
        assert result.cost == pytest.approx(optimum)


def test_sparse_instance():
    instance = qmst.read(INSTANCES / "sparse.qmst.xz")
    assert instance.is_sparse and instance.has_pair_costs
    rules = instance.rules
    assert len(rules.required) == len(rules.forbidden) == 3 and len(rules.conflicts) == instance.n


@pytest.mark.parametrize(
    ("instance", "path", "objective", "cost"),
    [
        (CP15, FIXTURES / "result-1.json", {}, CP15_OPTIMUM),
        (CP10, RESULTS / "plain.json", {}, CP10_OPTIMUM),
        (CP10, RESULTS / "bound.json", {}, CP10_OPTIMUM),
        (FIXTURES / "instances/version1.json", RESULTS / "edge-ids.json", {}, -1.7),
        (FUZZY, RESULTS / "expected.json", {"expected": True}, 61.25),
        (FUZZY, RESULTS / "alpha.json", {"alpha": 0.95}, 98.9),
        (FUZZY, RESULTS / "budget.json", {"budget": 90}, 90),
        (ORDERED, RESULTS / "ordered.json", {"ordered": [3, -2, 1, -4, 0, 2, -1]}, -125),
        (
            ORDERED,
            RESULTS / "ordered-named.json",
            {"ordered": "range", "weight_function": "square"},
            216,
        ),
    ],
)
def test_result_is_verified_drawn_and_started_from(tmp_path, instance, path, objective, cost):
    verdict = answer("verify", instance, path)
    assert verdict["valid"] and verdict["cost"] == pytest.approx(cost)
    command("plot", instance, path, "-o", tmp_path / "tree.svg")
    result = qmst.solve(instance, start=path, iterations=1, workers=1, **objective)
    assert result.cost == pytest.approx(cost)
    assert edge_set(result.edges) == edge_set(load(path)["edges"])
    assert result.to_dict()["objective"] == load(path)["objective"]


def test_results_of_several_alphas():
    verdicts = answer("verify", UNCERTAIN, RESULTS / "sweep.json")
    assert [verdict["cost"] for verdict in verdicts] == pytest.approx([62.2, 74, 97.9])


def test_infeasible_result():
    assert answer("verify", INSTANCES / "infeasible.json", RESULTS / "infeasible.json")["valid"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "graphml"])
def test_exported_tree_opens_as_an_instance(suffix):
    tree = qmst.read(RESULTS / f"tree.{suffix}")
    edges = [map(str, tree.edge_labels(edge)) for edge in range(tree.m)]
    assert edge_set(edges) == edge_set(map(str, e) for e in load(RESULTS / "plain.json")["edges"])
    assert sum(float(edge["share"]) for edge in tree.edge_attributes) == CP10_OPTIMUM


def resume(name, folder, **options):
    run = RUNS[name]
    path = shutil.copy(CHECKPOINTS / f"{name}.checkpoint", folder)
    return qmst.solve(INSTANCES / run["instance"], checkpoint=path, **run["objective"], **options)


@pytest.mark.parametrize("name", RUNS)
def test_checkpoint_keeps_its_tree_and_bound(tmp_path, name):
    """The run is given no time to find them again."""
    run = RUNS[name]
    result = resume(name, tmp_path, exact=True, workers=1, time_limit=1e-9)
    assert sorted(result.edge_indices) == run["tree"]
    assert result.cost == pytest.approx(run["cost"])
    if "budget" in run["objective"]:
        assert result.credibility == pytest.approx(run["credibility"])
    else:
        assert run["bound"] - 1e-9 <= result.lower_bound <= run["optimum"]


@pytest.mark.parametrize("name", [name for name, run in RUNS.items() if run["open_nodes"]])
def test_checkpoint_keeps_its_node_count(tmp_path, name):
    """One move leaves a fresh proof no time to count as many."""
    run, options = RUNS[name], {"exact": True, "workers": 1, "iterations": 1}
    fresh = qmst.solve(INSTANCES / run["instance"], **run["objective"], **options)
    assert fresh.nodes < run["nodes"] <= resume(name, tmp_path, **options).nodes


@pytest.mark.parametrize("name", RUNS)
def test_checkpoint_resumes_to_the_optimum(tmp_path, name):
    run = RUNS[name]
    result = resume(name, tmp_path, exact=True, workers=2)
    value = result.credibility if "budget" in run["objective"] else result.cost
    assert (result.status, value) == ("optimal", pytest.approx(run["optimum"]))
    assert not run["open_nodes"] or result.nodes > run["nodes"]


def test_checkpoint_resumes_by_command(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-1.zip", tmp_path)
    record = answer("solve", CP15, "--exact", "--checkpoint", path)
    assert (record["status"], record["cost"]) == ("optimal", CP15_OPTIMUM)


def test_checkpoints_of_several_alphas(tmp_path):
    for name in ("sweep.checkpoint", "sweep.checkpoint.2"):
        shutil.copy(CHECKPOINTS / name, tmp_path)
    path = tmp_path / "sweep.checkpoint"
    results = qmst.solve(UNCERTAIN, alpha=[0.2, 0.95], checkpoint=path, time_limit=1e-9)
    assert [result.status for result in results] == ["optimal", "optimal"]
    assert [result.cost for result in results] == pytest.approx([62.2, 97.9])


def test_checkpoint_of_another_instance_is_left_untouched(tmp_path):
    stored = CHECKPOINTS / "dense.checkpoint"
    with pytest.raises(qmst.InputError):
        qmst.solve(CP10, checkpoint=shutil.copy(stored, tmp_path))
    assert (tmp_path / stored.name).read_bytes() == stored.read_bytes()
