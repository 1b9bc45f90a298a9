"""Branch and cut in python-mip: the CP instances with n = 10, and agreement with enumeration."""

import argparse
import os
import sys
from contextlib import contextmanager

from qmst_dist import solve
from qmst_dist.exact.mip.quadratic import FORMULATIONS, QuadraticModel
from scripts.benchmarks.common import cp_cases, print_header, print_row
from tests.exact.mip.support import assert_agrees_with_enumeration
from tests.support import COST_KINDS, random_instance


def cp_proofs(arguments: argparse.Namespace) -> None:
    print_header("instance", "status", "cost", "known optimum", "bound", "nodes", "seconds")
    options = {"formulation": arguments.formulation, "time_limit": arguments.time_limit}
    for case in (case for case in cp_cases() if case.n == arguments.n):
        result = solve(case.instance(), method="mip", **options)
        found = [result.status, result.cost, case.best_known, result.lower_bound, result.nodes]
        print_row([case.name, *found, f"{result.seconds:.1f}"])


def enumeration(arguments: argparse.Namespace) -> None:
    """A wrong bound or tree raises an error. Every other run starts from the second best tree."""
    print_header("costs", "instances", *(f"proven by {name}" for name in FORMULATIONS))
    for kind in COST_KINDS:
        proven = dict.fromkeys(FORMULATIONS, 0)
        for seed in range(100, 100 + arguments.instances):
            instance = random_instance(seed, 5 + seed % 3, 9 + seed % 5, kind, conflicts=seed % 4)
            for name in FORMULATIONS:
                with cbc_silenced():
                    model = QuadraticModel(name)
                    proven[name] += assert_agrees_with_enumeration(instance, model, seed % 2)
        print_row([kind, arguments.instances, *proven.values()])


@contextmanager
def cbc_silenced():
    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def main() -> None:
    parts = {"cp": cp_proofs, "enumeration": enumeration}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--n", type=int, default=10)
    parser.add_argument("--formulation", choices=FORMULATIONS, default="rlt1")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--instances", type=int, default=30, help="for each kind of cost")
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
