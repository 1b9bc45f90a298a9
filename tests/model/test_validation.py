"""Every way to an instance refuses what is wrong, and names the place."""

import dataclasses

import networkx as nx
import numpy as np
import pytest

from qmst_dist import InputError, Instance, Limit, costs
from qmst_dist.model.constraints import is_feasible

EDGES = [("a", "b"), ("b", "c"), ("a", "c")]
TRIANGLE = Instance.from_arrays(EDGES, [1, 2, 4], np.eye(3, k=1))
FUZZY = Instance.from_arrays(EDGES, [costs.triangle(1, 2, 4)] * 3)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"costs": np.array([1, np.nan, 2])}, r"costs\[1\]: the cost is NaN"),
        ({"costs": np.array([1, 2])}, "3 edges but 2 edge costs"),
        ({"ends": np.array([[0, 1], [1, 2], [0, 3]])}, r"ends\[2\]: there is no vertex 3"),
        ({"ends": np.array([[0, 1], [1, 2], [0, 2**32 + 2]])}, "there is no vertex"),
        ({"ends": np.array([[0, 1], [1, 1], [0, 2]])}, "loop"),
        ({"ends": np.array([[0, 1], [1, 1.5], [0, 2]])}, "whole numbers"),
        ({"pairs": np.eye(3, k=1)}, "not symmetric"),
        ({"pairs": np.full((3, 3), np.nan)}, "not finite"),
        ({"pairs": np.zeros((2, 2))}, "wrong shape"),
        ({"labels": ("a", "b", "a")}, "'a' is listed twice"),
        ({"labels": ("a", "b", None)}, "None cannot name a vertex"),
        ({"rules": TRIANGLE.rules._replace(required=np.array([3]))}, "unknown edge 3"),
        ({"edge_ids": ("x",)}, "edge_ids has 1 entries"),
        ({"edge_ids": ("x", "y", "x")}, "the id 'x' is repeated"),
        ({"edge_ids": 5}, "edge_ids must be a list"),
        ({"labels": 3}, "labels must be a name for each vertex"),
        ({"rules": None}, "rules must hold"),
        ({"roots": [5]}, "there is no vertex 5"),
        ({"roots": [True, False, True]}, "roots must hold positions"),
        ({"imprecise": 3}, "imprecise must come from"),
        ({"imprecise": FUZZY.imprecise}, "costs would be ignored"),
        ({"limits": [Limit(np.array(5), at_most=1)]}, "a number for each edge"),
    ],
)
def test_replace_checks_like_the_builders(fields, message):
    with pytest.raises(InputError, match=message):
        dataclasses.replace(TRIANGLE, **fields)


def test_the_constructor_takes_plain_lists():
    instance = Instance("abc", [(0, 1), (1, 2)], [1, 2], [[0, 5], [5, 0]])
    assert instance.cost_of([0, 1]) == 8 and not instance.ends.flags.writeable


@pytest.mark.parametrize("missing", [None, float("nan"), np.float32("nan"), (1.0, float("nan"))])
def test_a_missing_value_is_no_vertex(missing):
    with pytest.raises(InputError, match=r"edges\[1\]: an end is missing"):
        Instance.from_arrays([("a", "b"), ("b", missing)], [1, 2])


@pytest.mark.parametrize("name", ["edges", "costs", "Q", "coordinates", "required", "max_degree"])
def test_masked_entries_are_refused(name):
    given = {
        "edges": [(0, 1), (1, 2), (0, 2)],
        "costs": [1, 2, 4],
        "Q": np.ones((3, 3)),
        "coordinates": np.eye(3, 2),
        "required": [0, 1],
        "max_degree": [2, 2, 2],
    }
    given[name] = np.ma.array(given[name])
    assert Instance.from_arrays(**given).m == 3
    given[name][1] = np.ma.masked
    with pytest.raises(InputError, match=f"{name}.*masked"):
        Instance.from_arrays(**given)


