"""Fuzzy costs: the price of making them crisp, the solves that a budget takes, and simulation."""

import argparse
import itertools
import time

import numpy as np

from qmst_dist import Instance, read, solve
from qmst_dist.costs import simulate, trapezoid
from qmst_dist.objectives.fuzzy.crisp_form import crisp_form
from qmst_dist.objectives.fuzzy.criteria import Criterion, decimal
from scripts.benchmarks.common import HERE, print_header, print_row


def complete_graph(n: int, seed: int = 0) -> tuple[Instance, Instance]:
    """Trapezoids with corners from 1 to 10 on all edges and pairs; and one corner of each."""
    rng, edges = np.random.default_rng(seed), list(itertools.combinations(range(n), 2))
    costs = np.sort(rng.integers(1, 11, (4, len(edges))), axis=0)
    pairs = np.triu(np.sort(rng.integers(1, 11, (4, len(edges), len(edges))), axis=0), 1)
    fuzzy = Instance.from_arrays(edges, trapezoid(*costs), trapezoid(*pairs))
    return fuzzy, Instance.from_arrays(edges, costs[2], pairs[2])


def crisp_speed(seconds: float) -> None:
    fuzzy, crisp = complete_graph(50)
    print_header("Complete graph, n = 50", "Made crisp in (s)", "Pair costs", "Moves a second")
    search = {"time_limit": seconds, "workers": 1, "no_bound": True}
    result = solve(crisp, **search)
    print_row(["crisp", "-", crisp.pairs.dtype, f"{result.moves / result.seconds:,.0f}"])
    for alpha in None, 0.95, 0.123456789:
        began = time.perf_counter()
        form = crisp_form(fuzzy, Criterion(None if alpha is None else decimal(alpha)))
        form.in_user_units()
        took = time.perf_counter() - began
        result = solve(fuzzy, expected=alpha is None, alpha=alpha, **search)
        name = "--expected" if alpha is None else f"--alpha {alpha}"
        speed = f"{result.moves / result.seconds:,.0f}"
        print_row([name, f"{took:.2f}", form.scaled.pairs.dtype, speed])


def budgets(seconds: float) -> None:
    print_header("n", "Budget", "Status", "Credibility", "Bound", "Crisp solves", "Seconds")
    for n, alpha in [*itertools.product((8, 10), (0.1, 0.4, 0.6, 0.9)), (25, 0.3), (50, 0.8)]:
        fuzzy = complete_graph(n)[0]
        budget = round(solve(fuzzy, alpha=alpha, iterations=2000, no_bound=True).cost)
        result = solve(fuzzy, budget=budget, time_limit=5 * seconds)
        found = [f"{result.credibility:.6f}", f"{result.credibility_bound:.6f}"]
        solves = result.notes[0].split()[0]
        print_row([n, budget, result.status, *found, solves, f"{result.seconds:.2f}"])


def simulation(_: float) -> None:
    instance = read(HERE.parents[1] / "examples" / "yu_fuzzy.json")
    print_header(
        "yu_fuzzy (reconstructed graph)", "Exact", "Worst error of 20 seeds", "simulation-ga finds"
    )
    criteria = [("expected", True), *(("alpha", alpha) for alpha in (0.3, 0.5, 0.75, 0.95))]
    for name, value in criteria + [("budget", budget) for budget in (35, 75, 90)]:
        best = solve(instance, **{name: value})
        found = solve(instance, method="simulation-ga", iterations=3000, **{name: value})
        figure = "credibility" if name == "budget" else "cost"
        asked = {} if name == "expected" else {name: value}
        column = ("expected", "alpha", "budget").index(name)
        estimates = [simulate(instance, best, seed=seed, **asked)[column] for seed in range(20)]
        exact = getattr(best, figure)
        error = np.abs(np.array(estimates) / exact - 1).max()
        option = f"--{name} {value}".removesuffix(" True")
        print_row([option, f"{exact:.6g}", f"{error:.3%}", f"{getattr(found, figure):.6g}"])


PARTS = {"crisp": crisp_speed, "budget": budgets, "simulation": simulation}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument(
        "--seconds", type=float, default=2, help="for each search; a budget gets five times this"
    )
    arguments = parser.parse_args()
    for part in arguments.parts:
        PARTS[part](arguments.seconds)


if __name__ == "__main__":
    main()
