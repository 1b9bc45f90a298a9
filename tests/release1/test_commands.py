"""A script written against release 1's commands, flags, exit statuses and JSON fields."""

import csv
import json
import shutil

import networkx as nx
import openpyxl
import pytest

import qmst_dist as qmst
from tests.release1.support import (
    CP10,
    CP10_OPTIMUM,
    CP15,
    FUZZY,
    ORDERED,
    RESULT_FIELDS,
    SEARCHES,
    STORED,
    UNCERTAIN,
    answer,
    command,
    cost_table,
    edge_set,
    load,
    needs_mip,
)

RESULTS = STORED / "results"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_help_and_version():
    assert qmst.__version__ in command("--version")
    for name in ("solve", "bound", "verify", "generate", "convert", "plot"):
        assert name in command("--help") and command(name, "-h")


def test_solve(tmp_path):
    flags = "--exact --time-limit 60 --seed 4 --workers 2 --backend threads --quiet"
    files = "--output tree.json --plot tree.png --checkpoint run --checkpoint-interval 5"
    record = answer("solve", CP10, *flags.split(), *files.split())
    assert set(record) >= RESULT_FIELDS and record == load("tree.json")
    wanted = {"format": "qmst-result/1", "status": "optimal", "stop_reason": "optimal", "gap": 0}
    wanted |= {"cost": CP10_OPTIMUM, "lower_bound": CP10_OPTIMUM, "objective": None}
    wanted |= {"seed": 4, "workers": 2, "backend": "threads", "edge_ids": None}
    assert {name: record[name] for name in wanted} == wanted
    assert (tmp_path / "tree.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "run").exists()
    again = answer("solve", CP10, "--start", "tree.json", "--iterations", 1, "--no-bound", "-q")
    assert again["history"][0][1] == CP10_OPTIMUM
    assert answer("solve", CP15, "--target", 700, "--no-bound")["stop_reason"] == "target"
    assert answer("solve", CP15, "--gap", 0.5)["gap"] <= 0.5
    assert answer("solve", "-", stdin=CP10.read_bytes())["cost"] == CP10_OPTIMUM


@pytest.mark.parametrize("method", [*SEARCHES, "branch-and-bound"])
def test_methods(method):
    assert answer("solve", CP10, "--method", method, "--exact")["cost"] == CP10_OPTIMUM


def test_tree_files():
    for suffix in ("csv", "tsv", "xlsx", "graphml"):
        command("solve", CP10, "-o", f"tree.{suffix}")
        assert qmst.read(f"tree.{suffix}").m == 9
    assert list(rows("tree.csv")[0]) == ["from", "to", "cost", "share"]
    assert sum(float(row["share"]) for row in rows("tree.csv")) == CP10_OPTIMUM
    assert nx.read_graphml("tree.graphml").size("share") == CP10_OPTIMUM


def test_several_files():
    records = answer("solve", CP10, "absent.json", "-o", "all.csv", status=2)
    assert [record["status"] for record in records] == ["optimal", "error"]
    assert records[0]["file"] == str(CP10) and records[1]["error"]
    columns = {"file", "status", "cost", "lower_bound", "gap", "seconds", "error"}
    assert set(rows("all.csv")[0]) >= columns
    assert float(rows("all.csv")[0]["cost"]) == CP10_OPTIMUM


def test_exit_statuses():
    record = answer("solve", STORED / "instances/infeasible.json", status=1)
    assert (record["status"], record["cost"], record["edges"]) == ("infeasible", None, None)
    command("solve", "absent.json", status=2)


@pytest.mark.parametrize("name", ["solve", "bound"])
def test_rays_flags_are_accepted(name):
    """An unknown flag or value is refused before a later --help, so this starts nothing."""
    command(name, CP10, "--backend", "ray", "--address", "local", "--help")
    assert all(word in command(name, "--help") for word in ("--backend", "ray", "--address"))
    command(name, CP10, "--backend", "threads", "--address", "local", status=2)


def test_criteria(tmp_path):
    assert answer("solve", FUZZY, "--expected")["cost"] == 61.25
    assert answer("solve", FUZZY, "--alpha", 0.95)["cost"] == pytest.approx(98.9)
    record = answer("solve", FUZZY, "--budget", 90)
    assert record["objective"] == {"budget": 90}
    assert [record["credibility"], record["credibility_bound"]] == pytest.approx([25 / 31] * 2)
    flags = ["--alpha", 0.95, "--method", "simulation-ga", "--iterations", 3000, "--workers", 1]
    assert answer("solve", FUZZY, *flags)["cost"] == pytest.approx(98.9, rel=0.05)
    flags = "--alpha 0.2,0.5 --alpha 0.95 -o sweep.csv --plot sweep.svg --checkpoint run"
    sweep = answer("solve", UNCERTAIN, *flags.split())
    assert [record["cost"] for record in sweep] == pytest.approx([62.2, 74, 97.9])
    assert [float(row["alpha"]) for row in rows("sweep.csv")] == [0.2, 0.5, 0.95]
    assert all((tmp_path / name).exists() for name in ("sweep.svg", "run", "run.2", "run.3"))


@pytest.mark.parametrize("flags", load(STORED / "ordered-optima.json").items(), ids=str)
def test_ordered(flags):
    words, optimum = flags
    record = answer("solve", ORDERED, "--ordered", *words.split())
    assert (record["status"], record["cost"]) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    "method", ["gilmore-lawler", "assad-xu", "oncan-punnen", "rlt1", "stars", "semidefinite"]
)
def test_bounds(method):
    record = answer("bound", CP10, "--method", method, "--iterations", 50, "-o", "bound.json")
    assert set(record) >= RESULT_FIELDS | {"method", "iterations", "bytes_sent"}
    assert record == load("bound.json") and record["method"] == method
    assert 0 < record["lower_bound"] <= CP10_OPTIMUM and record["iterations"] <= 50


