"""What the benchmarks share: the CP instances and Markdown tables."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from qmst_dist import Instance
from qmst_dist.generators.cp import cp
from scripts.benchmarks.processes import finish, start_qmst

HERE = Path(__file__).resolve().parent


class CpCase(NamedTuple):
    """One of Cordone and Passeri's 108 instances. docs/benchmarks.md credits the values."""

    n: int
    density: int
    max_cost: int
    max_pair_cost: int
    best_known: int

    @property
    def name(self) -> str:
        return f"n{self.n} d{self.density} C{self.max_cost} Q{self.max_pair_cost}"

    def instance(self) -> Instance:
        return cp(self.n, self.density, self.max_cost, self.max_pair_cost)


def cp_cases() -> list[CpCase]:
    with open(HERE / "cp_values.csv") as stream:
        return [
            CpCase(*map(int, re.findall(r"[ndCQ](\d+)", row["instance"])), int(row["best_known"]))
            for row in csv.DictReader(stream)
        ]


def cp_case(n: int, density: int, max_cost: int = 10, max_pair_cost: int = 10) -> CpCase:
    return next(case for case in cp_cases() if case[:4] == (n, density, max_cost, max_pair_cost))


def write_case(case: CpCase, folder: Path) -> Path:
    path = folder / f"{case.name.replace(' ', '-')}.json"
    sizes = ["--n", case.n, "--density", case.density]
    costs = ["--max-cost", case.max_cost, "--max-pair-cost", case.max_pair_cost]
    finish(start_qmst("generate", "cp", *sizes, *costs, "-o", path))
    return path


def print_header(*columns: str) -> None:
    print()
    print_row(columns)
    print_row("---" for _ in columns)


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
