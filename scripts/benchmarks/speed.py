"""Moves a second: against the C++ baseline, two workers against one, and Ray against threads."""

import argparse
import tempfile
from statistics import median
from typing import Any

from qmst_dist import Instance, solve
from qmst_dist.generators.complete import rand
from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.its import Baseline

PARTS = ["baseline", "workers", "ray"]


def move_rate(instance: Instance, options: argparse.Namespace, **how: Any) -> float:
    results = [
        solve(instance, time_limit=options.seconds, seed=seed, no_bound=True, **how)
        for seed in range(options.seeds)
    ]
    return median(result.moves / result.seconds for result in results)


def print_pair(what: str, n: int, rate: float, reference: float) -> None:
    print_row([what, n, f"{rate:,.0f}", f"{reference:,.0f}", f"{rate / reference:.2f}"])


def baseline_rate(instance: Instance, options: argparse.Namespace) -> float:
    with tempfile.TemporaryDirectory() as folder:
        baseline = Baseline(folder)
        baseline.load(instance)
        runs = [baseline.run(options.seconds, seed) for seed in range(options.seeds)]
    return median(run["moves"] / run["seconds"] for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--sizes", type=int, nargs="+", default=[150, 250])
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    print_header("On rand", "n", "Moves a second", "Against", "Ratio")
    for n in options.sizes:
        instance, parts = rand(n), set(options.parts)
        one = move_rate(instance, options, workers=1) if parts - {"ray"} else 0
        two = move_rate(instance, options, workers=2) if parts - {"baseline"} else 0
        if "baseline" in parts:
            print_pair("One worker against its.cpp", n, one, baseline_rate(instance, options))
        if "workers" in parts:
            print_pair("Two workers against one", n, two, one)
        if "ray" in parts and n == options.sizes[0]:
            rate = move_rate(instance, options, workers=2, backend="ray")
            print_pair("Ray against threads", n, rate, two)


if __name__ == "__main__":
    main()
