"""Proofs of optimality with `--exact`, from no tree, and their speed-up on two workers."""

import argparse
from pathlib import Path
from statistics import median

from qmst_dist import Instance, Result, read, solve
from qmst_dist.generators.complete import esym, vsym
from scripts.benchmarks.common import CpCase, cp_case, cp_cases, print_header, print_row

PARTS = ("small", "n30", "structured", "conflicts", "n25", "speedup")
COLUMNS = ("instance", "cost", "best known", "gap", "nodes", "seconds")


def report(name: str, result: Result, best_known: object = "") -> None:
    gap = "proven" if result.status == "optimal" else f"{result.gap:.2%}" if result.gap else "none"
    print_row([name, result.cost, best_known, gap, f"{result.nodes:,}", f"{result.seconds:.2f}"])


def prove(instance: Instance, seconds: float, workers: int = 2, backend: str = "threads") -> Result:
    return solve(instance, exact=True, time_limit=seconds, workers=workers, backend=backend)


def prove_cases(cases: list[CpCase], seconds: float) -> None:
    print_header(*COLUMNS)
    for case in cases:
        result = prove(case.instance(), seconds)
        report(case.name, result, case.best_known)
        assert result.lower_bound is None or result.lower_bound <= case.best_known


def prove_structured(seeds: list[int]) -> None:
    print_header(*COLUMNS)
    for family in (vsym, esym):
        for seed in seeds:
            report(f"{family.__name__} n30 seed {seed}", prove(family(30, seed), 60))


def prove_conflicts(folder: Path) -> None:
    paths = sorted(folder.glob("CMST_25_*"))
    if not paths:
        print(f"\nNo conflict files in {folder}: name their folder with --conflicts.")
        return
    print_header(*COLUMNS)
    for path in paths:
        report(path.name, prove(read(path), 30))


def compare_workers(case: CpCase, backends: list[str], runs: int) -> None:
    """One and two workers take turns, so that each ratio compares neighbours in time."""
    print_header("back end", "one worker, s", "two workers, s", "speed-up", "least", "most")
    instance = case.instance()
    for backend in backends:
        pairs = [
            [prove(instance, 600, workers, backend) for workers in (1, 2)] for _ in range(runs)
        ]
        assert all(result.status == "optimal" for pair in pairs for result in pair)
        times = [median(result.seconds for result in column) for column in zip(*pairs, strict=True)]
        ratios = [one.seconds / two.seconds for one, two in pairs]
        figures = (*times, median(ratios), min(ratios), max(ratios))
        print_row([backend, *(f"{figure:.2f}" for figure in figures)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--n25-limit", type=float, default=300, help="seconds for each instance")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2], help="of vsym and esym")
    parser.add_argument("--conflicts", type=Path, default=Path("../shared/conflicts"))
    parser.add_argument("--backends", nargs="+", default=["threads", "ray"])
    parser.add_argument("--runs", type=int, default=5, help="of the speed-up")
    parser.add_argument(
        "--speedup-case",
        type=int,
        nargs=4,
        default=[20, 100, 10, 10],
        metavar=("N", "D", "C", "Q"),
    )
    arguments = parser.parse_args()
    if "small" in arguments.parts:
        prove_cases([case for case in cp_cases() if case.n <= 20], 300)
    if "n30" in arguments.parts:
        prove_cases([cp_case(30, 33)], 120)
    if "structured" in arguments.parts:
        prove_structured(arguments.seeds)
    if "conflicts" in arguments.parts:
        prove_conflicts(arguments.conflicts)
    if "n25" in arguments.parts:
        prove_cases([case for case in cp_cases() if case.n == 25], arguments.n25_limit)
    if "speedup" in arguments.parts:
        compare_workers(cp_case(*arguments.speedup_case), arguments.backends, arguments.runs)


if __name__ == "__main__":
    main()
