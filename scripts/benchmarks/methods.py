"""The median cost of every search method at equal time, on two workers.

"Apart" is the better of two single workers that share nothing, so it shows what sharing adds.
"""

import argparse
from functools import partial
from statistics import median

from qmst_dist import Instance, solve
from qmst_dist.generators import complete
from qmst_dist.generators.cp import cp
from scripts.benchmarks.common import print_header, print_row

METHODS = ["auto", "islands", "islands apart", "tabu", "tabu-thresholding", "prufer-ga"]
INSTANCES = {
    "cp-50": partial(cp, 50, 100, 10, 10),
    "rand-100": partial(complete.rand, 100),
    "rand-250": partial(complete.rand, 250),
    "vsym-100": partial(complete.vsym, 100),
    "esym-100": partial(complete.esym, 100),
    "adjacent-50": partial(complete.adjacent, 50),
}


def cost(instance: Instance, method: str, seconds: float, seed: int) -> float:
    name, _, apart = method.partition(" ")
    run = partial(solve, instance, method=name, time_limit=seconds, no_bound=True)
    if apart:
        return min(run(workers=1, seed=2 * seed + half).cost for half in range(2))
    return run(workers=2, seed=seed).cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--instances", nargs="+", choices=INSTANCES, default=["cp-50", "rand-100", "esym-100"]
    )
    parser.add_argument("--methods", nargs="+", choices=[*METHODS, "tabu apart"], default=METHODS)
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    instances = [INSTANCES[name]() for name in options.instances]
    print_header("Method", *options.instances)
    for method in options.methods:
        costs = [
            median(cost(instance, method, options.seconds, seed) for seed in range(options.seeds))
            for instance in instances
        ]
        print_row([method, *costs])


if __name__ == "__main__":
    main()
