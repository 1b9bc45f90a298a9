"""Ordered spanning trees: the range at scale, proofs by each method, and agreement of seeds."""

import argparse
import time

import numpy as np

from qmst_dist import Instance, solve
from qmst_dist.objectives.ordered.coefficients import NAMES
from scripts.benchmarks.common import print_header, print_row

METHODS = {
    "default": {},
    "flow": {"method": "mip", "formulation": "flow"},
    "mtz": {"method": "mip", "formulation": "mtz"},
}


def complete_graph(n: int) -> Instance:
    edges = np.column_stack(np.triu_indices(n, 1))
    return Instance.from_arrays(edges, np.random.default_rng(n).integers(1, 10**6, len(edges)))


def grid_graph(side: int) -> Instance:
    vertices = np.arange(side * side).reshape(side, side)
    edges = [np.column_stack([v[:-1].ravel(), v[1:].ravel()]) for v in (vertices, vertices.T)]
    costs = np.random.default_rng(side).random(2 * side * (side - 1))
    return Instance.from_arrays(np.concatenate(edges), costs)


def coefficients_for(name: str, n: int) -> str | list[int]:
    return np.random.default_rng(n).integers(-5, 6, n - 1).tolist() if name == "random" else name


def at_scale(arguments: argparse.Namespace) -> None:
    print_header("graph", "vertices", "edges", "objective", "status", "seconds")
    for graph, instance in ("complete", complete_graph(448)), ("grid", grid_graph(225)):
        for name in ("range", "median-deviation"):
            began = time.perf_counter()
            status = solve(instance, ordered=name).status
            seconds = time.perf_counter() - began
            print_row([graph, instance.n, instance.m, name, status, f"{seconds:.2f}"])


def proofs(arguments: argparse.Namespace) -> None:
    """All objectives on the first size, and the two that are not polynomial on the others."""
    print_header("n", "objective", "cost", *METHODS)
    for index, n in enumerate(arguments.sizes):
        instance = complete_graph(n)
        names = ["absolute-deviation"] if index else [name.replace("K", "3") for name in NAMES]
        for name in [*names, "random"]:
            options = {"ordered": coefficients_for(name, n), "time_limit": arguments.time_limit}
            results = [solve(instance, workers=2, **options, **way) for way in METHODS.values()]
            assert len({result.cost for result in results if result.status == "optimal"}) <= 1
            print_row([n, name, min(result.cost for result in results), *map(outcome, results)])


def outcome(result) -> str:
    if result.status != "optimal":
        return "no bound" if result.gap is None else f"gap {result.gap:.1%}"
    return f"{result.seconds:.2f} s" + (f", {result.nodes} nodes" if result.nodes else "")


def seeds(arguments: argparse.Namespace) -> None:
    print_header("objective, n = 100", "best", "worst", "spread", "proven", "largest gap")
    instance = complete_graph(100)
    for name in arguments.objectives:
        options = {"ordered": coefficients_for(name, 100), "time_limit": arguments.seconds}
        runs = [solve(instance, seed=seed, workers=2, **options) for seed in range(arguments.seeds)]
        best, worst = min(run.cost for run in runs), max(run.cost for run in runs)
        proven = f"{sum(run.status == 'optimal' for run in runs)} of {len(runs)}"
        spread, gap = (worst - best) / abs(best), max(run.gap for run in runs)
        print_row([name, best, worst, f"{spread:.2%}", proven, f"{gap:.1%}"])


def main() -> None:
    parts = {"scale": at_scale, "proofs": proofs, "seeds": seeds}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--sizes", type=int, nargs="+", default=[12, 16], help="of the proofs")
    parser.add_argument("--time-limit", type=float, default=60, help="of a proof")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=10, help="for each seed")
    parser.add_argument("--objectives", nargs="+", default=["absolute-deviation"], help="or random")
    arguments = parser.parse_args()
    for method in ("auto", "branch-and-bound"):
        solve(complete_graph(8), ordered="absolute-deviation", method=method)
    for name in arguments.parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
