"""Seeded instances that mix all the side constraints, against enumeration of their trees."""

import argparse
import dataclasses
from collections import Counter

import numpy as np

from qmst_dist import Instance, solve
from scripts.benchmarks.common import print_header, print_row
from tests.support import COST_KINDS, assert_proven, random_instance, with_side_constraints

METHODS = ("auto", "branch-and-bound", "mip")


def mixed_instance(seed: int) -> Instance:
    rng = np.random.default_rng(seed)
    n, kind = int(rng.integers(4, 9)), rng.choice(list(COST_KINDS))
    m, conflicts = int(rng.integers(n, 15)), int(rng.choice([0, 0, 2, 5]))
    instance = random_instance(seed, n, m, kind, bool(rng.integers(2)), conflicts)
    required, forbidden = (rng.choice(instance.m, rng.choice([0, 0, 1, 2])) for _ in range(2))
    rules = instance.rules._replace(required=required, forbidden=forbidden)
    return with_side_constraints(dataclasses.replace(instance, rules=rules), seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=3000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    arguments = parser.parse_args()
    print_header("method", "optimal", "infeasible", "seeds that disagree")
    for method in arguments.methods:
        statuses: Counter[str] = Counter()
        wrong = []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.instances):
            instance = mixed_instance(seed)
            result = solve(instance, method=method, workers=2, seed=seed)
            statuses[result.status] += 1
            try:
                assert_proven(instance, result)
            except AssertionError:
                wrong.append(seed)
        print_row([method, statuses["optimal"], statuses["infeasible"], wrong or "none"])


if __name__ == "__main__":
    main()
