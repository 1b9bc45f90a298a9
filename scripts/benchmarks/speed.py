"""Moves a second: against the C++ baseline, two workers against one, and Ray against threads."""

import argparse
import tempfile
from itertools import pairwise
from statistics import median

from qmst_dist import Instance, solve
from qmst_dist.generators.complete import rand
from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.its import Baseline

COLUMNS = ("its.cpp", "one worker", "two workers", "two on Ray")
WAYS = ({"workers": 1}, {"workers": 2}, {"workers": 2, "backend": "ray"})


def move_rates(instance: Instance, baseline: Baseline, seconds: float, seed: int) -> list[float]:
    """All columns in turn for one seed, so that a slow spell of the machine falls on all alike."""
    theirs = baseline.run(seconds, seed)
    ours = [solve(instance, time_limit=seconds, seed=seed, no_bound=True, **way) for way in WAYS]
    return [theirs["moves"] / theirs["seconds"], *(run.moves / run.seconds for run in ours)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[150, 250])
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=7)
    options = parser.parse_args()
    print_header("n", *COLUMNS, "one ÷ its.cpp", "two ÷ one", "Ray ÷ threads")
    with tempfile.TemporaryDirectory() as folder:
        baseline = Baseline(folder)
        for n in options.sizes:
            baseline.load(instance := rand(n))
            runs = [
                move_rates(instance, baseline, options.seconds, seed)
                for seed in range(options.seeds)
            ]
            rates = [median(column) for column in zip(*runs, strict=True)]
            ratios = (f"{faster / slower:.2f}" for slower, faster in pairwise(rates))
            print_row([n, *(f"{rate:,.0f}" for rate in rates), *ratios])


if __name__ == "__main__":
    main()
