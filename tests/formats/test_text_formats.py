"""The field's text formats and JSON, read from files spelled by hand."""

import bz2
import csv
import gzip
import lzma
import re

import numpy as np
import pytest

from qmst_dist import InputError, read
from qmst_dist.formats import numerals, source
from qmst_dist.formats.notices import FormatWarning
from qmst_dist.generators.cp import cp, parse_name
from tests.formats.support import problem, read_text, saved, triangle
from tests.support import shared_file

HEAD = "param n := 3;\nparam m := 3;\nset Edges := (1,2) (1,3) (2,3);\n"
GRAPH = HEAD + "param c := [1,2] 1 [1,3] 2 [2,3] 4;\n"
SPELLINGS = {
    "ampl, both orders": GRAPH + "param q := [1,2,1,3] 3\t[1,3,1,2] 3;\nend;\n",
    "ampl, one order": "# a; comment\ndata;\n" + GRAPH + "param q default 0 := [2, 1, 3, 1] 6.0;",
    "ampl, no brackets": HEAD + "param c := 2 3 4 1 2 1 1 3 2;\nparam q := 1 2 1 3 6;\n",
    "ampl, diagonal": HEAD
    + "param c := [1,2] 0 [1,3] 2 [2,3] 4; param q := [1,2,1,2] 1 [1,2,1,3] 6;",
    "edge list and matrix": "3 3\n1 2\n1 3\n2 3\n1 3 0\n3 2 0\n0 0 4\n",
    "wrapped rows, title": "My graph\n3 3\n1 2\n1 3\n2 3\n1 2 0 4\n2 0 0 0\n4\n",
    "matrix only": "3 3\n1 3 0\n3 2 0\n0 0 4\n",
    "matrix, header on two lines": "3\n3\n1 6 0\n0 2 0\n0 0 4\n",
    "json": '{"format": "qmst/1", "edges": [[1,2,1], [1,3,2], [2,3,4]], "pairs": [[0,1,6]]}',
    "json, rows add": '{"edges": [[1,2,1], [1,3,2], [2,3,4]], "pairs": [[0,1,2], [1.0,0,4]]}',
}
SAVINGS = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "gz": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bz2": lambda text: bz2.compress(text.encode()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_saved_in_every_way_gives_the_same_problem(tmp_path, spelling):
    for saving, save in SAVINGS.items():
        instance = read_text(tmp_path, save(SPELLINGS[spelling]))
        assert problem(instance) == problem(triangle()), saving


def test_the_counting_of_pairs_is_stated(tmp_path):
    assert "count twice" in read_text(tmp_path, SPELLINGS["ampl, both orders"]).pair_counting
    assert "counts once" in read_text(tmp_path, SPELLINGS["ampl, one order"]).pair_counting
    assert "both count" in read_text(tmp_path, SPELLINGS["matrix only"]).pair_counting


@pytest.mark.parametrize("header", ["6 4", "4 6", "5 4"])
def test_a_row_of_100000_is_an_absent_edge(tmp_path, header):
    matrix = np.diag([1, 2, 3, 4, 5, 6])
    matrix[1] = matrix[:, 1] = 100_000
    rows = "\n".join(" ".join(map(str, row)) for row in matrix)
    instance = read_text(tmp_path, f"{header}\n{rows}")
    assert [instance.edge_labels(e) for e in range(5)] == [(1, 2), (1, 4), (2, 3), (2, 4), (3, 4)]
    assert instance.costs.tolist() == [1, 3, 4, 5, 6] and not instance.has_pair_costs


@pytest.mark.parametrize("top", ["", "# note\nname.gcc\n", "17\n"])
@pytest.mark.parametrize("conflicts", ["0 1 2 0\n", "0 1 0 2\n0 2 0 1\n"])
def test_conflicts_may_be_listed_in_one_order_or_both(tmp_path, top, conflicts):
    instance = read_text(tmp_path, f"{top}3\n3\n1\n0 1 1\n0 2 2\n1 2 4\n{conflicts}")
    assert instance.labels == (0, 1, 2) and instance.rules.conflicts.tolist() == [[0, 1]]


@pytest.mark.parametrize("cost", [2**61 - 1, -(2**53) - 1, 10**12, 0.1, -1e-12, 1e30])
def test_costs_are_read_exactly(tmp_path, cost):
    for text in (f"2 1\n1 2\n{cost}", f'{{"edges": [[1, 2, {cost}]]}}', f"u,v,cost\n1,2,{cost}"):
        assert read_text(tmp_path, text).costs.tolist() == [cost]


