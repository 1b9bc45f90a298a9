"""Networks as their owners keep them: in any direction, as matrices, as points, on maps."""

import contextlib
import csv
import io
import warnings
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest

from qmst_dist import InputError, Instance, read, solve, write
from qmst_dist.formats.notices import FormatWarning
from qmst_dist.formats.reading import as_instance
from qmst_dist.model.pair_costs import as_dense
from tests.formats.support import problem, read_text, saved
from tests.support import shared_file

GRAPHML = """<graphml><key id="w" attr.name="length" attr.type="double"><default>5</default></key>
<graph edgedefault="directed">{}</graph></graphml>"""
#: Each spells the path 1 - 2 - 3 with the costs 5 and 3.
PATHS = {
    "both ways": "from,to,length\n1,2,5\n2,1,5.0\n2,3,3\n3,2,3\n",
    "both ways, one id": "id,from,to,cost\na,1,2,5\na,2,1,5\nb,2,3,3\n",
    "both ways, ends described": "from,to,km,from_name,to_name\n1,2,5,P,Q\n2,1,5,Q,P\n2,3,3,Q,R\n",
    "loop": "from,to,cost\n1,2,5\n2,2,\n2,3,3\n",
    "numbers like a matrix": "from,to,cost,x,y\n1,2,5,7,8\n2,3,3,9,9\n",
    "buses": "name,bus0,bus1,length,length_unit\nL1,1,2,5,km\nL2,2,3,3,km\n",
    "node ids": "link_id,from_node_id,to_node_id,Shape_Length\n1,1,2,5\n2,2,3,3\n",
    "apostrophes": "from,to,cost,tags\n1,2,5,'a, \"b\"'\n2,3,3,'c'\n",
    "equal columns": "from,to,cost,weight\n1,2,5.0,5\n2,3,3,3\n",
    "whole cost": "from,to,length,build cost\n1,2,9,5\n2,3,9,3\n",
    "header in a comment": "# edges from one to another\n# from to cost\n1 2 5\n# a b\n2 3 3\n",
    "konect": "% sym weighted\n% 2 3 3\n1 2 5\n2 3 3\n",
    "tntp": "<END OF METADATA>\n~\tinit_node\tterm_node\tlength\t;\n\t1\t2\t5\t;\n\t2\t3\t3\t;\n",
    "counts": "3 2\n1 2 5\n2 3 3\n",
    "counts on two lines": "3\n2\n1 2 5\n2 3 3\n",
    "count of vertices": "3\n1 2 5\n2 3 3\n",
    "counts below a title": "My graph\n3 2\n1 2 5\n2 3 3\n",
    "counts, commas": "3,2\n1,2,5\n2,3,3\n",
    "counts and a third number": "3 4 1\n1 2 5\n2 1 5\n2 3 3\n3 2 3\n",
    "dimacs": "c roads\np sp 3 4\nc arcs\na 1 2 5\na 2 1 5\na 2 3 3\na 3 2 3\n",
    "matrix market": "%%MatrixMarket matrix coordinate real general\n%\n3 3 3\n1 1 9\n2 1 5\n3 2 3",
    "gml": 'Creator "x"\ngraph\n[ directed 0 node [ id 7 label "1" ] node [ id 8 label "2" ]\n'
    'node [ id 9 label "3" ] node [ id 1 isGroup 1 ] edge [ source 7 target 8 value 50e-1 ]\n'
    "edge [ source 8 target 7 value 5 ] edge [ source 8 target 9 value 3 ] ]",
    "graphml": GRAPHML.format(
        '<node id="g"><graph><node id="1"/><node id="2"/></graph></node>'
        '<edge source="1" target="2"/><edge source="2" target="1" directed="false"/>'
        '<edge source="2" target="3"><data key="w">3</data></edge>'
    ),
    "gaps in a matrix": ",1,2,3\n1,0,5,-\n2,5,0,3\n3,,3,0\n",
    "ampl slices": "param n := 3; set Edges := (1,*) 2 (*,3) 2; param c := [*,2] 1 5 [2,3] 3; end;",
    "ampl default": "param n := 3; set Edges := 1 2 2 3; param c default 5 := [2,3] 3; end;",
    "ampl tables": "param n := 3; set Edges: 2 3 := 1 + - 2 - +;\n"
    "param c (tr): 1 2 := 2 5 . 3 . 3; end;",
    "ampl joint": "param n := 3; param: Edges: c := 1 2 5 2 3 3; end;",
}
#: Each spells the distances between four places.
MATRICES = {
    "corner": "name,A,B,C,D\nA,0,2,6,9\nB,2,0,3,7\nC,6,3,0,4\nD,9,7,4,0\n",
    "no corner": "A B C D\nA 0 2 6 9\nB 2 0 3 7\nC 6 3 0 4\nD 9 7 4 0\n",
    "title, other order": "Miles\n;A;B;C;D\nB;2;-;3;7\nA;-;2;6;9\nC;6;3;-;4\nD;9;7;4;-\n",
    "no names": "0,2,6,9\n2,0,3,7\n6,3,0,4\n9,7,4,0\n",
    "margins": "to,A,B,C,D,Total\nA,0,2,6,9,17\nB,2,0,3,7,12\nC,6,3,0,4,13\nD,9,7,4,0,20\n"
    "Total,17,12,13,20,62\n",
    "only a header": "A,B,C,D\n0,2,6,9\n2,0,3,7\n6,3,0,4\n9,7,4,0\n",
    "only row names": "4\nA\nB 2\nC 6 3\nD 9 7 4\n",
    "two columns of names": "A,a,0,2,6,9\nB,b,2,0,3,7\nC,c,6,3,0,4\nD,d,9,7,4,0\n",
    "upper triangle": ",A,B,C,D\nA,,2,6,9\nB,,,3,7\nC,,,,4\nD,,,,\n",
    "zeros below": "0 2 6 9\n0 0 3 7\n0 0 0 4\n0 0 0 0\n",
    "lower triangle": "0\n2 0\n6 3 0\n9 7 4 0\n",
    "count, large diagonal": "4\n99 2 6 9\n2 99 3 7\n6 3 99 4\n9 7 4 99\n",
    "numbered": "0,1,2,3\n0,2,6,9\n2,0,3,7\n6,3,0,4\n9,7,4,0\n",
    "matrix market": "%%MatrixMarket matrix array integer symmetric\n4 4\n0 2 6 9 0 3 7 0 4 0\n",
}
#: Each spells the corners of a triangle with the sides 3, 4 and 5.
POINTS = {
    "names": "name,x,y\nP,0,0\nQ,3,0\nR,3,4\n",
    "no names": "X;Y;load\n0;0;1,5\n3;0;1,5\n3;4;2\n",
    "other headings": "node_id,x_coord,y_coord\n5,0,0\n6,3,0\n7,3,4\n",
    "wkt": "id,geometry\n1,POINT (0 0)\n2,POINT (3 0)\n3,POINT (3 4)\n",
    "no header": "P 0.5 0\nQ 3.5 0\nR 3.5 4\n",
    "count": "3\n0 0\n3 0\n3 4\n",
    "segments": "x1,y1,x2,y2\n0,0,3,0\n3,0,3,4\n3,4,0,0\n",
    "lines": 'WKT\n"LINESTRING (0 0,3 0)"\n"LINESTRING (3 4,3 0)"\n"LINESTRING (0 0,3 4)"\n',
}


