"""Small files in the shapes that public data comes in."""

import json

import pytest

from qmst_dist import InputError, Instance, solve
from qmst_dist.display.summary import summary
from qmst_dist.formats.notices import FormatWarning
from tests.formats.support import problem, read_text

NAMES = ["Ash", "Elm", "Oak", "Fir", "Yew"]
MATRIX = [
    [0, 12, 29, 22, 13],
    [12, 0, 19, 3, 25],
    [29, 19, 0, 21, 23],
    [22, 3, 21, 0, 4],
    [13, 25, 23, 4, 0],
]
ROWS = list(enumerate(MATRIX))


def lines(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def distances(labels):
    edges = [(u, v) for u in range(5) for v in range(u)]
    named = [(labels[u], labels[v]) for u, v in edges]
    return problem(Instance.from_arrays(named, [MATRIX[u][v] for u, v in edges]))


@pytest.mark.parametrize(
    "text",
    [
        lines([*NAMES, "city"], *([*row, NAMES[at]] for at, row in ROWS)),
        lines(*([*row, NAMES[at]] for at, row in ROWS)),
        lines(["", *NAMES], *([NAMES[at], *row[: at + 1]] for at, row in ROWS[1:])),
        lines(["", *NAMES[:-1]], *([NAMES[at], *row[:at]] for at, row in ROWS[1:])),
        lines(["", *NAMES[1:]], *([NAMES[at], *[""] * at, *r[at + 1 :]] for at, r in ROWS[:-1])),
        lines(["", *map(str.upper, NAMES[::-1])], *([NAMES[at], *r[::-1]] for at, r in ROWS)),
        lines(["name", "lat", "lon", *NAMES], *([NAMES[at], at, 3, *row] for at, row in ROWS)),
        lines(NAMES, *(row[at:] for at, row in ROWS)),
    ],
)
def test_matrices_with_names(tmp_path, text):
    assert problem(read_text(tmp_path, text)) == distances(NAMES)


@pytest.mark.parametrize(
    "rows",
    [
        [row[:at] for at, row in ROWS[1:]],
        [row[at:] for at, row in ROWS],
        [[5], *(row[at + 1 :] for at, row in ROWS)],
        [[5], *(row[: at + 1] for at, row in ROWS)],
        [[5, 5], *MATRIX],
        [["# In miles"], *([f"{cell:6.1f}" for cell in row] for row in MATRIX)],
    ],
)
def test_matrices_with_no_names(tmp_path, rows):
    assert problem(read_text(tmp_path, lines(*rows, delimiter=" "))) == distances(range(1, 6))


def test_the_headings_of_r_are_not_an_edges_ends(tmp_path):
    text = lines(["", "V1", "V2", "V3", "V4", "V5"], *([at + 1, *row] for at, row in ROWS))
    assert problem(read_text(tmp_path, text)) == distances(range(1, 6))


def test_a_misspelt_heading_adds_no_place(tmp_path):
    text = lines(["", "Asch", *NAMES[1:]], *([NAMES[at], *row] for at, row in ROWS))
    assert problem(read_text(tmp_path, text)) == distances(NAMES)


def test_a_triangle_that_begins_with_a_fraction(tmp_path):
    assert read_text(tmp_path, "12.5\n29 19\n22 3 21\n13 25 23 4\n").m == 10


def test_a_triangle_that_is_shorter_than_its_count(tmp_path):
    with pytest.warns(FormatWarning, match="truncated"):
        read_text(tmp_path, lines([5], *(row[: at + 1] for at, row in ROWS[:4]), delimiter=" "))


@pytest.mark.parametrize(
    "text",
    [
        "from,to,time\n1,2,1\n2,3,2\n",
        "InputID,TargetID,Distance\n1,2,1\n2,3,2\n",
        "iata_from,iata_to,edge weight\n1,2,1\n2,3,2\n",
        "from,to,length,cost\n1,2,1,\n2,3,2,\n",
        "# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\t1\n2\t3\t2\n",
        "1\n3 2\n1 2 1\n2 3 2\n",
        "1 2 1\n2 3 2\nEND OF INPUT\n",
        '<graphml><graph><edge source="1" target="2" weight="1"/>'
        '<edge source="2" target="3"><data key="weight">2</data></edge></graph></graphml>',
        '<graphml><graph><key id="k" for="edge" attr.name="weight"/>'
        '<key id="k" for="node" attr.name="size"/><edge source="1" target="2"><data key="k">1'
        '</data></edge><edge source="2" target="3"><data key="k">2</data></edge></graph></graphml>',
    ],
)
def test_lists_of_edges(tmp_path, text):
    assert problem(read_text(tmp_path, text))["edges"] == [(("1", "2"), 1), (("2", "3"), 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bus0,bus1,length,capital_cost\n1,2,1,0\n2,3,2,0\n", "'length' may be meant"),
        ("from,to,R,L,C\n1,2,1,5,7\n2,3,2,5,8\n", "'R' may be meant"),
        ("from,to,cost,x1,y1,x2,y2\n1,2,1,,,,\n2,3,2,0,0,1,1\n", "coordinates are not used"),
        ("# Nodes: 9 Edges: 12\n1 2 1\n2 3 2\n", "says 12 edges"),
        (
            "graph [ node [ id 1 x 0 y 0 ] node [ id 2 x 0 y 1 ] node [ id 3 x 1 y 1 ]"
            " edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
            "only a drawing",
        ),
    ],
)
def test_doubtful_lists_of_edges(tmp_path, text, message):
    with pytest.warns(FormatWarning, match=message):
        assert read_text(tmp_path, text).m == 2


@pytest.mark.parametrize(
    "text",
    [
        "name,Lattitude,Longtitude\nP,52.5,-4.25\nQ,53,-5\n",
        "name,geo_lat,geo_lon\nP,52.5,-4.25\nQ,53,-5\n",
        "name,широта,долгота\nP,52.5,-4.25\nQ,53,-5\n",
        "X,Y,name,lat,lon\n-4.25,52.5,P,52.5,-4.25\n-5,53,Q,53,-5\n",
        "name,lat,lon\nP,52°30′N,4.25° W\nQ,53N,5°0′0″W\n",
        "name,lat,lon,u,v,w\nP,52.5,-4.25,0.1,0.2,1\nQ,53,-5,0.3,0.4,2\n",
    ],
)
def test_lists_of_places(tmp_path, text):
    instance = read_text(tmp_path, text)
    assert (instance.labels, instance.is_geographic) == (("P", "Q"), True)
    assert instance.coordinates.tolist() == [[-4.25, 52.5], [-5, 53]]


def test_a_source_vertex_below_a_counted_list(tmp_path):
    with pytest.warns(FormatWarning, match="from line 7, is skipped"):
        assert read_text(tmp_path, "4 5\n1 2 1\n2 3 2\n3 4 3\n1 4 9\n1 3 7\n1\n").m == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name,place\nP,"52.5, 4.25"\nQ,"53.5, 4.5"\n', "holds a whole point"),
        ("name,coord\nP,Point(4.25 52.5)\nQ,Point(4.5 53.5)\n", "call its column geometry"),
        (",P,Q,R\nP,,1 km,2 km\nQ,1 km,,3 km\nR,2 km,3 km,\n", "line 3.*'1 km' is not a number"),
    ],
)
def test_the_cell_at_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


