"""The cache of compiled kernels."""

import os
import subprocess
import sys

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


def run(folder, value, **variables):
    (folder / "callee.py").write_text(CALLEE.format(value))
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
