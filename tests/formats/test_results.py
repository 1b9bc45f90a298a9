"""Results written out, and read back."""

import csv
import datetime
import enum
import json

import networkx as nx
import numpy as np
import openpyxl
import pytest

from qmst_dist import InputError, Instance, Result
from qmst_dist.formats.result_json import read_results, tree_positions
from qmst_dist.formats.tree_export import edge_shares, write_result, write_summary
from qmst_dist.formats.writing import write
from tests.formats.support import furnished, saved
from tests.support import COST_KINDS, all_trees, random_instance

Colour = enum.Enum("Colour", "RED")


def result_of(instance, tree):
    return Result(instance, "feasible", "time", instance.cost_of(list(tree)), None, tuple(tree))


@pytest.mark.parametrize(
    "labels",
    [
        [1, "1", 1.5, "é\n"],
        [(0, 1), (0, (1, "a")), "(0, 1)", ()],
        [frozenset({"a", "b"}), Colour.RED, datetime.date(2030, 1, 2), b"x"],
        [np.int64(3), np.float32(0.5), (np.int32(1), 2), np.str_("s")],
    ],
)
def test_any_hashable_label_survives_the_result_file(tmp_path, labels):
    instance = Instance.from_networkx(nx.complete_graph(labels), weight=None)
    for tree in ([0, 1, 2], [5, 3, 0]):
        write_result(result_of(instance, tree), tmp_path / "result.json")
        record = read_results(tmp_path / "result.json")
        assert tree_positions(instance, record["edges"], record["edge_ids"]).tolist() == tree


def test_parallel_edges_are_found_by_id_or_key(tmp_path):
    instance = Instance.from_networkx(nx.MultiGraph([(1, 2), (1, 2), (2, 3)]), weight=None)
    write_result(result_of(instance, [1, 2]), tmp_path / "result.json")
    record = read_results(tmp_path / "result.json")
    assert tree_positions(instance, record["edges"], record["edge_ids"]).tolist() == [1, 2]
    assert tree_positions(instance, [(2, 1, 1), (3, 2)]).tolist() == [1, 2]
    with pytest.raises(InputError, match="2 parallel edges"):
        tree_positions(instance, record["edges"])
    with pytest.raises(InputError, match="has the id"):
        tree_positions(instance, record["edges"], record["edge_ids"][::-1])
    with pytest.raises(InputError, match=r"unknown edge \(1, 3\)"):
        tree_positions(instance, [(1, 3)])


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ([], "not of results"),
        ({"format": "qmst/1", "edges": []}, "a result has 'qmst-result/1'"),
        ({"edges": [], "cost": "7"}, '"cost" must be a finite number'),
        ({"edges": [], "cost": float("nan")}, '"cost" must be a finite number'),
        ({"edges": 3}, '"edges" must be a list'),
        ({"edges": [[1]]}, r"edges\[0\]"),
        ({"edges": [], "history": [[None, 1, 1]]}, r"history\[0\]"),
    ],
)
def test_a_malformed_result_is_refused(tmp_path, record, message):
    with pytest.raises(InputError, match=message):
        read_results(saved(tmp_path, json.dumps(record)))


@pytest.mark.parametrize("kind", COST_KINDS)
def test_the_shares_add_up_to_the_cost(kind):
    instance = random_instance(2, kind=kind)
    result = result_of(instance, next(all_trees(instance)))
    assert sum(edge_shares(result)) == pytest.approx(result.cost, rel=1e-12, abs=0)


def test_the_tree_keeps_labels_and_attributes(tmp_path):
    result = result_of(furnished(), [0, 2, 3])
    expected = {"id": "north", "cost": 1.5, "weight": 1.5, "share": 2.75, "surface": "gravel"}
    assert result.to_networkx().edges["Mühle", "=A1"] == expected
    write_result(result, tmp_path / "tree.graphml")
    graph = nx.read_graphml(tmp_path / "tree.graphml")
    assert nx.is_tree(graph) and graph.edges["Mühle", "=A1"] == expected
    assert graph.nodes["=A1"] == {"x": 1.125, "y": 0} and graph.graph["cost"] == result.cost


def test_a_users_attribute_does_not_hide_the_cost():
    graph = nx.Graph([("a", "b", {"length": 3, "cost": "high", "weight": 9})])
    tree = result_of(Instance.from_networkx(graph, "length"), [0]).to_networkx()
    expected = {"length": 3, "weight": 9, "cost": 3, "share": 3, "input_cost": "high"}
    assert tree.edges["a", "b"] == expected


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    labels = ["=1+1", "+a", "-b", "@c", -5]
    instance = Instance.from_networkx(nx.path_graph(labels), weight=None)
    write_result(result_of(instance, range(4)), tmp_path / "tree.csv")
    with open(tmp_path / "tree.csv") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["from"] for row in rows] == ["'=1+1", "'+a", "'-b", "'@c"]
    assert rows[-1]["to"] == "-5"
    write_summary([{"file": "=x", "cost": -1, "note": "a;=b"}], tmp_path / "all.csv")
    assert (tmp_path / "all.csv").read_text().splitlines()[1] == '"\'=x",-1,"a;=b"'
    write(Instance.from_networkx(nx.path_graph(labels[:4]), None), tmp_path / "net.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "net.xlsx")["edges"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_result_with_no_tree_writes_no_edges(tmp_path):
    result = Result(furnished(), "infeasible", "proof")
    write_result(result, tmp_path / "tree.csv")
    assert (tmp_path / "tree.csv").read_text() == "from,to,cost\n"
    with pytest.raises(InputError, match="infeasible and holds no tree"):
        result.to_networkx()


def test_a_tree_in_a_workbook_keeps_its_labels_as_text(tmp_path):
    instance = Instance.from_arrays([("=A1", "b")], [5])
    result = Result(instance, "optimal", stop_reason="", cost=5, lower_bound=5, edge_indices=(0,))
    write_result(result, tmp_path / "tree.xlsx")
    row = openpyxl.load_workbook(tmp_path / "tree.xlsx")["result"][2]
    assert [cell.value for cell in row] == ["=A1", "b", 5, 5] and row[0].data_type == "s"


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "graphml", "geojson"])
def test_a_written_tree_is_a_result_too(tmp_path, suffix):
    instance, path = furnished(), tmp_path / f"tree.{suffix}"
    write_result(result_of(instance, [0, 2, 3]), path)
    record = read_results(path)
    assert sorted(tree_positions(instance, record["edges"], record["edge_ids"])) == [0, 2, 3]
