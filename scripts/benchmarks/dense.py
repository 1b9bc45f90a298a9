"""Dense instances on two workers: gaps, proofs, the estimate of their length, and speed-ups.

With --other, each run is repeated by the version of the package in that folder.
"""

import argparse
import json
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean, median

import psutil

from qmst_dist import Instance, bound, solve, write
from qmst_dist.generators.complete import adjacent, esym, rand
from qmst_dist.generators.cp import cp
from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.processes import finish, start_qmst

PARTS = ("gaps", "structured", "proofs", "estimate", "cores", "n150", "n250", "n25")
#: Vertices, density and cost limits of the CP instances that take release 1 from 2 to 60 s.
PROOFS = [
    (20, 67, 10, 10),
    (20, 67, 100, 100),
    (25, 33, 100, 10),
    (25, 67, 100, 10),
    (30, 33, 10, 10),
    (20, 100, 10, 100),
    (20, 100, 10, 10),
    (20, 100, 100, 100),
    (25, 100, 100, 10),
]
FRESH = [(18, 100, 10, 10), (22, 67, 10, 100), (29, 33, 100, 100), (32, 33, 100, 10)]


def run(instance: Instance, folder: Path | None, *options: object) -> tuple[dict, int]:
    """The command's result and its peak memory."""
    place = {"cwd": folder, "env": {**os.environ, "PYTHONPATH": str(folder)}} if folder else {}
    with tempfile.TemporaryDirectory() as scratch:
        source, target = Path(scratch, "instance.qmst"), Path(scratch, "result.json")
        write(instance, source)
        command = start_qmst("solve", source, "--workers", 2, "-q", "-o", target, *options, **place)
        peak = 0
        while command.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, psutil.Process(command.pid).memory_info().rss)
            time.sleep(0.2)
        finish(command)
        return json.loads(target.read_text()), peak


def compare(instances: list[Instance], other: Path | None, *options: object) -> list[list[dict]]:
    print_header("instance", "version", "cost", "gap", "nodes", "seconds", "s left", "peak GB")
    results = []
    for instance in instances:
        results.append([])
        for folder in [None, other] if other else [None]:
            result, peak = run(instance, folder, *options)
            results[-1].append(result)
            gap = "proven" if result["status"] == "optimal" else f"{result['gap']:.1%}"
            left = result.get("estimated_seconds_left")
            cells = [instance.name, "other" if folder else "this", result["cost"], gap]
            times = [f"{result['seconds']:.2f}", f"{left:.2g}" if left else ""]
            print_row([*cells, f"{result['nodes']:,}", *times, f"{peak / 1e9:.2f}"])
    return results


def check_estimates(instances: list[Instance]) -> None:
    """The estimated time left over the true one, at these shares of each proof."""
    shares = (0.05, 0.1, 0.25, 0.5, 0.75)
    print_header("instance", "seconds", *(f"at {share:.0%}" for share in shares))
    for instance in instances:
        trail = []
        total = solve(instance, exact=True, workers=2, callback=trail.append).seconds
        known = [step for step in trail if step.estimated_seconds_left and step.seconds < total]
        cells = []
        for share in shares:
            step = next((step for step in known if step.seconds >= share * total), None)
            cells.append(
                f"{step.estimated_seconds_left / (total - step.seconds):.2f}" if step else ""
            )
        print_row([instance.name, f"{total:.1f}", *cells])


def compare_cores(turns: int = 3) -> None:
    """The same iterations of a bound on one worker and on two, taking turns."""
    print_header("bound", "instance", "iterations", "one, s", "two, s", "speed-up")
    for method, instance, iterations in (
        ("spectral", rand(100), 250),
        ("semidefinite", cp(50, 100, 10, 10), 60),
        ("smoothed-rlt1", esym(100), 300),
    ):
        times = [
            [bound(instance, method, iterations=iterations, workers=w).seconds for w in (1, 2)]
            for _ in range(turns)
        ]
        figures = *map(median, zip(*times, strict=True)), median(one / two for one, two in times)
        print_row([method, instance.name, iterations, *(f"{figure:.2f}" for figure in figures)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS[:5])
    parser.add_argument("--other", type=Path, help="the folder that holds another qmst_dist")
    parser.add_argument("--cases", type=int, nargs="+", help="positions among the proofs")
    arguments = parser.parse_args()
    parts, other = arguments.parts, arguments.other
    proofs = [cp(*case) for case in PROOFS] + [cp(*case, seed=7) for case in FRESH]
    proofs = [proofs[position] for position in arguments.cases or range(len(proofs))]
    if "gaps" in parts:
        compare([cp(50, 100, 10, 10), rand(100), esym(100)], other)
    if "structured" in parts:
        compare([esym(50), adjacent(50)], other, "--exact", "--time-limit", 120)
    if "proofs" in parts:
        results = compare(proofs, other, "--exact", "--time-limit", 120)
        if other:
            ratio = geometric_mean(theirs["seconds"] / ours["seconds"] for ours, theirs in results)
            print(f"\nThe other version takes {ratio:.2f} times as long, as a geometric mean.")
    if "estimate" in parts:
        check_estimates(proofs)
    if "cores" in parts:
        compare_cores()
    if "n150" in parts:
        compare([rand(150)], other, "--time-limit", 60)
    if "n250" in parts:
        compare([rand(250)], other, "--time-limit", 600)
    if "n25" in parts:
        compare([cp(25, 100, 10, 10)], other, "--exact", "--time-limit", 180)


if __name__ == "__main__":
    main()
