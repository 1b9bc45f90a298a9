"""How much sooner one worker reaches the costs of the C++ baseline on `rand`.

The baseline runs for a fixed time with each seed. The solver then runs with each seed until it
reaches the baseline's median cost. A ratio of 5 at 10 s means that it needs T = 2 s.
"""

import argparse
import math
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median

from qmst_dist import Instance, solve
from qmst_dist.generators.complete import rand
from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.its import Baseline


def seconds_to_reach(instance: Instance, cost: float, limit: float, seed: int) -> float:
    result = solve(instance, target=cost, time_limit=limit, seed=seed, workers=1, no_bound=True)
    return result.seconds_to_best if result.cost <= cost else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 150, 250])
    parser.add_argument(
        "--seconds", type=float, nargs="+", default=[10, 50], help="the baseline's; 40 200 for 20T"
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=2, help="baseline runs at a time")
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    print_header("n", "Baseline, s", "Its median cost", "Solver, median s", "Each seed", "Ratio")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(options.jobs) as pool:
        baseline = Baseline(folder)
        for n in options.sizes:
            instance = rand(n)
            baseline.load(instance)
            runs = {
                seconds: pool.map(partial(baseline.run, seconds), seeds)
                for seconds in sorted(options.seconds, reverse=True)
            }
            costs = {seconds: median(run["cost"] for run in runs[seconds]) for seconds in runs}
            for seconds, cost in sorted(costs.items()):
                times = [seconds_to_reach(instance, cost, seconds / 4, seed) for seed in seeds]
                each = ", ".join(f"{time:.2f}" for time in times)
                ratio = f"{seconds / median(times):.0f}" if median(times) < math.inf else "under 4"
                print_row([n, seconds, cost, f"{median(times):.2f}", each, ratio])


if __name__ == "__main__":
    main()
