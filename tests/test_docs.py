"""The docs site builds, and the Python examples in the docs and the docstrings run."""

import doctest
import re
import subprocess
import sys
from importlib import import_module

import pytest

import qmst_dist as qmst
from tests.support import ROOT


def with_examples(folder, pattern):
    paths = sorted((ROOT / folder).rglob(pattern))
    return [path.relative_to(ROOT) for path in paths if ">>> " in path.read_text(encoding="utf-8")]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("path", with_examples("qmst_dist", "*.py"), ids=str)
def test_docstring_examples(path):
    name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
    outcome = doctest.testmod(import_module(name), report=False)
    assert outcome.attempted and not outcome.failed


# A tutorial's examples follow its commands, and test_tutorial.py runs both.
PAGES = [path for path in with_examples("docs", "*.md") if "tutorial" not in path.name]


@pytest.mark.parametrize("path", PAGES, ids=str)
def test_page_examples(path):
    blocks = re.findall(r"```\w*\n(>>> .*?)```", (ROOT / path).read_text("utf-8"), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, path.name, str(path), 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted and not outcome.failed


def test_the_site_builds_in_strict_mode_with_every_public_name(tmp_path):
    pytest.importorskip("mkdocstrings")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path / "site"]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    reference = (tmp_path / "site/api/index.html").read_text(encoding="utf-8")
    names = set(qmst.__all__) - {"__version__"}
    assert {name for name in names if f'id="qmst_dist.{name}"' not in reference} == set()
    assert "Run until optimality is proven" in reference
