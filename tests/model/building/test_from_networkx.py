"""Instances from networkx graphs."""

import itertools
import tracemalloc

import networkx as nx
import numpy as np
import pytest

from qmst_dist import InputError, Instance, Limit

AB, BC, AC = ("a", "b"), ("b", "c"), ("a", "c")


def triangle(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from([(*AB, 1), (*AC, 2), (*BC, 4)])
    return graph


def test_pairs_and_rules_name_edges_either_way_round():
    instance = Instance.from_networkx(
        triangle(),
        pair_costs={(AB[::-1], AC): 3.5},
        required=[BC[::-1]],
        forbidden=[AB],
        conflicts=[(BC, AC)],
    )
    assert instance.cost_of([0, 1]) == 6.5
    assert [part.tolist() for part in instance.rules] == [[2], [0], [[1, 2]]]


def test_a_mapping_with_both_orders_needs_a_choice():
    costs = {(AB, AC): 5, (AC, AB): 5}
    with pytest.raises(InputError, match="both_orders='once'"):
        Instance.from_networkx(triangle(), pair_costs=costs)
    for choice, expected in ("once", 5), ("sum", 10):
        instance = Instance.from_networkx(triangle(), pair_costs=costs, both_orders=choice)
        assert instance.pairs[0, 1] == expected


@pytest.mark.parametrize("adjacent_only", [False, True])
def test_a_function_is_asked_once_for_each_pair(adjacent_only):
    graph, asked = nx.MultiGraph(nx.grid_2d_graph(2, 3)), []
    graph.add_edge((0, 0), (0, 1))
    instance = Instance.from_networkx(
        graph, None, lambda *pair: asked.append(pair) or 2, adjacent_only=adjacent_only
    )
    expected = [
        (e, f)
        for e, f in itertools.combinations(graph.edges(keys=True), 2)
        if not adjacent_only or set(e[:2]) & set(f[:2])
    ]
    assert asked == expected and instance.pairs.sum() == 4 * len(expected)


def test_adjacent_only_builds_no_square_array():
    graph = nx.cycle_graph(6000)
    tracemalloc.start()
    try:
        instance = Instance.from_networkx(graph, None, lambda e, f: 1, adjacent_only=True)
        assert tracemalloc.get_traced_memory()[1] < 6000**2 / 4
    finally:
        tracemalloc.stop()
    assert instance.is_sparse and len(instance.pairs.values) == 12_000


def test_parallel_edges_are_named_by_key():
    graph = triangle(nx.MultiGraph)
    graph.add_edge(*AB, key="tunnel", weight=7)
    instance = Instance.from_networkx(graph, pair_costs={(("b", "a", "tunnel"), BC): -1})
    assert instance.cost_of([instance.edge_ids.index((*AB, "tunnel")), 3]) == 10
    with pytest.raises(InputError, match="2 parallel edges"):
        Instance.from_networkx(graph, required=[AB])


def test_attributes_are_copied_and_give_coordinates():
    graph = triangle()
    nx.set_node_attributes(graph, {"a": (0, 1), "b": (2, 3), "c": (4, 5)}, "pos")
    instance = Instance.from_networkx(graph)
    graph.edges[AB]["weight"] = 99
    assert instance.edge_attributes[0] == {"weight": 1}
    assert instance.coordinates.tolist() == [[0, 1], [2, 3], [4, 5]]


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.Graph(), {}, "no vertices"),
        (nx.Graph([(1, 1)]), {"required": [(1, 1)]}, "a loop cannot be part"),
        (triangle(), {"weight": "price"}, "has no attribute 'price'"),
        (triangle(), {"pair_costs": {(AB, ("a", "z")): 1}}, "pair_costs: unknown edge"),
        (triangle(), {"pair_costs": {AB: 1}}, "unknown edge 'a'"),
        (triangle(), {"pair_costs": [1]}, "mapping"),
        (triangle(), {"pair_costs": lambda e, f: float("nan")}, r"pair_costs\(.*NaN"),
    ],
)
def test_bad_graphs_are_named(graph, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_networkx(graph, **options)


def test_arcs_both_ways_are_one_edge_unless_they_differ():
    graph = triangle().to_directed()
    graph.edges["c", "a"]["weight"] = 3
    graph.add_edge("c", "c")
    amounts = [len({u, v} - {"a"}) for u, v in graph.edges]
    instance = Instance.from_networkx(
        graph,
        pair_costs={(AB[::-1], ("c", "a")): 5, (("c", "c"), AB): 9},
        forbidden=[BC[::-1]],
        limits=[Limit(amounts, at_most=3)],
    )
    assert instance.edge_ids == (AB, AC, BC, ("c", "a")) and instance.cost_of([0, 3]) == 9
    assert instance.rules.forbidden.tolist() == [2]
    assert instance.limits[0].amounts.tolist() == [1, 1, 2, 1]


def test_rules_may_be_arrays():
    instance = Instance.from_networkx(nx.cycle_graph(3), None, required=np.array([[0, 1], [2, 0]]))
    assert instance.rules.required.tolist() == [0, 1]


def test_a_graph_takes_ids_and_attributes():
    given = {"edge_ids": ("e",), "edge_attributes": ({"k": 1},), "pair_counting": "once"}
    given["vertex_attributes"] = ({"k": 2}, {})
    for instance in (
        Instance.from_networkx(nx.path_graph(2), None, **given),
        Instance.from_arrays([(0, 1)], [1], **given),
    ):
        assert {name: getattr(instance, name) for name in given} == given
