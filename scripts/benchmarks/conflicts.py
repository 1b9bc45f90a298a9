"""The published instances with conflicts: time to the optimum, and proofs for 25 vertices."""

import argparse
import csv
from pathlib import Path
from statistics import median

import qmst_dist as qmst
from scripts.benchmarks.common import HERE, print_header, print_row

_PROVEN_UP_TO = 25


def measure(path: Path, optimum: int, seconds: float, seeds: int) -> None:
    instance = qmst.read(path)
    options = {"time_limit": seconds, "workers": 2}
    results = [qmst.solve(instance, target=optimum, seed=seed, **options) for seed in range(seeds)]
    times = [result.seconds for result in results]
    reached = sum(result.cost == optimum for result in results)
    proof = ""
    if instance.n <= _PROVEN_UP_TO:
        result = qmst.solve(instance, **options)
        proof = f"{result.status}, {result.cost}, in {result.seconds:.2f} s"
    sizes = [instance.n, instance.m, len(instance.rules.conflicts)]
    spread = [f"{median(times):.2f}", f"{max(times):.2f}"]
    print_row([path.name, *sizes, optimum, f"{reached}/{seeds}", *spread, proof])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--folder",
        type=Path,
        default=HERE.parents[2] / "shared" / "conflicts",
        help="holds the instances and values.csv, with the columns file and optimum",
    )
    parser.add_argument("--only", default="", help="files whose names contain this")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    values = arguments.folder / "values.csv"
    if not values.exists():
        parser.error(f"{values} is absent")
    figures = ["optimum", "reached", "median s", "slowest s", "without a target"]
    print_header("file", "n", "m", "conflicts", *figures)
    for row in csv.DictReader(values.read_text().splitlines()):
        if arguments.only in row["file"]:
            path = arguments.folder / row["file"]
            measure(path, int(row["optimum"]), arguments.seconds, arguments.seeds)


if __name__ == "__main__":
    main()