def test_indented_rows_stay_under_their_headings(tmp_path):
    text = "CUST NO.  XCOORD.  YCOORD.  DEMAND\n   0   40   50   0\n   1   45   68   9\n"
    assert read_text(tmp_path, text).coordinates.tolist() == [[40, 50], [45, 68]]


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        ("x,y,weight\n1,2,5\n2,3,6\n1,3,7\n", "could be points, or edges", {"format": "points"}),
        (
            "0.5 1.5 2.5\n1.5 3.5 1.5\n2.5 0.25 7.5\n",
            "three columns",
            {"coordinate_columns": "1,2"},
        ),
    ],
)
def test_ambiguous_points_are_refused_with_advice_that_works(tmp_path, text, message, remedy):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, **remedy).coordinates.shape == (3, 2)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("gbk", ("北京", "上海", "广州")),
        ("cp949", ("서울", "부산", "대구")),
        ("shift_jis", ("東京", "大阪", "京都")),
        ("big5", ("台北", "高雄", "台中")),
        ("cp1251", ("Москва", "Тула", "Омск")),
    ],
)
def test_east_asian_code_pages(tmp_path, encoding, labels):
    text = lines(["from", "to", "cost"], [*labels[:2], 1], [*labels[1:], 2])
    with pytest.warns(FormatWarning, match="not UTF-8"):
        assert read_text(tmp_path, text.encode(encoding)).labels == labels


def test_concordes_distances_in_metres(tmp_path):
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n1 0 179.5\n2 0 -179.5\nEND\n"
    assert read_text(tmp_path, text).costs.tolist() == [111_324]


def features(*rows):
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": place}, "properties": given}
        for kind, place, given in rows
    ]
    return json.dumps({"type": "FeatureCollection", "crs": None, "features": listed})


def test_rare_tags_and_derived_lengths_are_not_the_cost(tmp_path):
    text = features(
        ("LineString", [[0, 0], [3, 0]], {"maxlength": "12", "Shape_Length": 0.1}),
        ("LineString", [[3, 0], [3, 4]], {"Shape_Length": 0.2}),
    )
    assert read_text(tmp_path, text).costs.tolist() == [3, 4]


def test_a_line_is_cut_at_its_stations(tmp_path):
    places = [[0, 0], [3, 0], [3, 4]]
    stations = [("Point", place, {"name": name}) for place, name in zip(places, "PQR", strict=True)]
    instance = read_text(tmp_path, features(("LineString", places, {}), *stations))
    assert problem(instance)["edges"] == [(("P", "Q"), 3), (("Q", "R"), 4)]


def test_the_parts_of_a_ring_are_edges(tmp_path):
    parts = [[[0, 0], [3, 0]], [[3, 0], [3, 4]], [[3, 4], [0, 0]]]
    assert read_text(tmp_path, features(("MultiLineString", parts, {}))).costs.tolist() == [3, 4, 5]


def test_made_up_ids_are_shown_only_on_parallel_edges(tmp_path):
    result = solve(read_text(tmp_path, "from,to,cost\nA,B,1\nA,B,2\nB,C,3\n"), workers=1)
    assert summary(result).endswith("(A, B) [A-B-0] (B, C)")
