"""Whether seeds agree on `vsym`, `esym` and `adjacent`, and how the C++ baseline compares.

The baseline runs on a second core, beside the solver's one worker.
"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median

from qmst_dist import solve
from qmst_dist.generators import complete
from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.its import Baseline, can_hold

FAMILIES = ["vsym", "esym", "adjacent"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--n", type=int, default=50)
    parser.add_argument("--instance-seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    seeds = range(options.seeds)
    print_header("Family", "Best", "Seeds at it", "Slowest s", "Baseline's best", "Its median")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as pool:
        baseline = Baseline(folder)
        for family in options.families:
            instance = getattr(complete, family)(options.n, options.instance_seed)
            baseline.load(instance)
            runs = pool.map(
                partial(baseline.run, options.seconds), seeds if can_hold(instance) else []
            )
            results = [
                solve(instance, time_limit=options.seconds, seed=seed, workers=1, no_bound=True)
                for seed in seeds
            ]
            costs, theirs = [result.cost for result in results], [run["cost"] for run in runs]
            slowest = max(result.seconds_to_best for result in results)
            ours = [min(costs), f"{costs.count(min(costs))} of {len(costs)}", f"{slowest:.2f}"]
            print_row([family, *ours, *([min(theirs), median(theirs)] if theirs else "--")])


if __name__ == "__main__":
    main()
