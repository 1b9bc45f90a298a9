"""The tutorials' commands and the Python examples print what they say."""

import doctest
import re
import runpy
import shlex
import shutil
import sys

import pytest
from click.testing import CliRunner

from qmst_dist import read
from qmst_dist.cli.main import qmst
from tests.support import ROOT, all_trees, true_cost

RADIO = ROOT / "examples/radio"


@pytest.mark.parametrize(
    ("name", "example"), [("tutorial", "radio"), ("tutorial-villages", "villages")]
)
def test_a_tutorial_prints_what_it_shows(tmp_path, monkeypatch, name, example):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / example, tmp_path / example))
    page = (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")
    steps = re.findall(r"```console\n\$ (.*?)\n(.*?)```", page, re.DOTALL)
    assert len(steps) == page.count("\n$ ") > 0
    for command, shown in steps:
        program, *arguments = shlex.split(command)
        if program == "cat":
            printed = (tmp_path / example / arguments[0]).read_text()
        else:
            printed = CliRunner().invoke(qmst, arguments, catch_exceptions=False).output
        # The last digits of a length depend on the platform's sines and cosines.
        shown, printed = (re.sub(r"(\.\d{3})\d+", r"\1", text) for text in (shown, printed))
        pattern = "(?:.*\n)*".join(map(re.escape, shown.split("...\n")))
        assert re.fullmatch(pattern, printed), printed
    session = doctest.DocTestParser().get_doctest(page, {}, "tutorial", None, 0)
    outcome = doctest.DocTestRunner().run(session)
    assert outcome.attempted and not outcome.failed


def test_the_tutorials_best_tree_is_the_only_optimum():
    instance = read(RADIO / "links.csv", pairs=RADIO / "interference.csv")
    best, second = sorted(true_cost(instance, tree) for tree in all_trees(instance))[:2]
    assert best == 184 < second


def test_the_python_examples_run(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["example"])
    runpy.run_path(str(ROOT / "examples/from_arrays.py"))
    assert capsys.readouterr().out.startswith("optimal 5 ")
    runpy.run_path(str(ROOT / "examples/crossings.py"), run_name="__main__")
    plain, best = map(int, re.findall(r": (\d+),", capsys.readouterr().out))
    assert best < plain
