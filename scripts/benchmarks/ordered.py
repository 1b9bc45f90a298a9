"""Ordered spanning trees: the range at scale, proofs by each method, and agreement of seeds.

All parts but `constrained` and `enumeration` also run on an earlier release.
"""

import argparse
import statistics
import time
from dataclasses import replace

import numpy as np

from qmst_dist import Instance, solve
from scripts.benchmarks.common import print_header, print_row

NAMES = [
    *("median", "center", "range", "interquartile-range", "largest-minus-median"),
    *("median-deviation", "absolute-deviation", "3-centrum"),
]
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
        names = ["absolute-deviation"] if index else NAMES
        for name in [*names, "random"]:
            options = {"ordered": coefficients_for(name, n), "time_limit": arguments.time_limit}
            results = [solve(instance, workers=2, **options, **way) for way in METHODS.values()]
            assert len({result.cost for result in results if result.status == "optimal"}) <= 1
            print_row([n, name, min(result.cost for result in results), *map(outcome, results)])


def large_proofs(arguments: argparse.Namespace) -> None:
    """The default method, where the proof is most of the time: the median over the seeds."""
    print_header("n", "objective", "cost", f"seconds on {arguments.workers} workers")
    for n in arguments.large_sizes:
        for name in ("absolute-deviation", "random"):
            options = {"ordered": coefficients_for(name, n), "time_limit": arguments.time_limit}
            runs = [
                solve(complete_graph(n), seed=seed, workers=arguments.workers, **options)
                for seed in range(arguments.seeds)
            ]
            seconds = f"{statistics.median(run.seconds for run in runs):.2f}"
            proven = all(run.status == "optimal" for run in runs)
            print_row([n, name, runs[0].cost, seconds if proven else outcome(runs[0])])


def constrained(arguments: argparse.Namespace) -> None:
    """The limit allows half of what the unconstrained optimum uses."""
    from qmst_dist import Limit

    print_header("n", "objective", "degree 3", "degree 2", "a limit")
    for n in arguments.large_sizes:
        free = complete_graph(n)
        amounts = np.random.default_rng(0).integers(1, 100, free.m)
        for name in ("median", "range", "absolute-deviation"):
            options = {"ordered": name, "time_limit": arguments.seconds}
            options["workers"] = arguments.workers
            used = amounts[list(solve(free, **options).edge_indices)].sum()
            limit = Limit(amounts, at_most=int(used) // 2)
            cases = {"max_degree": 3}, {"max_degree": 2}, {"limits": [limit]}
            results = [solve(replace(free, **case), **options) for case in cases]
            print_row([n, name, *(f"{run.cost}: {outcome(run)}" for run in results)])


def enumeration(arguments: argparse.Namespace) -> None:
    """Degrees, limits, roots and conflicts, mixed. A wrong answer raises an error."""
    from tests.objectives.ordered import support
    from tests.support import COST_KINDS

    print_header("costs", "instances", "infeasible")
    for kind in COST_KINDS:
        infeasible = 0
        for seed in range(arguments.instances):
            problem = instance, coefficients, function = support.constrained_problem(seed, kind)
            options = {"ordered": coefficients, "weight_function": function, "exact": True}
            for method in ("auto", "branch-and-bound"):
                result = solve(instance, method=method, workers=arguments.workers, **options)
                support.assert_ordered_proven(problem, result)
            infeasible += result.status == "infeasible"
        print_row([kind, arguments.instances, infeasible])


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
    parts |= {"large": large_proofs, "constrained": constrained, "enumeration": enumeration}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--sizes", type=int, nargs="+", default=[12, 16], help="of the proofs")
    parser.add_argument("--large-sizes", type=int, nargs="+", default=[30, 60, 100])
    parser.add_argument("--workers", type=int, default=2, help="of the last three parts")
    parser.add_argument("--instances", type=int, default=200, help="for each kind of cost")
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