def test_bound_flags():
    flags = "--time-limit 60 --gap 0.3 --seed 1 --workers 1 --backend threads -q --output b.json"
    record = answer("bound", CP10, *flags.split(), "--start", RESULTS / "plain.json")
    assert record["cost"] == CP10_OPTIMUM and record["gap"] <= 0.3
    for arguments, optimum in [
        ([FUZZY, "--expected"], 61.25),
        ([FUZZY, "--alpha", 0.95], 98.9),
        ([ORDERED, "--ordered", "range", "--weight-function", "square"], 216),
    ]:
        assert 0 < answer("bound", *arguments, "--iterations", 20)["lower_bound"] <= optimum + 1e-9
    assert "--budget" in command("bound", "--help")


def test_verify(tmp_path):
    record = answer("verify", CP10, RESULTS / "plain.json", "--quiet", "--workers", 1, "--seed", 1)
    assert set(record) >= {"verdict", "valid", "message", "cost", "lower_bound", "better", "notes"}
    assert (record["verdict"], record["valid"], record["cost"]) == ("valid", True, CP10_OPTIMUM)
    (tmp_path / "wrong.json").write_text(json.dumps(load(RESULTS / "plain.json") | {"cost": 351}))
    record = answer("verify", CP10, "wrong.json", status=1)
    assert (record["verdict"], record["valid"]) == ("invalid", False)
    for instance, name, flags in [
        (FUZZY, "expected", "--expected"),
        (FUZZY, "alpha", "--alpha 0.95"),
        (FUZZY, "budget", "--budget 90"),
        (ORDERED, "ordered-named", "--ordered range --weight-function square"),
    ]:
        assert answer("verify", instance, RESULTS / f"{name}.json", *flags.split())["valid"]


@needs_mip
def test_integer_programs(tmp_path):
    net = {"edges": [[1, 2, 1], [1, 3, 2], [2, 3, 4]], "pairs": [[0, 1, 6]]}
    (tmp_path / "net.json").write_text(json.dumps(net))
    (tmp_path / "poor.json").write_text(json.dumps({"edges": [[1, 2], [1, 3]], "cost": 9}))
    flags = "--mip --formulation rlt1 --time-limit 60 -o better.json --export-model model.mps"
    record = answer("verify", "net.json", "poor.json", *flags.split(), status=1)
    assert record["verdict"] == "better"
    assert record["better"]["cost"] == load("better.json")["cost"] == 5
    flags = "--method mip --formulation yu --export-model model.lp"
    assert answer("solve", "net.json", *flags.split())["lower_bound"] == 5
    assert (tmp_path / "model.lp").stat().st_size and (tmp_path / "model.mps").stat().st_size
    flags = ["--ordered", "range", "--method", "mip", "--formulation", "mtz", "-o", "range.json"]
    assert answer("solve", ORDERED, *flags)["cost"] == 12
    record = answer("verify", ORDERED, "range.json", "--mip", "--formulation", "flow")
    assert (record["verdict"], record["lower_bound"]) == ("optimal", 12)


