"""The summary, the progress rows, and the parts of a result that they show."""

import csv
import pickle
import re

import networkx as nx
import numpy as np
import pytest

from qmst_dist import Instance, Limit, Progress, Result
from qmst_dist.display.progress import LogDisplay
from qmst_dist.display.summary import summary
from qmst_dist.formats.tree_export import write_result
from qmst_dist.result import during_proof


def result_of(instance, tree, **fields):
    return Result(instance, "feasible", "time", instance.cost_of(tree), None, tuple(tree), **fields)


def shown(result):
    return re.sub(" +", " ", summary(result))


def fed_from_both_ends():
    edges = [("b", "a"), ("b", "c"), ("c", "d"), ("d", "e")]
    limits = [Limit([9, 20, 5, 9], at_most=40, name="poles"), Limit([0.5] * 4, at_least=1)]
    instance = Instance.from_arrays(edges, [1] * 4, roots=["a", "e"], limits=limits, max_degree=2)
    return result_of(instance, [0, 1, 3])


def test_the_cost_is_split_and_compared_with_the_minimum_spanning_tree():
    instance = Instance.from_arrays(
        [(0, 1), (1, 2), (0, 2)],
        [1, 2, 4],
        np.triu(np.full((3, 3), 3), 1),
        coordinates=[(0, 0), (1, 0), (1, 1)],
        turn_cost=40,
    )
    result = result_of(instance, [0, 2])
    assert result.to_dict()["cost_parts"] == {"edges": 5, "turns": 30, "pairs": 3}
    assert "edges 5, turns 30, pairs 3" in shown(result)
    assert "the minimum spanning tree would cost 26\n" in shown(result)
    assert "input a turn costs 40" in shown(result)


def test_rounding_between_parts_is_not_reported_as_a_cost():
    points = np.random.default_rng(0).random((12, 2))
    costs = {"crossing_cost": 0.1, "proximity_cost": 0.7, "proximity_range": 0.5}
    instance = Instance.from_points(points, neighbours="all", **costs)
    result = result_of(instance, range(0, 66, 6))
    assert list(result.cost_parts) == ["edges", "crossings", "proximity"]
    assert sum(result.cost_parts.values()) == pytest.approx(result.cost)


def test_each_limits_use_is_shown():
    result = fed_from_both_ends()
    assert "limits poles 38 of 40\n limit 2 1.5 (at least 1)" in shown(result)
    poles = {"name": "poles", "used": 38, "at_least": None, "at_most": 40}
    assert result.limit_use[0] == result.to_dict()["limit_use"][0] == poles


def test_every_output_gives_an_edge_its_root_and_direction(tmp_path):
    result, expected = fed_from_both_ends(), ["aba", "bca", "ede"]
    record = result.to_dict()
    rows = zip(record["edges"], record["edge_roots"], strict=True)
    assert [u + v + root for (u, v), root in rows] == expected
    assert "from a, 2 edges\n (a, b) (b, c)\n from e, 1 edge\n (e, d)" in shown(result)
    for name in "tree.csv", "tree.graphml":
        write_result(result, tmp_path / name)
    graphs = result.to_networkx(), nx.read_graphml(tmp_path / "tree.graphml")
    table = csv.DictReader((tmp_path / "tree.csv").read_text().splitlines())
    for rows in table, *([data for *_, data in graph.edges(data=True)] for graph in graphs):
        assert sorted(row["from"] + row["to"] + row["root"] for row in rows) == expected


def test_a_proof_shows_its_open_nodes_and_time_left(capsys):
    plain = Progress(1.0, 9, 5, 100, 7)
    proving = pickle.loads(pickle.dumps(during_proof(plain._replace(seconds=9.0), 1234, 7200)))
    assert (plain.open_nodes, proving.open_nodes, tuple(proving)) == (None, 1234, (9, 9, 5, 100, 7))
    display = LogDisplay()
    display.update(plain)
    display.update(proving)
    before, _, header, row = capsys.readouterr().err.splitlines()
    assert before.endswith("nodes") and header.endswith("time left")
    assert row.split()[-3:] == ["1,234", "2", "h"]
    result = result_of(Instance.from_points([(0, 0)]), [], open_nodes=5, estimated_seconds_left=1e9)
    assert "5 open; the rest is estimated to take 32 years" in shown(result)