def test_a_fuzzy_tree_has_no_single_cost():
    fuzzy = Instance.from_arrays(EDGES, costs.triangle([1, 2, 3], 4, 5))
    with pytest.raises(InputError, match="no single cost"):
        fuzzy.cost_of([0, 1])


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"max_degree": {"z": 2}}, "max_degree: unknown vertex 'z'"),
        ({"max_degree": 2.5}, "max_degree must be a whole number"),
        ({"min_degree": {"a": -1}}, "min_degree of the vertex 'a' must be"),
        ({"min_degree": 2, "max_degree": {"b": 1}}, "'b' has a minimum degree of 2"),
        ({"roots": ["a", "z"]}, "roots: unknown vertex 'z'"),
        ({"roots": "a"}, "roots must be a list"),
        ({"limits": [Limit([1, 2], 3, name="poles")]}, "'poles' has 2 amounts for 3 edges"),
        ({"limits": [Limit([1, 2, 3], 3, 4)]}, "lower limit 4 is above the upper limit 3"),
        ({"limits": [Limit([1, 2, 3])]}, "needs at_most"),
        ({"limits": [Limit([1, "x", 3], 3)]}, r"edges\[1\]: the amount 'x' is not a number"),
        ({"limits": [Limit("poles", 3)]}, "no attribute 'poles'"),
        ({"limits": ["poles<=3"]}, r"limits\[0\] must be a Limit"),
    ],
)
def test_bad_side_constraints_are_named(constraints, message):
    with pytest.raises(InputError, match=message):
        Instance.from_arrays(EDGES, [1, 2, 4], **constraints)


def test_amounts_come_from_an_attribute():
    graph = nx.Graph(
        [(*edge, {"weight": 1, "km": km}) for edge, km in zip(EDGES, (3, 4, 5), strict=True)]
    )
    (limit,) = Instance.from_networkx(graph, limits=[Limit("km", at_most=7)]).limits
    assert (limit.name, sorted(limit.amounts)) == ("km", [3, 4, 5])


@pytest.mark.parametrize(
    ("amounts", "limit", "keeps"),
    [
        ([0.1, 0.2, 9], 0.3, True),
        ([0.1, 0.2, 9], 0.2999999, False),
        ([1 / 3, 1 / 7, 1e30], 1 / 3 + 1 / 7, True),
        ([1 / 3, 1 / 7, 1e30], (1 / 3 + 1 / 7) * (1 - 3e-9), False),
        ([10**14, 1, 5], 10**14, False),
        ([1, 2, 5], 2.9999999999999996, True),
    ],
)
def test_fractional_amounts_have_a_tolerance_and_whole_ones_none(amounts, limit, keeps):
    instance = Instance.from_arrays(EDGES, [1, 2, 4], limits=[Limit(amounts, at_most=limit)])
    assert is_feasible(instance, np.array([0, 1])) == keeps


def test_fuzzy_costs_must_fit_the_edges():
    with pytest.raises(InputError, match="2 edges but 3 fuzzy"):
        dataclasses.replace(FUZZY, ends=FUZZY.ends[:2], costs=[0, 0], pairs=np.zeros((2, 2)))


def test_changing_the_given_arrays_does_not_change_the_instance():
    arrays = np.array([[0, 1], [1, 2]], np.int32), np.array([1.5, 2]), np.zeros((2, 2))
    instance = Instance("abc", *arrays)
    for array in arrays:
        array[0] = 99
    assert instance.cost_of([0, 1]) == 3.5 and instance.ends.max() == 2


@pytest.mark.parametrize("roots", [np.array([False, False, True]), {0: False, 2: True}])
def test_a_mask_is_not_taken_for_a_list_of_roots(roots):
    with pytest.raises(InputError, match="roots must"):
        Instance.from_arrays([(0, 1), (1, 2)], [1, 2], roots=roots)
