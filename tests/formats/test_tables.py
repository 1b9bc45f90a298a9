"""Tables as people save them."""

import datetime
import io
import re
import unicodedata
import zipfile

import networkx as nx
import openpyxl
import pytest

from qmst_dist import InputError, read
from qmst_dist.formats.notices import FormatWarning
from tests.formats.support import problem, read_text, saved, triangle

CLEAN = "from,to,cost\nMühle,Old Town,1250.5\nOld Town,Écluse,-2\nÉcluse,Mühle,30\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVINGS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decomposed accents": CLEAN.replace("Mühle", unicodedata.normalize("NFD", "Mühle"), 1),
    "decimal commas": SEMICOLONS,
    "grouped, with currency": SEMICOLONS.replace("1250,5", "1.250,50 €"),
    "grouped by spaces": SEMICOLONS.replace("1250", "1\u202f250").replace("-", "−"),
    "accounting": CLEAN.replace("1250.5", '"$1,250.50"').replace("-2", "($2.00)"),
    "excel's hint": "sep=;\n" + SEMICOLONS,
    "title and blank rows": "Valley network, 2031,,\n,,\n\n" + CLEAN + ",,\nTotal,,1278.5\n",
    "a year as title": "2031\n" + CLEAN,
    "comments": "# surveyed\n" + CLEAN + "# more to come\n",
    "units row": CLEAN.replace("cost\n", "cost\n,,(EUR)\n"),
    "other headings": CLEAN.replace("from,to,cost", "Source Node, TARGET_NODE ,Build cost (€)"),
    "padding": CLEAN.replace(",", " , ").replace("\n", " ,\n"),
    "quotes": "".join('"' + line.replace(",", '" ,"') + '"\n' for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " ").replace("Old Town", '"Old Town"'),
    "lined up": CLEAN.replace(",", "    "),
    "no header": CLEAN.split("\n", 1)[1],
    "no header, decimal commas": SEMICOLONS.split("\n", 1)[1],
    "header repeated": CLEAN.replace("-2\n", "-2\nfrom,to,cost\n"),
    "note with no heading": CLEAN.replace("\n", ",\n").replace("30,", "30,ask again"),
    "markdown": "```csv\n" + CLEAN + "```\n",
}
EDGES = "id,from,to,cost\na,1,2,1\nb,1,3,2\nc,2,3,4\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def with_pairs(folder, pairs, **options):
    return read_text(folder, EDGES, pairs=saved(folder, pairs, "pairs.csv"), **options)


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_table_as_people_save_it_equals_the_clean_one(tmp_path, saving):
    assert problem(read_text(tmp_path, SAVINGS[saving])) == problem(read_text(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ("Mühle", "Besançon")),
        ("cp1250", ("Łódź", "Gdańsk")),
        ("cp850", ("Köln", "Zürich")),
        ("mac_roman", ("Genève", "Zürich")),
        ("cp1251", ("Москва", "Тверь")),
    ],
)
def test_a_legacy_code_page_is_recognised_and_named(tmp_path, page, names):
    content = "from,to,cost\n{},{},1\n".format(*names).encode(page)
    with pytest.warns(FormatWarning, match=f"read as {page}.*`encoding`"):
        assert read_text(tmp_path, content).labels == names
    assert read_text(tmp_path, content, encoding=page).labels == names