@pytest.mark.parametrize(
    ("stored", "arguments"),
    [
        ("cp10", "cp --n 10 --density 33 --max-cost 10 --max-pair-cost 10 --seed 3 --quiet"),
        ("cp10", "cp -n 10 -d 33 -C 10 -Q 10 -q --to json"),
        ("cp10", "n010d033C010c001Q010q001s-3i1 --format json"),
        ("cp10", "cp n010d033C010c001Q010q001s-3i1"),
        ("rand", "rand 5"),
        ("vsym", "vsym --vertices 5"),
        ("esym", "esym 5"),
        ("adjacent", "adjacent 5"),
        ("roads", "roads 8 --edges 12 --seed 1"),
        ("roads", "road 8 -m 12 --seed 1"),
        ("roads", "roads 8 --m 12 --seed 1"),
    ],
)
def test_the_same_arguments_generate_the_same_instance(stored, arguments):
    path = STORED / f"instances/{stored}.json"
    assert json.loads(command("generate", *arguments.split()))["edges"] == load(path)["edges"]
    command("generate", *arguments.split(), "--output", "made.json")
    assert cost_table(qmst.read("made.json")) == cost_table(qmst.read(path))


@pytest.mark.parametrize(
    "format", ["json", "ampl", "edge-matrix", "matrix", "csv", "xlsx", "graphml", "binary"]
)
def test_convert(format):
    name = "net.csv" if format == "csv" else "net.out"
    command("convert", CP10, name, "--to", format, "--quiet")
    assert cost_table(qmst.read(name, format=format)) == cost_table(qmst.read(CP10))
    assert answer("solve", name, "--format", format)["cost"] == CP10_OPTIMUM


def test_lossy_conversion():
    command("convert", CP10, "net.cms", status=2)
    command("convert", CP10, "net.cms", "--lossy", "--to", "conflicts", "-q")
    assert not qmst.read("net.cms", format="conflicts").has_pair_costs
    assert json.loads(command("convert", CP10, "-", "--to", "json"))["format"] == "qmst/1"


def test_plot(tmp_path):
    shutil.copy(RESULTS / "plain.json", "tree.json")
    command("plot", CP10, "tree.json")
    command("plot", CP10, "tree.json", "--only", "tree", "--output", "a.svg", "--format", "json")
    command("plot", CP10, "tree.json", "--only", "history", "--plot", "b.svg")
    assert all((tmp_path / name).stat().st_size for name in ("tree.png", "a.svg", "b.svg"))


def test_reading_options(tmp_path):
    tables = {
        "net.csv": "k;p;q;z\nA;Łódź;b;1,5\nB;b;c;2\nC;c;Łódź;4\nD;c;d;1\nE;b;d;3\n",
        "extra.csv": "i;j;w\nA;B;0,5\nB;A;0,5\n",
        "clash.csv": "i;j\nB;D\n",
        "places.csv": "t;e;n\nŁódź;0;0\nb;1;0\nc;1;1\nd;2;1\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text, encoding="cp1250")
    options = {
        "format": "csv", "encoding": "cp1250", "delimiter": ";", "decimal": ",",
        "from_column": "p", "to_column": "q", "cost_column": "z", "id_column": "k",
        "pairs": "extra.csv", "pair_columns": "i,j", "pair_cost_column": "w", "both_orders": "once",
        "conflicts": "clash.csv", "coordinates": "places.csv", "coordinate_columns": "t,e,n",
    }  # fmt: skip
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    command("convert", "net.csv", "net.json", *flags)
    for instance in (qmst.read("net.csv", **options), qmst.read("net.json")):
        assert instance.edge_ids == tuple("ABCDE") and instance.cost_of([0, 1]) == 4
        assert instance.rules.conflicts.tolist() == [[1, 3]]
        assert instance.coordinates[instance.labels.index("d")].tolist() == [2, 1]
    record = answer("solve", "net.csv", *flags, "-o", "tree.json")
    assert (record["cost"], record["edge_ids"]) == (5.5, ["A", "D", "E"])
    assert edge_set(record["edges"]) == edge_set([("Łódź", "b"), "cd", "bd"])
    assert answer("verify", "net.csv", "tree.json", *flags)["valid"]
    assert answer("bound", "net.csv", *flags, "--iterations", 5)["lower_bound"] <= 5.5
    command("plot", "net.csv", "tree.json", *flags, "-o", "tree.svg")


@pytest.mark.filterwarnings("ignore")  # The other sheet is not used.
def test_sheet():
    book = openpyxl.Workbook()
    for sheet, cost in ((book.active, 1), (book.create_sheet("Phase 2"), 2)):
        sheet.append(["from", "to", "cost"])
        sheet.append(["a", "b", cost])
    book.save("plan.xlsx")
    assert qmst.read("plan.xlsx", sheet="Phase 2").costs.tolist() == [2]
    assert answer("solve", "plan.xlsx", "--sheet", "Phase 2")["cost"] == 2
