"""GeoJSON as map programs write it, and trees written back."""

import json

import pytest

from qmst_dist import InputError, Instance, Result, read
from qmst_dist.formats.notices import FormatWarning
from qmst_dist.formats.tree_export import write_result
from qmst_dist.model.breakdown import plain_minimum_tree
from tests.support import shared_file

pytestmark = pytest.mark.filterwarnings("error")

GRID = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
DEGREE = 111_195.08


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def line(*points, **properties):
    return feature("LineString", points, **properties)


@pytest.fixture
def read_map(tmp_path):
    def read_features(*features, crs=None, **options):
        collection = {"type": "FeatureCollection", "features": features}
        path = tmp_path / "map.geojson"
        path.write_text(json.dumps(collection | ({} if crs == "" else {"crs": crs})))
        return read(path, **options)

    return read_features


def plain_result(instance):
    tree = plain_minimum_tree(instance)
    return Result(instance, "feasible", "time", instance.cost_of(tree), None, tuple(tree.tolist()))


def test_points_are_named_and_measured_in_metres(read_map):
    towns = feature("Point", [7, 0, 350], name="a", homes=5), feature("Point", [7, 1], name="b")
    instance = read_map(*towns, crs="")
    assert instance.labels == ("a", "b") and instance.costs[0] == pytest.approx(DEGREE)
    assert instance.vertex_attributes[0]["homes"] == 5
    assert read_map(feature("MultiPoint", [[0, 0], [3, 4]])).costs.tolist() == [5]


def test_lines_meet_at_their_ends_and_cost_their_length(read_map):
    depot = feature("Point", [3, 4], name="depot", root=True)
    instance = read_map(line((0, 0), (3, 0), (3, 4)), line((3, 9), (3, 4)), depot, turn_cost=50)
    assert instance.costs.tolist() == [7, 5] and not instance.has_pair_costs
    assert list(map(str, instance.labels)) == ["1", "depot", "2"]
    assert instance.roots.tolist() == [1]


def test_properties_name_the_ends_and_the_costs(read_map):
    first = line((0, 0), (1, 0), source="a", target="b", cost=8)
    instance = read_map(first, line((1.01, 0), (2, 0), source="b", target="c", cost=9))
    assert instance.labels == ("a", "b", "c") and instance.costs.tolist() == [8, 9]


def test_properties_that_only_look_like_ends_are_not_used(read_map):
    first = line((0, 0), (1, 0), start=1990, end=2001)
    instance = read_map(first, line((1, 0), (2, 0), start=1985, end=2010))
    assert instance.n == 3 and any("do not join" in note for note in instance.notes)


def test_a_line_that_is_cut_at_the_date_line_is_one_edge(read_map):
    halves = [[[179, 0], [180, 0]], [[-180, 0], [-179, 0]]]
    assert read_map(feature("MultiLineString", halves), crs="").costs == pytest.approx([2 * DEGREE])


def test_streets_are_cut_at_junctions_unless_they_have_stated_costs(read_map):
    streets = [(0, 0), (2, 0), (5, 0)], [(2, -1), (2, 0), (2, 0), (2, 4)]
    assert read_map(*(line(*points) for points in streets)).costs.tolist() == [2, 3, 1, 4]
    with pytest.warns(FormatWarning, match="cannot be divided"):
        assert read_map(*(line(*points, cost=1) for points in streets)).m == 2


def test_what_is_left_out_is_warned_of(read_map):
    for other, message in [
        (feature("Polygon", [[[0, 0], [1, 0], [0, 1], [0, 0]]]), "polygons"),
        (feature("Point", [5, 5]), "no line's end"),
        ({"type": "Feature", "properties": None, "geometry": None}, "no geometry"),
    ]:
        with pytest.warns(FormatWarning, match=message):
            assert read_map(line((0, 0), (1, 0)), other).n == 2


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "no points and no lines"),
        ([line((0, 0))], "feature 1: a line needs two"),
        ([line((0, 0), (1, 1)), feature("Point", [None, 1])], "feature 2: a point needs"),
        ([feature("Circle", [0, 0])], "not a GeoJSON geometry"),
        ([7], "must be JSON objects"),
        ([feature("Polygon", [[[0, 0]]])], "only polygons"),
        ([feature("MultiLineString", [[[0, 0], [1, 0]], [[5, 5], [6, 5]]], cost=1)], "2 separate"),
    ],
)
def test_faults_are_named(read_map, features, message):
    with pytest.raises(InputError, match=message):
        read_map(*features)


@pytest.mark.parametrize(("crs", "shift"), [(None, 0), ("", 0), (GRID, 1000)])
def test_a_tree_keeps_geometry_and_attributes_and_is_read_again(read_map, tmp_path, crs, shift):
    bend = [[shift, 0], [shift + 1, 1], [shift + 2, 0]]
    lines = (
        line(*bend, surface="gravel"),
        line(bend[2], (shift + 2, 5)),
        line(bend[0], (shift + 2, 5)),
    )
    result = plain_result(read_map(*lines, crs=crs, root=2))
    write_result(result, path := tmp_path / "tree.geojson")
    written = json.loads(path.read_text())
    assert written.get("crs", "") == crs and written["cost"] == result.cost
    first = written["features"][0]
    assert first["geometry"]["coordinates"] == bend[::-1]
    assert (
        first["properties"].items() >= {"from": 2, "to": 1, "root": 2, "surface": "gravel"}.items()
    )
    again = read(path)
    assert again.cost_of([0, 1]) == result.cost and again.is_geographic == (crs == "")
    assert [again.labels[root] for root in again.roots] == [2]


def test_a_tree_with_no_coordinates_cannot_be_a_map(tmp_path):
    with pytest.raises(InputError, match="needs the coordinates"):
        write_result(plain_result(Instance.from_arrays([(0, 1)], [1])), tmp_path / "tree.geojson")


def test_a_real_power_grid():
    assert plain_result(read(shared_file("maps/grid.geojson"))).cost == pytest.approx(1409.5)
