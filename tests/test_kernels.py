"""The cache of compiled kernels."""

import errno
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from qmst_dist.support import kernel_cache
from qmst_dist.support.kernels import kernel

CALLER = """
from callee import constant
from qmst_dist.support.kernels import announcing_compilation, kernel

@kernel
def answer():
    return constant()

with announcing_compilation(lambda: print("compiling", end=" ")):
    print(answer(), end="")
"""
CALLEE = """
from qmst_dist.support.kernels import subroutine

@subroutine
def constant():
    return {}
"""


def run(folder, value, callee=CALLEE, **variables):
    (folder / "callee.py").write_text(callee.format(value))
    (folder / "caller.py").write_text(CALLER)
    inherited = {name: text for name, text in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.check_output(
        [sys.executable, "-B", "-c", "import caller"],
        cwd=folder,
        env={**inherited, **variables},
        text=True,
    )


def test_kernel_is_compiled_once_and_again_when_what_it_calls_changes(tmp_path):
    assert [run(tmp_path, value) for value in (1, 1, 2)] == ["compiling 1", "1", "compiling 2"]


def test_kernel_is_cached_where_neither_installation_nor_home_can_be_written(tmp_path):
    # Files where the folders should be: permissions would not stop root.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    home = str(tmp_path / "home")
    variables = {"HOME": home, "XDG_CACHE_HOME": home, "TMPDIR": str(tmp_path)}
    assert [run(tmp_path, 1, **variables) for _ in range(2)] == ["compiling 1", "1"]


CONSTANT_CALLEE = """
from qmst_dist.support.kernels import subroutine
{imports}

@subroutine
def constant():
    return {expression}
"""


@pytest.mark.parametrize(
    ("imports", "expression", "source"),
    [
        ("from settings import VALUE", "VALUE", "VALUE = {}"),
        ("import settings", "settings.VALUE", "VALUE = {}"),
        ("from settings import TABLE", "TABLE[1]", "import numpy\nTABLE = numpy.array([0, {}])"),
    ],
)
def test_kernel_is_compiled_again_when_an_imported_constant_changes(
    tmp_path, imports, expression, source
):
    callee = CONSTANT_CALLEE.format(imports=imports, expression=expression)
    for value in 1, 2:
        (tmp_path / "settings.py").write_text(source.format(value))
        assert run(tmp_path, value, callee) == f"compiling {value}"


def halving_kernel():
    @kernel
    def half(value):
        return value / 2

    return half


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache.KernelCache, "_folders", lambda _: [tmp_path])
    return tmp_path


def test_each_argument_type_and_processor_has_a_file_of_its_own(cache_folder):
    # Two dispatchers that know nothing of each other, as in two first runs at once.
    assert (halving_kernel()(3), halving_kernel()(5.0)) == (1.5, 2.5)
    loaded = halving_kernel()
    assert (loaded(3), loaded(5.0), len(loaded.stats.cache_hits)) == (1.5, 2.5, 2)
    processors = [SimpleNamespace(magic_tuple=lambda name=name: name) for name in ("old", "new")]
    assert len({loaded._cache._file_name((), processor) for processor in processors}) == 2


def test_damaged_file_is_compiled_again(cache_folder):
    halving_kernel()(3)
    (path,) = cache_folder.iterdir()
    path.write_bytes(path.read_bytes()[:-100])
    again = halving_kernel()
    assert again(3) == 1.5 and not again.stats.cache_hits


def test_full_disk_only_costs_the_caching(cache_folder, monkeypatch):
    def write_part(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_part)
    assert halving_kernel()(3) == 1.5
    assert not list(cache_folder.iterdir())


def test_the_file_name_does_not_depend_on_the_order_of_a_set(tmp_path):
    callee = CALLEE.replace("@subroutine", "@subroutine(fastmath={{'nsz', 'arcp', 'contract'}})")
    outputs = [run(tmp_path, 1, callee, PYTHONHASHSEED=seed) for seed in "123"]
    assert outputs == ["compiling 1", "1", "1"]
