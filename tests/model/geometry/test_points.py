"""Instances from points."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import InputError, Instance
from qmst_dist.trees.spanning import minimum_tree
from tests.model.geometry import plain

#: Each makes n points, and says whether they are longitudes and latitudes.
LAYOUTS = {
    "random": lambda r, n: (r.random((n, 2)), False),
    "grid with repeats": lambda r, n: (r.integers(3, size=(n, 2)), False),
    "line": lambda r, n: (r.random((n, 1)) * (0.3, 0.7) + 5, False),
    "nearly a line": lambda r, n: (r.random((n, 2)) * (1, 10.0 ** -r.integers(5, 13)), False),
    "map grid": lambda r, n: (r.random((n, 2)) + np.array([5e5, 5e6]), False),
    "tight clusters": lambda r, n: (r.integers(3, size=(n, 2)) + 1e-9 * r.random((n, 2)), False),
    "date line": lambda r, n: ((r.random((n, 2)) + np.array([359.5, 240])) % 360 - 180, True),
    "pole": lambda r, n: (r.random((n, 2)) * (360, 1) + (-180, 89), True),
    "globe": lambda r, n: (r.uniform((-180, -90), (180, 90), (n, 2)), True),
    "equator": lambda r, n: (r.uniform((-180, 0), (180, 0), (n, 2)), True),
    "graticule": lambda r, n: (r.integers(-2, 3, (n, 2)) * (90, 45), True),
}


def shortest_length(instance):
    tree = minimum_tree(instance.n, instance.ends, instance.costs)
    assert len(tree) == instance.n - 1
    return instance.cost_of(tree)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 40), st.integers(0, 10**6))
def test_the_candidates_hold_a_minimum_spanning_tree(layout, n, seed):
    points, geographic = LAYOUTS[layout](np.random.default_rng(seed), n)
    few = Instance.from_points(points, geographic=geographic)
    every = Instance.from_points(points, geographic=geographic, neighbours="all")
    assert every.m == n * (n - 1) // 2
    assert shortest_length(few) == pytest.approx(shortest_length(every), rel=1e-7)
    assert any("candidate edges" in note for note in few.notes) == (few.m < every.m)


def test_each_point_is_joined_to_its_nearest():
    points = np.random.default_rng(0).random((50, 2))
    edges = set(map(frozenset, Instance.from_points(points, neighbours=7).ends.tolist()))
    nearest = np.linalg.norm(points[:, None] - points, axis=2).argsort()[:, 1:8]
    wanted = {frozenset((u, v)) for u, row in enumerate(nearest.tolist()) for v in row}
    assert edges == wanted | set(map(frozenset, Instance.from_points(points).ends.tolist()))


def test_longitudes_and_latitudes_give_metres():
    points = [(179.9, 60), (-179.9, 60.1), (0, 89), (12.5, -33)]
    instance = Instance.from_points(points, geographic=True, neighbours="all")
    expected = [plain.haversine(points[u], points[v]) for u, v in instance.ends]
    assert instance.costs == pytest.approx(expected)


def test_a_table_gives_names_attributes_and_the_kind_of_coordinates():
    table = pd.DataFrame({"Name": ["a", "b"], "Lat": [0, 1], "Lon": [7, 7], "people": [10, 20]})
    instance = Instance.from_points(table, roots=["b"])
    assert instance.labels == ("a", "b") and instance.costs[0] == pytest.approx(111_195, abs=1)
    assert instance.vertex_attributes == ({"people": 10}, {"people": 20})
    assert Instance.from_points(table.set_index("people"), geographic=False).labels == (10, 20)
    assert Instance.from_points(table, coordinate_columns=["Lon", "people"]).is_geographic


def test_shapely_points_are_points():
    points = shapely.points([(0, 0), (3, 4)])
    for form in points, dict(enumerate(points)), pd.DataFrame({"geometry": points}):
        assert Instance.from_points(form).costs.tolist() == [5]


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([], {}, "no points"),
        ([(0, 0), (1, np.nan)], {}, "vertex 1 are not finite"),
        ([(0, 0, 0)], {}, r"points \(x, y\)"),
        ([(0, 0), (1, 1)], {"labels": ["a"]}, "2 points but 1 labels"),
        ([(0, 0), (1, 1)], {"labels": ["a", "a"]}, "listed twice"),
        ([(0, 0)], {"neighbours": -1}, "`neighbours` must be"),
        ([(40, 120)], {"geographic": True}, "check the order"),
        (pd.DataFrame({"a": [1], "b": [2]}), {}, "neither x and y"),
        (pd.DataFrame([[1] * 4], columns=["x", "y", "lon", "lat"]), {}, "both"),
        (np.zeros((10**6, 2)), {"neighbours": "all"}, "all pairs of 1,000,000 points needs"),
    ],
)
def test_bad_points_are_named(points, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_points(points, **options)
