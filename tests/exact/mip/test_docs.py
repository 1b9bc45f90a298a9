"""The examples on the pages about integer programs and ordered trees print what the pages say."""

import pytest

from tests.objectives.fuzzy import test_docs as pages


@pytest.mark.parametrize("page", ["mip.md", "ordered.md"])
def test_the_commands_print_the_lines_shown(page, tmp_path, monkeypatch):
    pages.test_the_commands_print_the_lines_shown(page, tmp_path, monkeypatch)