def test_numbers_keep_their_values_and_places_across_pieces(monkeypatch):
    monkeypatch.setattr(numerals, "_PIECE", 3)
    numbers = numerals.Numbers("1 2\n\n       \n70000 0.5\n-3")
    assert numbers.values.tolist() == [1, 2, 70000, 0.5, -3]
    assert list(map(numbers.places(), (1, 2, 4))) == ["line 1", "line 4", "line 5"]
    with pytest.raises(InputError, match="more digits than can be kept"):
        numerals.Numbers(f"{2**60 + 1}    0.5")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (GRAPH + "param q := [1,2,1,3] 3", "line 5: the statement .* may be truncated"),
        (GRAPH, "param q is missing"),
        (GRAPH + "param q := [1,2,1,4] 3;", r"line 5: unknown edge \(1,4\)"),
        (GRAPH + "param q := [1,2,1,3] nan;", "line 5: the cost is NaN"),
        (GRAPH + "param q := [1,2,1,3] [1,3,1,2] 3 3;", "line 5: an entry of param q looks like"),
        (GRAPH + "param q := [1,2,1,3] 3,5;", "line 5: an entry of param q"),
        (GRAPH + "param quad := ;", "line 5: 'quad' is none of"),
        (GRAPH + "end;\nparam q := ;", "line 6: .* comes after"),
        (GRAPH.replace("m := 3", "m := 1000000000") + "end;", "param m is 1000000000"),
        (GRAPH.replace("n := 3", "n := 1000000000") + "end;", "claims 1000000000 vertices"),
        (GRAPH.replace("(2,3)", "(2,2)") + "end;", "line 3: the edge is a loop"),
        (GRAPH.replace("(2,3)", "(2,1)") + "end;", "line 3: .* is repeated"),
        (GRAPH.replace("(2,3)", "(2,9)") + "end;", "line 3: there is no vertex 9"),
        (GRAPH.replace("[2,3] 4", "") + "end;", r"no cost for the edge \(2,3\)"),
        ("50000 1000000000\n1 2\n", "1000000000 edges .* truncated"),
        ("3 3\n1 2\n1 3\n2 3\n1 3 0\n", "take 17 numbers, and the file has 11"),
        ("3 3\n1 3 0\n3 2,5 0\n0 0 4\n", "line 3: '2,5' is not a number; write decimals"),
        ("3\n1000000000\n0\n0 1 1\n", "1000000000 edges"),
        ("3\n2\n1\n0 1 1\n0 2 2\n0 1 1 2\n", r"line 6: unknown edge \(1,2\)"),
        ("3\n2\n1\n0 1 1\n0 2 2 0\n1 0 2\n", "line 5: by the counts this is an edge"),
        ('{"edges": [[1, 2, 1]', "line 1, column 21: the JSON ends early"),
        ('// note\n{"edges": []}', "line 1, column 1: invalid JSON"),
        ('{"edges": [[1, 2, Infinity]]}', r"edges\[0\]: the cost is infinite"),
        ('{"edges": [[1, 2]]}', r"edges\[0\]: a row is \[u, v, cost\]"),
        ('{"edges": [[1, 2, 1]], "pairs": [[0, 1, 1]]}', r"pairs\[0\]: unknown edge 1"),
        ('{"edges": [[1, 2, 1]], "forbiden": [0]}', 'is "forbidden" meant'),
        ('{"edges": [], "edges": []}', "'edges' is repeated"),
        ('{"format": "qmst/3", "edges": []}', "this version reads 'qmst/1'"),
        ('{"format": "qmst-result/1", "edges": []}', "this is a result"),
        ("[" * 100_000, "nested too deeply"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data in no known format"),
        (gzip.compress(GRAPH.encode())[:-9], "compressed data is truncated or damaged"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "bytes",
)
def test_bad_input_is_named_with_its_place(tmp_path, text, message):
    path = saved(tmp_path, text)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{message}"):
        read(path)


def test_paths_and_options_are_checked(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*No such file"):
        read(tmp_path / "absent")
    with pytest.raises(InputError, match=r"cannot read .*directory"):
        read(tmp_path)
    with pytest.raises(InputError, match="no option 'pears'"):
        read(tmp_path, pears="x")
    with pytest.raises(InputError, match="`both_orders` does not apply to the json"):
        read_text(tmp_path, SPELLINGS["json"], both_orders="once")


def test_an_unknown_json_key_is_warned_of(tmp_path):
    with pytest.warns(FormatWarning, match="'budget' is not part of qmst/1"):
        read_text(tmp_path, '{"edges": [], "budget": 3, "comment": "fine"}')


def test_json_labels_that_look_alike_are_warned_of(tmp_path):
    with pytest.warns(FormatWarning, match="1 and '1' look alike"):
        assert read_text(tmp_path, '{"edges": [[1, 2, 5], ["1", 2, 5]]}').n == 3


def test_decompression_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "LARGEST_EXPANSION", 1 << 20)
    # 10 GB, which could not be expanded first and measured afterwards.
    bomb = gzip.compress(bytes(10**7)) * 1000
    with pytest.raises(InputError, match=r"expands past the limit of 1\.05 MB"):
        read_text(tmp_path, bomb)


def test_coordinates_can_be_added_to_any_format(tmp_path):
    points = saved(tmp_path, "node,x,y\n3,5,6\n1,1,2\n2,3,4\n", "points.csv")
    instance = read_text(tmp_path, SPELLINGS["matrix only"], coordinates=points)
    assert instance.coordinates.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_the_original_cp_files_equal_the_generated_instances():
    paths = sorted(shared_file("cp").glob("n0[12]0*"))
    assert paths
    for path in paths:
        original, generated = read(path), cp(**parse_name(path.name))
        assert (original.name, original.labels) == (generated.name, generated.labels)
        for part in ("ends", "costs", "pairs"):
            assert np.array_equal(getattr(original, part), getattr(generated, part))


def test_the_published_conflict_files_have_the_sizes_in_their_names():
    with open(shared_file("conflicts/values.csv")) as stream:
        for row in csv.DictReader(stream):
            instance = read(shared_file(f"conflicts/{row['file']}"))
            sizes = re.findall(r"\d+", row["file"].replace("type2", ""))[:3]
            assert [instance.n, instance.m, len(instance.rules.conflicts)] == list(map(int, sizes))


def test_ampl_block_comments_are_skipped(tmp_path):
    text = "/* a;\nb */ param n := 2; # /*\nset Edges := (1,2); param c := [1,2] /* c */ 5; end;"
    assert read_text(tmp_path, text).costs.tolist() == [5]


def test_the_counts_of_conflicts_may_share_a_line(tmp_path):
    instance = read_text(tmp_path, "3 3 1\n0 1 1\n0 2 2\n1 2 4\n0 1 0 2\n")
    assert instance.rules.conflicts.tolist() == [[0, 1]]
