"""The semidefinite bound on one core: how soon it is within a given gap of the best known tree."""

import argparse
import math
import time

from qmst_dist.bounds.semidefinite.bound import ROUND, SemidefiniteBound, warm_up
from qmst_dist.model.grid import cost_grid
from qmst_dist.runtime.worker import limit_blas_threads
from scripts.benchmarks.common import CpCase, cp_case, cp_cases, print_header, print_row

#: Vertices, density, the gap to reach and the seconds allowed.
GOALS = [(25, 33, 0.03, 3), (50, 33, 0.07, 5), (50, 100, 0.20, 40)]


def measure(case: CpCase, goal: float, seconds: float) -> None:
    instance = case.instance()
    grid, began = cost_grid(instance), time.perf_counter()
    bounder, iterations, reached = SemidefiniteBound(instance), 0, "not reached"
    while True:
        report = bounder.advance(ROUND, math.inf)
        iterations += report.iterations
        elapsed = time.perf_counter() - began
        gap = 1 - grid.round_up(report.bound) / case.best_known
        if gap <= goal and reached == "not reached":
            reached = f"{elapsed:.2f}"
        if report.converged or elapsed > seconds:
            break
    print_row([case.name, f"{goal:.0%}", reached, f"{gap:.2%}", f"{elapsed:.2f}", iterations])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=("cp1", "d33"), default=("cp1", "d33"))
    arguments = parser.parse_args()
    limit_blas_threads()
    warm_up()
    print_header("instance", "goal", "seconds to goal", "last gap", "seconds", "iterations")
    if "cp1" in arguments.parts:
        for n, density, goal, seconds in GOALS:
            measure(cp_case(n, density), goal, seconds)
    if "d33" in arguments.parts:
        for case in cp_cases():
            if case.density == 33 and case.n >= 30:
                measure(case, 0.08, 6)


if __name__ == "__main__":
    main()
