"""The first run, with no compiled kernel anywhere, beside release 1."""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scripts.benchmarks.common import HERE, print_header, print_row
from scripts.benchmarks.release import run, unpack_release

CASES = {
    "cp": "cp --n 15 --density 67",
    "tiny": "cp --n 10 --density 33",
    "roads": "roads --n 200",
}


def fresh_copy(tree: Path, folder: Path) -> dict[str, str]:
    """The variables under which the package runs from a copy that has bytecode and no kernels."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(tree / "qmst_dist", folder / "qmst_dist", ignore=ignore)
    compileall.compile_dir(folder, quiet=1)
    places = "PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"
    return {**os.environ, **dict.fromkeys(places, str(folder))}


def timed(folder: Path, variables: dict[str, str], *arguments: object) -> tuple[list[float], float]:
    """When each better tree showed, and when the command ended."""
    command = [sys.executable, "-m", "qmst_dist", *map(str, arguments)]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    began = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, env=variables, **pipes) as process:
        trees = [time.perf_counter() - began for line in process.stderr if line.startswith("*")]
    if process.returncode:
        raise RuntimeError(f"{command} ended with the exit status {process.returncode}")
    return trees, time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["cp"], help=f"{', '.join(CASES)} or compile")
    parser.add_argument("--release", type=Path, help="a folder where release 1 is unpacked already")
    parser.add_argument("--alone", action="store_true", help="leave release 1 out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        trees = {"now": HERE.parents[1]}
        if not arguments.alone:
            trees["release 1"] = arguments.release or unpack_release(Path(name))
        print_header(
            "case", "version", "first tree, s", "second tree, s", "first run, s", "next, s"
        )
        for case in arguments.cases:
            command: list[object] = ["compile"]
            if case != "compile":
                command = ["solve", path := Path(name, f"{case}.json"), "--time-limit", 2]
                run(trees["now"], "generate", *CASES[case].split(), "-o", path)
            for version in ["now"] if case == "compile" else trees:
                folder = Path(tempfile.mkdtemp(dir=name))
                variables = fresh_copy(trees[version], folder)
                shown, seconds = timed(folder, variables, *command)
                times = [*(shown + [None] * 2)[:2], seconds, timed(folder, variables, *command)[1]]
                cells = ("-" if value is None else f"{value:.1f}" for value in times)
                print_row([CASES.get(case, case), version, *cells])


if __name__ == "__main__":
    main()
