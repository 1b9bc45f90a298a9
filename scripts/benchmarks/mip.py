"""Branch and cut in python-mip: CP instances, networks, and agreement with enumeration."""

import argparse
import lzma
import os
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from qmst_dist import read, solve, verify
from qmst_dist.engine.presolve.reduction import unreduced
from qmst_dist.exact.mip.quadratic import FORMULATIONS, QuadraticModel
from scripts.benchmarks.common import cp_cases, print_header, print_row
from tests.exact.mip.support import assert_agrees_with_enumeration
from tests.exact.mip.test_side_rows import with_large_amounts
from tests.support import COST_KINDS, ROOT, random_instance, with_side_constraints


def cp_proofs(arguments: argparse.Namespace) -> None:
    print_header("instance", "status", "cost", "known optimum", "bound", "nodes", "seconds")
    options = {"formulation": arguments.formulation, "time_limit": arguments.time_limit}
    for case in (case for case in cp_cases() if case.n == arguments.n):
        result = solve(case.instance(), method="mip", **options)
        found = [result.status, result.cost, case.best_known, result.lower_bound, result.nodes]
        print_row([case.name, *found, f"{result.seconds:.1f}"])


def networks(arguments: argparse.Namespace) -> None:
    """`verify --mip` on the best tree of a one-second search."""
    print_header("network", "cost", "verdict", "seconds")
    for name in arguments.networks:
        packed = ROOT.parent / "shared" / "networks" / f"{name}.json.xz"
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "network.json")
            path.write_bytes(lzma.decompress(packed.read_bytes()))
            instance = read(path)
        result, began = solve(instance, time_limit=1, no_bound=True), time.perf_counter()
        verdict = verify(instance, result, mip=True, time_limit=arguments.time_limit)
        print_row([name, result.cost, verdict.word, f"{time.perf_counter() - began:.1f}"])


def enumeration(arguments: argparse.Namespace) -> None:
    """A wrong bound or tree raises an error. Every other run starts from the second best tree.

    Half of the instances have degrees, limits and roots, and a quarter a limit in large amounts.
    """
    print_header("costs", "instances", *(f"proven by {name}" for name in FORMULATIONS))
    for kind in COST_KINDS:
        proven = dict.fromkeys(FORMULATIONS, 0)
        for seed in range(100, 100 + arguments.instances):
            instance = random_instance(seed, 5 + seed % 3, 9 + seed % 5, kind, conflicts=seed % 4)
            if draw := seed // 4 % 4:
                constrain = with_large_amounts if draw == 1 else with_side_constraints
                instance = unreduced(constrain(instance, seed)).instance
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
    parts = {"cp": cp_proofs, "networks": networks, "enumeration": enumeration}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--n", type=int, default=10)
    parser.add_argument("--networks", nargs="+", default=["turns-eil51", "changeover-eil51"])
    parser.add_argument("--formulation", choices=FORMULATIONS, default="rlt1")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--instances", type=int, default=30, help="for each kind of cost")
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