def test_labels_are_numbers_only_if_all_are(tmp_path):
    assert read_text(tmp_path, "u v w\n1.0 2 5\n2E+00 ３ 1\n").labels == (1, 2, 3)
    assert read_text(tmp_path, "u,v,w\n007,7,5\n").labels == ("007", "7")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "from;to;cost\nA;B;1.250\n",
            "line 2, column 'cost': .* decimals or thousands.*decimal='.'",
        ),
        ('from,to,cost\nA,B,"1,250"\n', "decimals or thousands"),
        ("from;to;cost\nA;B;1,5\nB;C;2.5\n", "line 3.* does not fit the decimal mark"),
        ("from,to,cost\nA,B,1,5\n", "line 2: 4 cells stand under 3 headings"),
        ("from,to,cost,note\nA,B,1,5,\nB,C,2,\n", "line 2: 5 cells stand under 4 headings"),
        ("from,to,cost\nA,B,$1\nB,C,€2\n", "mixes currencies"),
        ("from,to,cost\nA,B,\n", "line 2, column 'cost': is empty"),
        ("from,to,cost\nA,B,5%\n", "'5%' is not a number"),
        ("from,to,cost\n1,2,1\nNaN,2,1\n", "line 3.* where a name is missing"),
        ("from,to,cost\nA,B,1\n#A,C,1\n", "line 3: .* commented out"),
        ('from,to,cost,note\nA,B,1,"open\nB,C,1,x\n', "line 2: a quotation mark is unmatched"),
        ("from,to,cost,weight\nA,B,1,2\n", "'cost' and 'weight' compete.*`cost_column`"),
        ("from,to,cost,required\nA,A,1,yes\n", "line 2: a loop cannot be required"),
        ("from,to,cost,rule\nA,B,1,requird\n", "must be required, forbidden or empty"),
        ("from,to,cost,required\nA,B,1,maybe\n", "must be yes, no or empty"),
        ("Départ,Arrivée,Prix\nA,B,1\n", "line 1 has 'Départ', .*`from_column`"),
        ("from,to,cost\n", "a header and no edges"),
        (CLEAN.encode() + b"A,\xe9,1\n", "line 5: the file is mostly UTF-8"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old \.xls"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, content)


def test_options_settle_what_is_ambiguous(tmp_path):
    text = "Départ;Arrivée;Prix;Nom\nA;B;1.250;x\n"
    columns = {"from_column": "départ", "to_column": "Arrivée", "cost_column": "PRIX"}
    assert read_text(tmp_path, text, decimal=",", **columns).costs.tolist() == [1250]
    instance = read_text(tmp_path, text, decimal=".", id_column="Nom", **columns)
    assert (instance.costs.tolist(), instance.edge_ids) == ([1.25], ("x",))


def test_names_that_differ_only_in_case_are_warned_of(tmp_path):
    with pytest.warns(FormatWarning, match="differ only in case"):
        assert read_text(tmp_path, "from,to,cost\nMill,B,1\nmill,B,1\n").n == 3


@pytest.mark.parametrize(
    "pairs",
    [
        "edge1,edge2,cost\na,b,6\n",
        "Link A;Link B;Penalty\nb;a;6,0\n",
        "from1,to1,from2,to2,cost\n2,1,1,3,6\n",
        "From,To,From,To,Cost\n1,2,3,1,6\n",
        "first,second,cost\n1-2,3 - 1,6\n",
        "a,b,6\n",
        "1 2 1 3 6\n",
    ],
)
def test_pairs_name_edges_by_id_or_by_their_ends(tmp_path, pairs):
    instance = with_pairs(tmp_path, pairs)
    assert problem(instance) == problem(triangle())
    assert instance.pair_counting == "each listed pair counts once (from pairs.csv)"


def test_a_pair_in_both_orders_needs_the_user_to_say_which_is_meant(tmp_path):
    both = "edge1,edge2,cost\na,b,6\nb,a,6\n"
    with pytest.raises(InputError, match=r"line 2 and .*line 3 .*both_orders='once'.*sum"):
        with_pairs(tmp_path, both)
    once, added = (with_pairs(tmp_path, both, both_orders=word) for word in ("once", "sum"))
    assert (once.pairs[0, 1], added.pairs[0, 1]) == (6, 12)
    assert "counts once" in once.pair_counting and "both rows count" in added.pair_counting
    with pytest.raises(InputError, match="different costs, 6 and 7"):
        with_pairs(tmp_path, both[:-2] + "7\n", both_orders="once")
    with pytest.raises(InputError, match="line 3: the pair is repeated"):
        with_pairs(tmp_path, both.replace("b,a", "a,b"), both_orders="sum")


def test_parallel_edges_are_told_apart_by_id(tmp_path):
    edges = "route,from,to,cost\nhill,A,B,1\nvale,B,A,2\nford,B,C,3\n"
    pairs = saved(tmp_path, "edge1,edge2,cost\nvale,ford,-9\n", "pairs.csv")
    instance = read_text(tmp_path, edges, pairs=pairs)
    assert (instance.cost_of([0, 2]), instance.cost_of([1, 2])) == (4, -4)
    pairs.write_text("from1,to1,from2,to2,cost\nA,B,B,C,1\n")
    with pytest.raises(InputError, match="line 2: 2 parallel edges join 'A' and 'B'"):
        read_text(tmp_path, edges, pairs=pairs)


@pytest.mark.parametrize(
    "columns",
    [("Required,Forbidden", "x,", "no,FALSE", ",yes"), ("status", "Required", "old", "forbidden")],
)
def test_rules_come_from_flags_or_words(tmp_path, columns):
    text = "\n".join(map(",".join, zip(EDGES.split(), columns, strict=True)))
    rules = read_text(tmp_path, text).rules
    assert (rules.required.tolist(), rules.forbidden.tolist()) == ([0], [2])


def test_conflicts_come_from_the_pairs_or_their_own_table(tmp_path):
    own = saved(tmp_path, "edge1,edge2\nc,b\nb,c\n", "own.csv")
    for instance in (
        with_pairs(tmp_path, "edge1,edge2,cost\na,b,6\nb,c,conflict\n"),
        with_pairs(tmp_path, "edge1,edge2,cost,conflict\na,b,6,\nb,c,,yes\n"),
        with_pairs(tmp_path, "edge1,edge2,cost\na,b,6\n", conflicts=own),
    ):
        assert instance.rules.conflicts.tolist() == [[1, 2]] and instance.pairs[0, 1] == 6


def test_coordinates_and_attributes_are_kept(tmp_path):
    text = "from,to,length,zip,x1,y1,x2,y2\nA,B,2.5,01234,0,1,2,3\n"
    instance = read_text(tmp_path, text)
    assert instance.coordinates.tolist() == [[0, 1], [2, 3]]
    assert instance.edge_attributes[0].items() >= {"length": 2.5, "zip": "01234"}.items()
    places = saved(tmp_path, "id;Name;Lat;Lon\n1;B;50,5;8\n2;A;51;9\n3;Z;0;0\n", "places.csv")
    with pytest.warns(FormatWarning, match="'Z', are left out"):
        instance = read_text(tmp_path, text, coordinates=places)
    points = dict(zip(instance.labels, instance.coordinates.tolist(), strict=True))
    assert points == {"A": [9, 51], "B": [8, 50.5]}


def test_an_imprecise_cost_needs_no_quotes(tmp_path):
    instance = read_text(tmp_path, "from,to,cost\nA,B,triangle(1, 2, 4)\nB,C,3\n")
    assert instance.imprecise.edges.texts() == ["triangle(1, 2, 4)", 3]


EDGE_ROWS = [["Plan"], [], ["ID", "From", "To", "Cost"], ["a", 1, 2.0, 1], ["b", "1", 3, "2"]]
EDGE_ROWS.append(["c", 2, 3, 4, "a note"])
PAIR_ROWS = [["Edge 1", "Edge 2", "Cost"], ["a", "b", 6]]


def test_sheets_are_known_by_name_or_by_header(tmp_path):
    for content in (
        workbook(Sheet1=EDGE_ROWS, Sheet2=PAIR_ROWS, Sheet3=[]),
        workbook(Pairs=PAIR_ROWS, Edges=EDGE_ROWS),
    ):
        assert problem(read_text(tmp_path, content)) == problem(triangle())
    with pytest.warns(FormatWarning, match="sheets not used: 'Cover'"):
        read_text(tmp_path, workbook(Cover=[["Hello"]], Data=EDGE_ROWS))


def test_rival_sheets_need_a_choice(tmp_path):
    content = workbook(Old=EDGE_ROWS[:4], New=EDGE_ROWS, Extra=PAIR_ROWS)
    with pytest.raises(InputError, match="both hold edges; choose one with `sheet`"):
        read_text(tmp_path, content)
    with pytest.warns(FormatWarning, match="'Old'"):
        instance = read_text(tmp_path, content, sheet="new", pairs="Extra")
    assert problem(instance) == problem(triangle())


@pytest.mark.parametrize(
    ("cell", "message"), [("=1+1", "no saved value"), (datetime.date(2030, 5, 1), "is the date")]
)
def test_a_cell_that_only_looks_like_a_number_is_refused(tmp_path, cell, message):
    with pytest.raises(InputError, match=f"sheet 'Data', row 2, column 'cost': .*{message}"):
        read_text(tmp_path, workbook(Data=[["from", "to", "cost"], ["A", "B", cell]]))


def test_a_formula_gives_its_saved_value(tmp_path):
    buffer = io.BytesIO()
    content = workbook(Data=[["from", "to", "cost"], ["A", "B", "=1+1"]])
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>2</v>", old.read(name)))
    assert read_text(tmp_path, buffer.getvalue()).costs.tolist() == [2]


def test_a_workbook_that_expands_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("qmst_dist.formats.tables.workbook.LARGEST_EXPANSION", 1000)
    with pytest.raises(InputError, match="expands past the limit"):
        read_text(tmp_path, workbook(Data=EDGE_ROWS))


def test_graphml_from_networkx_takes_a_table_of_pairs(tmp_path):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(1, 2, 1), (1, 3, 2), (2, 3, 4)], weight="length")
    nx.set_node_attributes(graph, {v: {"x": float(v), "y": 0.5, "kind": "pump"} for v in graph})
    nx.write_graphml(graph, tmp_path / "graph")
    instance = read(tmp_path / "graph", pairs=saved(tmp_path, "u,v,w,x,q\n1,2,1,3,6\n"))
    assert problem(instance) == problem(triangle()) and instance.labels == (1, 2, 3)
    assert instance.coordinates[2].tolist() == [3, 0.5]
    assert instance.vertex_attributes[0] == {"kind": "pump"}


def test_graphml_keeps_parallel_edges_and_unequal_arcs(tmp_path):
    arcs = [("A", "B", {"weight": 1}), ("B", "A", {"weight": 2}), ("B", "C", {"weight": 3})]
    nx.write_graphml(nx.MultiGraph(arcs), tmp_path / "graph")
    assert read(tmp_path / "graph").edge_ids == ("A-B-0", "A-B-1", "B-C-0")
    nx.write_graphml(nx.DiGraph(arcs), tmp_path / "graph")
    assert read(tmp_path / "graph").costs.tolist() == [1, 2, 3]
