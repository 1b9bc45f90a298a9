"""Moves a second, proof times and start-up beside release 1, with the two taking turns."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from scripts.benchmarks.common import HERE, print_header, print_row

RELEASE_1 = "eb06fff"
SEARCHES = {
    "rand n = 100": "rand --n 100",
    "roads n = 2,000": "roads --n 2000",
}
PROOFS = {
    "CP n20 d67": "cp --n 20 --density 67",
    "CP n25 d33 C100": "cp --n 25 --density 33 --max-cost 100",
    "vsym n = 30": "vsym --n 30",
    "esym n = 25": "esym --n 25",
}


def unpack_release(folder: Path) -> Path:
    archive = subprocess.check_output(
        ["git", "archive", RELEASE_1, "qmst_dist"], cwd=HERE.parents[1]
    )
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def run(tree: Path, *arguments: object) -> tuple[str, float]:
    """What the command of this source tree prints, and how long it takes."""
    command = [sys.executable, "-m", "qmst_dist", *map(str, arguments)]
    variables = {**os.environ, "PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    began = time.perf_counter()
    done = subprocess.run(command, cwd=tree, env=variables, capture_output=True, check=True)
    return done.stdout.decode(), time.perf_counter() - began


def solved(tree: Path, *arguments: object) -> dict:
    return json.loads(run(tree, "solve", *arguments, "--json")[0])


def compare(name: str, trees: list[Path], measure: Callable[[Path, int], float], runs: int) -> None:
    turns = [[measure(tree, seed) for tree in trees] for seed in range(runs)]
    old, new = (median(column) for column in zip(*turns, strict=True))
    ratio = median(now / before for before, now in turns)
    print_row([name, *(f"{value:,.{2 * (value < 1000)}f}" for value in (old, new)), f"{ratio:.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--release", type=Path, help="a folder where release 1 is unpacked already")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        path, runs = Path(name, "instance.qmst"), arguments.runs
        trees = [arguments.release or unpack_release(Path(name)), HERE.parents[1]]

        def moves(tree: Path, seed: int) -> float:
            limits = "--no-bound", "--workers", 1, "--time-limit", 1, "--seed", seed
            result = solved(tree, path, *limits)
            return result["moves"] / result["seconds"]

        def proof(tree: Path, seed: int) -> float:
            return solved(tree, path, "--exact", "--workers", 2, "--seed", seed)["seconds"]

        print_header("figure", "release 1", "now", "now ÷ release 1")
        for cases, unit, measure in (SEARCHES, "moves/s", moves), (PROOFS, "proof s", proof):
            for case, recipe in cases.items():
                run(trees[0], "generate", *recipe.split(), "-o", path)
                compare(f"{case}, {unit}", trees, measure, runs)
        run(trees[0], "generate", "cp", "--n", 10, "--density", 33, "-o", path)
        for label, command in ("--help", ["--help"]), ("solve, n = 10", ["solve", path]):
            compare(f"`qmst {label}`, s", trees, lambda t, _, c=command: run(t, *c)[1], 3 * runs)


if __name__ == "__main__":
    main()