def edges(instance):
    return problem(instance)["edges"]


def lightest_tree(instance):
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(instance.n))
    for edge in set(range(instance.m)) - set(instance.rules.forbidden.tolist()):
        graph.add_edge(*instance.ends[edge], weight=instance.costs[edge])
    return nx.minimum_spanning_tree(graph).size("weight") if nx.is_connected(graph) else None


@pytest.fixture(autouse=True)
def _no_unexpected_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FormatWarning)
        yield


@pytest.mark.parametrize("kind", PATHS)
def test_a_path_is_read_however_it_is_kept(tmp_path, kind):
    instance = read_text(tmp_path, PATHS[kind])
    assert (instance.n, edges(instance)) == (3, [(("1", "2"), 5), (("2", "3"), 3)])


@pytest.mark.parametrize("kind", MATRICES)
def test_a_distance_matrix_is_read_in_any_layout(tmp_path, kind):
    assert read_text(tmp_path, MATRICES[kind]).costs.tolist() == [2, 6, 9, 3, 7, 4]


@pytest.mark.parametrize("kind", POINTS)
def test_points_and_lines_cost_their_lengths(tmp_path, kind):
    instance = read_text(tmp_path, POINTS[kind])
    assert (instance.n, sorted(instance.costs.tolist())) == (3, [3, 4, 5])


