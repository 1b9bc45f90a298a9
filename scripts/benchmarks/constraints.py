"""Degree limits, roots and linear limits: how soon trees are feasible, how good, and how fast."""

import argparse
import csv
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

import qmst_dist as qmst
from qmst_dist import Instance, Limit, Result
from qmst_dist.generators.complete import rand
from qmst_dist.generators.roads import roads
from scripts.benchmarks.common import HERE, print_header, print_row
from scripts.benchmarks.sparse import solve as solve_by_command

NETWORKS = HERE.parents[2] / "shared" / "networks"


def with_limit(instance: Instance) -> Instance:
    """Random amounts, and a limit of four fifths of what a tree that ignores them uses."""
    amounts = np.random.default_rng(0).integers(1, 101, instance.m)
    most = int(0.8 * amounts.mean() * (instance.n - 1))
    return replace(instance, limits=[Limit(amounts, at_most=most, name="poles")])


def tour_instance(path: Path) -> Instance:
    """A path through all cities, from the first to a copy of it."""
    cities = qmst.read(path)
    n, at_first = cities.n, np.flatnonzero((cities.ends == 0).any(axis=1))
    copies = np.column_stack([cities.ends[at_first].sum(axis=1), np.full(len(at_first), n)])
    ends, costs = np.vstack([cities.ends, copies]), np.append(cities.costs, cities.costs[at_first])
    degrees = {vertex: 1 if vertex in (0, n) else 2 for vertex in range(n + 1)}
    return Instance.from_arrays(ends, costs, vertices=range(n + 1), max_degree=degrees)


def solve(instance: Instance, options: argparse.Namespace, **details) -> Result:
    settings = {"time_limit": options.seconds, "no_bound": options.search_only}
    return qmst.solve(instance, workers=options.workers, **{**settings, **details})


def seconds_to_first_tree(result: Result) -> str:
    times = [row.seconds for row in result.history if row.cost is not None]
    return f"{times[0]:.2f}" if times else "none"


def share(value: float | None) -> str:
    return "–" if value is None else f"{value:.2%}"


def chosen_rows(path: Path, column: str, options: argparse.Namespace) -> list[dict[str, str]]:
    rows = csv.DictReader(path.read_text().splitlines())
    return [row for row in rows if any(name in row[column] for name in options.names)]


def networks(options: argparse.Namespace) -> None:
    """Later seeds stop within 0.1% of the first one's cost, so the spread is an upper bound."""
    print_header("instance", "constraints", "first tree s", "cost", "gap", "spread", "slowest s")
    for row in chosen_rows(NETWORKS / "values.csv", "instance", options):
        free = qmst.read(NETWORKS / f"{row['instance']}.json.xz")
        degree = replace(free, max_degree=3)
        cases = {"none": free, "degree": degree, "limit": with_limit(free)}
        cases["both"] = with_limit(degree)
        for name in options.constraints:
            first = solve(cases[name], options, seed=0)
            cells = [seconds_to_first_tree(first), f"{first.cost}", share(first.gap), "–", "–"]
            if name == "none":
                cells[1] += f" ({first.cost / int(row['best_known']) - 1:+.2%} on best known)"
            elif first.cost is not None and options.seeds > 1:
                runs = [
                    solve(cases[name], options, seed=seed, target=1.001 * first.cost)
                    for seed in range(1, options.seeds)
                ]
                costs = [np.inf if run.cost is None else run.cost for run in (first, *runs)]
                cells[3] = share(max(costs) / min(costs) - 1)
                cells[4] = f"{max(run.seconds for run in runs):.2f}"
            print_row([row["instance"], name, *cells])


def tours(options: argparse.Namespace) -> None:
    print_header("cities", "published", "optimal", "worst excess", "median s", "slowest s")
    for row in chosen_rows(NETWORKS / "points" / "tours.csv", "file", options):
        instance, best = tour_instance(NETWORKS / "points" / row["file"]), int(row["shortest_tour"])
        runs = [solve(instance, options, seed=seed, target=best) for seed in range(options.seeds)]
        worst = max(np.inf if run.cost is None else run.cost for run in runs)
        optimal, seconds = sum(run.cost == best for run in runs), [run.seconds for run in runs]
        figures = [share(worst / best - 1), f"{median(seconds):.2f}", f"{max(seconds):.2f}"]
        print_row([row["file"], best, f"{optimal} of {len(runs)}", *figures])


def large(options: argparse.Namespace) -> None:
    """Through the command, for its memory."""
    print_header("instance", "first tree s", "cost", "gap", "wall s", "peak MB")
    network, n = roads(options.vertices, 1), options.vertices
    roots = np.linspace(0, n - 1, 4).astype(np.int32)
    crossings = Instance.from_points(
        network.coordinates, neighbours=6, turn_cost=40, crossing_cost="forbid"
    )
    cases = {
        "roads": network,
        "roads, degree 3, four roots, a limit": with_limit(
            replace(network, max_degree=3, roots=roots)
        ),
        "no crossings": crossings,
        "no crossings, degree 3, four roots": replace(crossings, max_degree=3, roots=roots),
    }
    with tempfile.TemporaryDirectory() as folder:
        for label, instance in cases.items():
            if any(name in label for name in options.names):
                print_row([label, *_run_command(instance, Path(folder), options)])


def _run_command(instance: Instance, folder: Path, options: argparse.Namespace) -> list[object]:
    qmst.write(instance, path := folder / "large.qmst")
    flags = ["--workers", options.workers, *(["--no-bound"] if options.search_only else [])]
    result, wall, peak = solve_by_command(path, options.seconds, 0, *flags)
    first = next(seconds for seconds, cost, *_ in result["history"] if cost is not None)
    return [f"{first:.1f}", f"{result['cost']:,.0f}", share(result["gap"]), f"{wall:.1f}", peak]


def speed(options: argparse.Namespace) -> None:
    print_header("rand, n = 100", "moves a second", "share", "cost")
    free = rand(100)
    degree = replace(free, max_degree=3)
    cases = {"no constraints": free, "degree 3": degree, "and a limit": with_limit(degree)}
    runs = [
        [solve(instance, options, seed=seed, no_bound=True) for instance in cases.values()]
        for seed in range(options.seeds)
    ]
    rates = [median(run.moves / run.seconds for run in each) for each in zip(*runs, strict=True)]
    for name, rate, each in zip(cases, rates, zip(*runs, strict=True), strict=True):
        cost = median(run.cost for run in each)
        print_row([name, f"{rate:,.0f}", f"{rate / rates[0]:.2f}", f"{cost:,.0f}"])


def main() -> None:
    parts = {part.__name__: part for part in (networks, tours, large, speed)}
    kinds = ["none", "degree", "limit", "both"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--names", nargs="+", default=[""], help="parts of instances' names")
    parser.add_argument("--constraints", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--vertices", type=int, default=20_000, help="of the large instances")
    parser.add_argument("--search-only", action="store_true", help="no bounds and no proof")
    options = parser.parse_args()
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
