"""How soon the CP instances reach their best known costs. Each run stops there."""

import argparse
import math
from itertools import groupby
from statistics import median

from qmst_dist import solve
from scripts.benchmarks.common import CpCase, cp_cases, print_header, print_row


def seconds_to_best_known(case: CpCase, options: argparse.Namespace) -> list[float]:
    """One time a seed, infinite for a miss. Misses and new records are printed."""
    instance, times = case.instance(), []
    target = None if options.full else case.best_known
    for seed in range(options.seeds):
        result = solve(
            instance, target=target, time_limit=options.seconds, seed=seed, workers=options.workers
        )
        times.append(result.seconds_to_best if result.cost <= case.best_known else math.inf)
        if result.cost != case.best_known:
            tree = result.edges if result.cost < case.best_known else ""
            print_row([case.name, f"seed {seed}", result.cost, f"not {case.best_known}", tree])
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=range(10, 51, 5))
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--full", action="store_true", help="use all the time, to seek records")
    options = parser.parse_args()
    print_header("n", "Instances reached by the median run", "Runs", "Median s", "Slowest s")
    cases = sorted(case for case in cp_cases() if case.n in options.sizes)
    for n, group in groupby(cases, lambda case: case.n):
        times = [seconds_to_best_known(case, options) for case in group]
        runs = [time for row in times for time in row]
        reached = f"{sum(median(row) < math.inf for row in times)} of {len(times)}"
        hits = f"{sum(time < math.inf for time in runs)} of {len(runs)}"
        print_row([n, reached, hits, f"{median(runs):.3f}", f"{max(runs):.2f}"])


if __name__ == "__main__":
    main()