def test_cut_or_damaged_text_gives_a_message_or_an_instance(tmp_path):
    warnings.simplefilter("ignore")
    random = np.random.default_rng(0)
    words = ["", "-", "9" * 30, "1e999", "nan", "[", "*", '"', "\n", ",", "0", " ", "x", "²"]
    for text in [*PATHS.values(), *MATRICES.values(), *POINTS.values()]:
        for trial in range(24):
            at = random.integers(len(text))
            rest = words[random.integers(len(words))] + text[at + random.integers(3) :]
            with contextlib.suppress(InputError):
                instance = read_text(tmp_path, text[:at] + rest * (trial % 3 > 0))
                assert np.isfinite(instance.costs).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,length_km,cost_centre\nA,B,10,4200\n", "'length_km' and 'cost_centre' compete"),
        ("from,to,distance,unit price\nA,B,10,3\n", "'distance' and 'unit price' compete"),
        ("from,to,cost_code\nA,B,10\n", "seems to hold labels"),
        ("start,end,node1,node2,cost\n8,9,A,B,1\n8,9,B,C,1\n", "compete as the edges' ends"),
        ("0 1\n1 2\n0 2\n2 3\n", "unit_costs=True"),
        ("p edge 2 1\ne 1 2\n", "unit_costs=True"),
        ("1 7 8 5\n2 8 9 3\n", "the columns' numbers"),
        (",left,right,length\nL1,P,Q,4\n", "line 1 has 'left'"),
        ("4 5\n1 2 8\n2 3 7\n", "truncated"),
        ("p sp 3 3\na 1 2 4\n", "truncated"),
        ("p sp 3 2\na 1 2 4\na 2 3\n", "line 3: .*truncated"),
        ("name,A,B,C\nA,0,2,2\nB,2,0,3\n", "truncated"),
        ("graph [ node [ id 0 ]", "truncated"),
        (GRAPHML[:-20], "truncated"),
        ("p sp 900000000 1\na 1 2 4\n", "claims 900000000 vertices"),
        ("900000000 2\n1 2 4\n2 3 4\n", "claims 900000000 vertices"),
        ("%%MatrixMarket matrix array real general\n900000 900000\n1\n", "truncated"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 0\n", "that of a graph is square"),
        ("name,x,y\nP,,\nQ,3,0\n", "line 2: the point has no coordinates"),
        ("name,lon,lat\nP,50,100\nQ,3,0\n", "not on the globe"),
        (",A,B,C,D\nA,0,0,6,9\nB,0,0,3,7\nC,6,3,0,4\nD,9,7,4,0\n", "format='adjacency'"),
        ("33D32945 STP File\nSECTION Graph\n", "SteinLib"),
        ("p max 2 1\na 1 2 4\n", "maximum flow"),
        ('*Vertices 2\n1 "a"\n', "Pajek"),
        ("digraph G {\n a -> b\n}", "Graphviz"),
        ('<?xml version="1.0"?><gexf/>', "GEXF"),
        ('{"nodes": [], "links": [{"source": 1}]}', "node-link"),
        (b"\0\0\x27\x0a\0\0", "shapefile.*ogr2ogr"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "options", "costs"),
    [
        ("a b\nb c\n", {"unit_costs": True}, [1, 1]),
        ("3 2\n1 2\n2 3\n", {"unit_costs": True}, [1, 1]),
        ("# from to\n0 1\n1 2\n", {"unit_costs": True}, [1, 1]),
        ("1 7 8 5\n2 8 9 3\n", {"from_column": 2, "to_column": "3", "cost_column": "4"}, [5, 3]),
        ("1 0 0\n2 3 0\n3 3 4\n", {"format": "points"}, [3, 5, 4]),
        ("7,a,0,0\n7,b,0,3\n", {"coordinate_columns": "2,4,3"}, [3]),
        ("3 3\n1 2 4\n1 3 5\n2 3 6\n", {}, [4, 5, 6]),
        ("3 3\n1 2 4\n1 3 5\n2 3 6\n", {"format": "matrix"}, [1, 3, 6]),
        (",A,B,C\nA,0,0,6\nB,0,0,6\nC,6,6,0\n", {}, [0, 6, 6]),
        (",A,B,C\nA,0,0,6\nB,0,0,6\nC,6,6,0\n", {"format": "adjacency"}, [6, 6]),
        ("from,to,t,x1,y1,x2,y2\nA,B,9,0,0,3,4\n", {"cost_column": "geometry"}, [5]),
    ],
)
def test_the_advice_works(tmp_path, text, options, costs):
    assert read_text(tmp_path, text, **options).costs.tolist() == costs


