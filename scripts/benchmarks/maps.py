"""From a map to an instance: time and memory for many points, and proofs on real map files."""

import argparse
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from qmst_dist import Instance
from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.processes import finish, start_qmst

_PROOFS = {
    "streets.graphml": ["--turn-cost", 50],
    "underground.csv": ["--cost-column", "time", "--changeover", "line", "--changeover-cost", 3],
}


def build(n: int, neighbours: int, geographic: bool) -> None:
    """Meant for a process of its own, whose peak memory is then this build's."""
    points = np.random.default_rng(0).random((n, 2)) + np.array([10, 50])
    began = time.perf_counter()
    instance = Instance.from_points(
        points, neighbours=neighbours, geographic=geographic, turn_cost=50, crossing_cost="forbid"
    )
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 // 10**6
    counts = n, instance.m, len(instance.pair_cost_parts["turns"].values) // 2
    sizes = [f"{count:,}" for count in (*counts, len(instance.rules.conflicts))]
    print_row(["degrees" if geographic else "plane", neighbours, *sizes, f"{seconds:.1f}", peak])


def points(sizes: list[int], neighbours: int) -> None:
    print_header(
        "coordinates", "neighbours", "points", "edges", "turns", "crossings", "seconds", "peak MB"
    )
    for n in sizes:
        for geographic in False, True:
            call = f"from {__spec__.name} import build; build({n}, {neighbours}, {geographic})"
            subprocess.run([sys.executable, "-c", call], check=True)


def proofs(folder: Path, workers: int) -> None:
    print_header("file", "options", "status", "cost", "gap", "seconds", "whole command")
    for name, options in _PROOFS.items():
        began = time.perf_counter()
        arguments = [*options, "--workers", workers, "--json", "--quiet"]
        result = finish(start_qmst("solve", folder / name, *arguments))
        times = f"{result['seconds']:.2f}", f"{time.perf_counter() - began:.1f}"
        figures = result["status"], f"{result['cost']:g}", f"{result['gap']:.2%}"
        print_row([name, f"`{' '.join(map(str, options))}`", *figures, *times])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("points", "proofs"))
    parser.add_argument("--sizes", type=int, nargs="+", default=[20_000, 200_000])
    parser.add_argument("--neighbours", type=int, default=8)
    parser.add_argument("--folder", type=Path, default=Path(), help=f"with {', '.join(_PROOFS)}")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.part == "points":
        points(arguments.sizes, arguments.neighbours)
    else:
        proofs(arguments.folder, arguments.workers)


if __name__ == "__main__":
    main()
