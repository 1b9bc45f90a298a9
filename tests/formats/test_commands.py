"""qmst generate, convert and plot."""

import json

import pytest
from click.testing import CliRunner

from qmst_dist import InputError, read
from qmst_dist.cli.main import qmst
from qmst_dist.generators.cp import cp
from tests.formats.support import problem, saved
from tests.support import run_qmst

NAME = "n010d067C010c001Q100q001s-3i1"


def run(*arguments, **options):
    return CliRunner().invoke(qmst, list(map(str, arguments)), catch_exceptions=False, **options)


@pytest.mark.parametrize(
    "arguments",
    [
        "cp --n 10 --density 67 --max-cost 10 --max-pair-cost 100 --seed 3",
        "CP -n 10 -d 67 -Q 100",
        "cp 10 -d 67 -Q 100 --format ampl",
        NAME,
        f"cp {NAME}.txt",
    ],
)
def test_generate_takes_options_or_a_name(tmp_path, arguments):
    printed = run("generate", *arguments.split()).stdout
    assert problem(read(saved(tmp_path, printed))) == problem(cp(10, 67, 10, 100))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("grid -n 5", "no family 'grid'"),
        ("rand", "give the number of vertices"),
        ("rand -n 0", "n must be a whole number from 1"),
        ("rand -n 5 --density 50", "--density does not apply to rand"),
        ("cp -n 5 --density 101", "density"),
        (f"{NAME} -n 11", "contradict"),
        ("rand -n 5 -o net.doc", "cannot tell the format"),
        ("rand -n 100000", "needs .* of memory"),
        ("cp -n 2000000000", "needs .* of memory"),
    ],
)
def test_senseless_arguments_of_generate_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        run("generate", *arguments.split())


def test_convert_reads_a_pipe_and_says_what_is_lost(tmp_path):
    done = run_qmst("convert", "-", tmp_path / "net.dat", input="from,to,cost\nA,B,1\n")
    assert done.returncode == 0 and read(tmp_path / "net.dat").labels == (1, 2)
    assert done.stderr.startswith("Warning: the ampl format loses the vertex labels")


def test_plot_draws_a_stored_result_and_refuses_a_foreign_one(tmp_path):
    net = saved(tmp_path, "from,to,cost\nA,B,1\nB,C,2\nA,C,4\n")
    record = {"edges": [["A", "B"], ["C", "B"]], "cost": 3, "history": [[0, 5, None], [1, 3, 3]]}
    result = saved(tmp_path, json.dumps(record), "result.json")
    assert run("plot", net, result).exit_code == 0
    assert (tmp_path / "result.png").read_bytes().startswith(b"\x89PNG")
    result.write_text(json.dumps({"edges": [["A", "B"]]}))
    with pytest.raises(InputError, match=r"result\.json: not a spanning tree"):
        run("plot", net, result)