@pytest.mark.parametrize(
    ("text", "warning", "costs"),
    [
        ("0,1,2\n1,2,5\n", "line 1 .* may be a header", [2, 5]),
        ("1 37 52\n2 49 49\n", "format='points'", [52, 49]),
        ("from,to,cost\nNorth,Mill,4\nNorth.,Mill,1\n", "look alike", [4, 1]),
        ("name,x,y\nP,0,0\nQ,3,0\nTotal,3,0\n", "row of totals", [3]),
        (",A,B\nA,0,4\nB,3,0\n", "not symmetric", [3]),
        (",A,B,C\nA,0,2,0\nB,2,0,3\nC,0,3,0\n", "zeros .* no edge", [2, 3]),
        (",A,B,C\nA,0,2,-1\nB,2,0,3\nC,-1,3,0\n", "−1 .* no edge", [2, 3]),
    ],
)
def test_what_is_doubtful_is_warned_of(tmp_path, text, warning, costs):
    with pytest.warns(FormatWarning, match=warning):
        assert read_text(tmp_path, text).costs.tolist() == costs


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_no_place_of_a_matrix_is_lost(tmp_path, delimiter):
    random = np.random.default_rng(0)
    along_a_line = "".join(",".join(str(abs(u - v)) for v in range(7)) + "\n" for u in range(7))
    assert read_text(tmp_path, along_a_line).n == 7
    for trial in range(120):
        n = 3 + trial % 5
        upper = np.triu(random.integers(1, 4 + trial, (n, n)), 1)
        rows = [upper + upper.T, upper, upper.T][trial % 3].tolist()
        if trial % 2:
            names = [f"p{place}" if trial % 4 == 1 else place + 1 for place in range(n)]
            rows = [["id", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
        text = "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
        assert read_text(tmp_path, text).costs.tolist() == upper[upper > 0].tolist(), text


def test_directions_that_differ_stay_as_parallel_edges(tmp_path):
    text = "from,to,cost,line\nA,B,5,red\nB,A,5,blue\nB,C,3,red\nC,B,2,red\n"
    instance = read_text(tmp_path, text)
    assert instance.edge_ids == ("A-B-0", "A-B-1", "B-C-0", "B-C-1")
    assert "ends 'from' and 'to'; cost 'cost'" in instance.notes[0]
    pairs = saved(tmp_path, "edge1,edge2,cost\nA-B-1,B-C-0,7\n", "pairs.csv")
    assert read_text(tmp_path, text, pairs=pairs).cost_of([1, 2]) == 15
    pairs.write_text("edge1,edge2,cost\nA-B,B-C-0,7\n")
    with pytest.raises(InputError, match=r"2 parallel edges join 'A' and 'B'.*'A-B-0'"):
        read_text(tmp_path, text, pairs=pairs)


def test_pairs_find_an_edge_by_either_direction_and_pass_over_loops(tmp_path):
    text = PATHS["both ways"] + "2,2,1\n"
    pairs = saved(tmp_path, "from1,to1,from2,to2,cost\n2,1,3,2,7\n2,2,2,3,9\n", "pairs.csv")
    assert read_text(tmp_path, text, pairs=pairs).cost_of([0, 1]) == 15
    pairs.write_text("from1,to1,from2,to2,cost\n1,2,2,1,7\n")
    with pytest.raises(InputError, match="names one edge twice"):
        read_text(tmp_path, text, pairs=pairs)


def test_an_ampl_default_holds_for_both_orders_and_the_diagonal(tmp_path):
    text = PATHS["ampl default"].replace("end;", "param q default 2 := [1,2,*,*] 2 3 10;")
    assert read_text(tmp_path, text).cost_of([0, 1]) == 8 + 10 + 3 * 2


def streets():
    """As OSMnx keeps them. The street from 1 to 2 bends, and arrives heading east."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, x in (1, 10), (2, 10.002), (3, 10.004):
        graph.add_node(node, x=x, y=60 + 0.001 * (node == 1))
    bend = ["10 60.001", "10 60", "10.002 60"]
    for u, v, step, names in (1, 2, 1, "[7, 8]"), (2, 1, -1, "[8, 7]"):
        line = f"LINESTRING ({', '.join(bend[::step])})"
        graph.add_edge(u, v, length=222 + 1e-13 * step, geometry=line, osmid=names, reversed=u > v)
    graph.add_edges_from([(2, 3), (3, 3)], length=111.0)
    return graph


def test_street_graphs_work_as_they_are(tmp_path):
    nx.write_graphml(streets(), tmp_path / "streets.graphml")
    for instance in Instance.from_networkx(streets()), read(tmp_path / "streets.graphml"):
        assert instance.is_geographic and instance.costs.tolist() == pytest.approx([222, 111])
        assert as_instance(instance, turn_cost=90).cost_of([0, 1]) == pytest.approx(333)
        assert any("both directions" in note for note in instance.notes)


@pytest.mark.parametrize("suffix", ["json", "qmst", "csv", "xlsx", "graphml"])
def test_the_map_and_its_costs_are_saved(tmp_path, suffix):
    graph = streets()
    graph.add_edge(1, 3, length=300, osmid=9)
    options = {"turn_cost": 50, "changeover": "osmid", "changeover_cost": 2}
    instance = as_instance(Instance.from_networkx(graph), **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        copy = read(write(instance, tmp_path / f"net.{suffix}")[0])
    assert problem(copy) == problem(instance) and copy.is_geographic
    assert np.array_equal(copy.edge_geometry[0], instance.edge_geometry[0])
    if suffix in ("json", "qmst"):
        for kind in "turns", "changeovers":
            parts = (as_dense(one.pair_cost_parts[kind]) for one in (copy, instance))
            assert np.array_equal(*parts)


@pytest.mark.parametrize("suffix", ["json", "qmst", "graphml"])
def test_a_copy_still_says_among_which_edges_a_tree_is_optimal(tmp_path, suffix):
    instance = read_text(tmp_path, POINTS["names"] + "S,0,5\nT,9,9\n", turn_cost=5)
    copy = read(write(instance, tmp_path / f"net.{suffix}")[0])
    assert any("Delaunay" in note for note in copy.notes)


def test_degrees_give_metres(tmp_path):
    for text, options in ("lat,lon\n0,0\n0,1\n", {}), ("x,y\n0,0\n1,0\n", {"geographic": True}):
        assert read_text(tmp_path, text, **options).costs[0] == pytest.approx(111_195, abs=1)
    text = "from,to,length,x1,y1,x2,y2\nA,B,55.7,0,60,1,60\nB,C,56,1,60,1,60.5\n"
    assert read_text(tmp_path, text).is_geographic


@pytest.mark.parametrize(
    "table", ["a,b,minutes\nred,2,7\n", "2 red 7\n", ",red,2\nred,0,7\n2,,0\n"]
)
def test_changeover_costs_come_from_a_table(tmp_path, table):
    costs = saved(tmp_path, table, "costs.csv")
    text = "from,to,cost,line\nA,B,1,red\nB,C,1,2\n"
    instance = read_text(tmp_path, text, changeover="line", changeover_cost=costs)
    assert instance.cost_of([0, 1]) == 9 and len(instance.sources) == 2


def test_pandas_tables_are_read_like_files():
    pd = pytest.importorskip("pandas")
    links = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "length": [1.5, 2]})
    pairs = pd.DataFrame({"edge1": ["a-b"], "edge2": ["b-c"], "cost": [4]})
    places = pd.DataFrame({"x": [0, 3, 3], "y": [0, 0, 4], "max_degree": [1, None, 2]}, list("abc"))
    instance = read(links, pairs=pairs, vertices=places)
    assert instance.cost_of([0, 1]) == 7.5 and instance.max_degree[0] == 1
    assert edges(read(places)) == [(("a", "b"), 3), (("a", "c"), 5), (("b", "c"), 4)]
    assert read(pd.DataFrame([[0, 2, 3], [2, 0, 4], [3, 4, 0]])).labels == (0, 1, 2)
    with pytest.raises(InputError, match="row 1, column 'length': is empty"):
        read(links.assign(length=[1, None]))


def sheet_of_edges():
    book = openpyxl.Workbook()
    for row in ["from", "to", "cost", "forbidden"], ["A", "B", 1, "yes"], ["B", "C", 2]:
        book.active.append(row)
    return book


def test_a_merged_cell_counts_for_each_row_and_a_hidden_sheet_for_none(tmp_path):
    book = sheet_of_edges()
    book.active.merge_cells("D2:D3")
    book.create_sheet("pairs").sheet_state = "hidden"
    for row in ["edge1", "edge2", "cost"], ["A-B", "B-C", 5]:
        book["pairs"].append(row)
    book.save(path := tmp_path / "net.xlsx")
    with pytest.warns(FormatWarning, match="hidden sheets are left out: 'pairs'"):
        instance = read(path)
    assert instance.rules.forbidden.tolist() == [0, 1] and not instance.has_pair_costs
    assert read(path, pairs="pairs").has_pair_costs


@pytest.mark.parametrize(
    ("formats", "message"),
    [(("General", "0%"), "row 3.*percentage"), (("[$€-407]0", '"$"0'), "mixes currencies")],
)
def test_the_format_of_a_cell_is_heeded(tmp_path, formats, message):
    book = sheet_of_edges()
    book.active["C2"].number_format, book.active["C3"].number_format = formats
    book.save(tmp_path / "net.xlsx")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "net.xlsx")


@pytest.mark.parametrize("cell", ["A3", "C3"])
def test_a_formula_that_a_library_saved_as_0_is_refused(tmp_path, cell):
    book, buffer = sheet_of_edges(), io.BytesIO()
    book.active[cell] = "=5*2"
    book.save(buffer)
    with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(tmp_path / "net.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>0</v>"))
    with pytest.raises(InputError, match="never calculated"):
        read(tmp_path / "net.xlsx")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "graphml"])
def test_a_written_tree_is_read_as_a_network(tmp_path, suffix):
    text = "from,to,time,weight,required\nA,B,1,7,yes\nB,C,2,8,\nA,C,4,9,\n"
    result = solve(read_text(tmp_path, text, cost_column="time"), workers=1)
    tree = read(write(result, tmp_path / f"tree.{suffix}")[0])
    assert edges(tree) == [(("A", "B"), 1), (("B", "C"), 2)]
    result = solve(read_text(tmp_path, "1 2 1\n2 3 5\n3 4 1\n", root=[1, 4]), workers=1)
    forest = read(write(result, tmp_path / f"forest.{suffix}")[0])
    assert sorted(forest.labels[root] for root in forest.roots) == [1, 4]


def test_the_shared_inputs_give_their_answers():
    warnings.simplefilter("ignore")
    with open(shared_file("inputs/expected.csv")) as stream:
        rows = list(csv.DictReader(stream))
    for row in rows:
        path, answer = shared_file(f"inputs/{row['file']}"), row["right answer"]
        if "refusal" in answer:
            with pytest.raises(InputError):
                read(path)
        elif answer[0].isdigit() and " or " not in answer:
            result = solve(path, unit_costs=bool(row["options"]), workers=1)
            assert result.cost == float(answer.split(",")[0]), row["file"]
        elif " or " not in answer:
            assert lightest_tree(read(path)) is None, row["file"]


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        ("streets.graphml", {}, 6867.108),
        ("underground.csv", {"cost_column": "time"}, 660),
        ("grid.geojson", {}, 1409.5),
        ("backbone.graphml", {"unit_costs": True}, 18),
        ("settlements.csv", {}, 6.63593),
    ],
)
def test_the_shared_maps_cost_what_networkx_found(name, options, cost):
    instance = read(shared_file(f"maps/{name}"), **options)
    assert lightest_tree(instance) == pytest.approx(cost, abs=1e-5)
