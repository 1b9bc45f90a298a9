"""The keywords: their types, their help, and their agreement with the commands."""

import inspect
import re
import subprocess
import sys
from importlib.util import find_spec
from typing import get_args, get_type_hints

import click
import pytest

import qmst_dist as qmst
from qmst_dist.api.generate import Family
from qmst_dist.api.solve import SolveKeywords
from qmst_dist.cli.main import qmst as commands
from qmst_dist.formats.options import ReadingKeywords
from qmst_dist.generators.families import FAMILIES
from tests.release1.support import command
from tests.support import ROOT, random_instance

READING = set(ReadingKeywords.__annotations__)
#: mypy must object to exactly the lines that are marked.
SCRIPT = """
from typing import assert_type

import networkx as nx
import numpy as np

import qmst_dist as qmst

instance = qmst.generate("cp", n=20, density=67)
qmst.write(instance, "net.qmst")
result = qmst.solve(instance, time_limit=1, method="tabu", max_degree=3, callback=print)
assert_type(result, qmst.Result)
assert_type(qmst.solve("net.json", alpha=0.9, start=result), qmst.Result)
assert_type(qmst.solve("net.json", alpha=[0.5, 0.9], start=nx.Graph()), list[qmst.Result])
assert_type(qmst.solve("net.json", alpha=np.linspace(0.1, 0.9, 5)), list[qmst.Result])
assert_type(qmst.verify(instance, result, mip=False).ok, bool)
assert_type(qmst.bound(instance, method="rlt1").lower_bound, int | float | None)
errors = qmst.InputError, qmst.BackendError
qmst.solve(instance, time_limt=1)  # wrong
qmst.solve(instance, alpha=[0.5], time_limt=1)  # wrong
qmst.solve(instance, method="taboo")  # wrong
qmst.solve(instance, backend="rays")  # wrong
qmst.solve(instance, time_limit="1")  # wrong
qmst.bound(instance, method="tabu")  # wrong
qmst.bound(instance, iteratons=5)  # wrong
qmst.verify(instance, result, mipp=True)  # wrong
qmst.generate("cp", n=20, densty=67)  # wrong
qmst.write(instance, "net", format="jsn")  # wrong
qmst.read("net.csv", cost_colum="price")  # wrong
qmst.Instance.from_arrays([(0, 1)], [1], max_degre=2)  # wrong
qmst.Instance.from_networkx(nx.Graph(), max_degre=2)  # wrong
qmst.sovle(instance)  # wrong
result.to_networx()  # wrong
"""


@pytest.mark.skipif(find_spec("mypy") is None, reason="mypy is not installed")
def test_mypy_finds_exactly_the_mistakes_in_a_users_script(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    check = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    done = subprocess.run(check, cwd=ROOT, capture_output=True, text=True)
    found = {int(number) for number in re.findall(r"script\.py:(\d+): error", done.stdout)}
    lines = enumerate(SCRIPT.splitlines(), 1)
    assert found == {number for number, line in lines if "# wrong" in line}, done.stdout


def test_the_overloads_of_solve_have_all_its_keywords():
    shared, own = get_type_hints(SolveKeywords), get_type_hints(qmst.solve)
    for name in "instance", "alpha", "reading", "return":
        del own[name]
    assert own == {name: kind for name, kind in shared.items() if name not in READING}


@pytest.mark.parametrize("name", ["solve", "bound", "verify", "generate", "write", "read"])
def test_help_explains_every_keyword(name):
    function = getattr(qmst, name)
    keywords = [
        keyword
        for keyword, parameter in inspect.signature(function).parameters.items()
        if parameter.kind != parameter.VAR_KEYWORD
    ]
    keywords += READING if name == "read" else ()
    assert [word for word in keywords if not re.search(rf"\b{word}\b", function.__doc__)] == []


@pytest.mark.parametrize("name", ["solve", "bound", "verify"])
def test_every_option_is_a_keyword_and_is_listed_under_a_heading(name):
    options = [
        parameter
        for parameter in commands.commands[name].params
        if isinstance(parameter, click.Option) and not parameter.hidden
    ]
    flags = {max(option.opts, key=len) for option in options}
    keywords = {*inspect.signature(getattr(qmst, name)).parameters, *READING}
    assert {flag[2:].replace("-", "_") for flag in flags} <= keywords
    grouped, rest = command(name, "--help").split("Other options:")
    assert all(flag in grouped for flag in flags) and re.findall(r"--\w+", rest) == ["--help"]


def test_an_editor_is_offered_every_family():
    assert set(get_args(Family)) == set(FAMILIES)


def test_a_misspelt_keyword_is_refused_with_the_right_one():
    with pytest.raises(TypeError, match=r"'time_limt'\. Did you mean 'time_limit'"):
        qmst.solve(random_instance(0), time_limt=1)


def test_messages_name_keywords_or_flags_and_leave_the_users_text_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    qmst.write(random_instance(0), "net.json")
    (tmp_path / "--time-limit `seed`").write_text('{"edges": null}')
    with pytest.raises(AssertionError, match="Error: --start --time-limit `seed`: the result"):
        command("solve", "net.json", "--start=--time-limit `seed`")
    with pytest.raises(qmst.InputError, match="start='--time-limit `seed`': the result"):
        qmst.solve("net.json", start="--time-limit `seed`")
