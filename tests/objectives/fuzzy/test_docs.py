"""The worked examples of the fuzzy and uncertain pages print what the pages say."""

import re
import shlex

import pytest
from click.testing import CliRunner

from qmst_dist import read, solve
from qmst_dist.cli.main import qmst
from tests.support import ROOT

PAGES = ["fuzzy.md", "uncertain.md"]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_print_the_lines_shown(page, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    commands = blocks(page, "console").split("$ qmst ")[1:]
    assert commands
    for command, *shown in map(str.splitlines, commands):
        done = CliRunner().invoke(qmst, shlex.split(command), catch_exceptions=False)
        printed = [line.split() for line in done.stdout.splitlines()]
        assert done.exit_code == 0
        assert [line for line in shown if line.split() not in printed] == [], done.stdout


def test_the_json_example_and_its_table_form_are_read(tmp_path):
    (tmp_path / "a.json").write_text(blocks("fuzzy.md", "json"))
    (tmp_path / "a.csv").write_text(
        'u,v,cost\na,b,"triangle(2, 3, 7)"\nb,c,4\na,c,"triangle(1,5,9)"\n'
    )
    for name in "a.json", "a.csv":
        assert solve(read(tmp_path / name), expected=True).cost == 7.75
