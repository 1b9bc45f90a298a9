"""Bounds and proofs for sparse networks, hard conflict instances and tours stated as trees."""

import argparse
import math
from statistics import mean

import qmst_dist as qmst
from qmst_dist import Instance, Result
from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.constraints import NETWORKS, chosen_rows, share, tour_instance

HARD_CONFLICTS = NETWORKS.parent / "conflicts" / "hard"
_KINDS = ("turns", "changeover", "trenches", "interference")
_FIGURES = ("cost", "lower bound", "gap", "s", "nodes")


def solve(instance: Instance, options: argparse.Namespace, seconds: float, exact: bool) -> Result:
    settings = {"time_limit": options.seconds or seconds, "exact": exact or options.exact}
    return qmst.solve(instance, workers=options.workers, method=options.method, **settings)


def figures(result: Result) -> list[object]:
    gap = result.status if result.status in ("optimal", "infeasible") else share(result.gap)
    return [
        result.cost or "–",
        result.lower_bound or "–",
        gap,
        f"{result.seconds:.1f}",
        result.nodes,
    ]


def networks(options: argparse.Namespace) -> None:
    print_header("instance", "best known", *_FIGURES)
    for row in chosen_rows(NETWORKS / "values.csv", "instance", options):
        result = solve(qmst.read(NETWORKS / f"{row['instance']}.json.xz"), options, 10, False)
        print_row([row["instance"], row["best_known"], *figures(result)])


def clustered(options: argparse.Namespace) -> None:
    print_header("kind, on clustered points", "n", *_FIGURES)
    for kind in _KINDS:
        for n in options.sizes if any(name in kind for name in options.names) else ():
            instance = qmst.generate(kind, n=n, seed=1, points="clustered")
            print_row([kind, n, *figures(solve(instance, options, 10, False))])


def conflicts(options: argparse.Namespace) -> None:
    print_header("file", "published bound", "published tree", *_FIGURES, "share of published bound")
    shares = []
    for row in chosen_rows(HARD_CONFLICTS / "values.csv", "file", options):
        result, reached = solve(qmst.read(HARD_CONFLICTS / row["file"]), options, 60, True), None
        if row["published_lower"] != "infeasible":
            reached = (result.lower_bound or -math.inf) / float(row["published_lower"])
            shares.append(reached)
        published = row["published_lower"], row["published_upper"] or "–"
        print_row([row["file"], *published, *figures(result), share(reached)])
    if shares:
        print(f"\nThe bounds average {mean(shares):.2%} of the published ones.")


def tours(options: argparse.Namespace) -> None:
    print_header("cities", "published", *_FIGURES)
    for row in chosen_rows(NETWORKS / "points" / "tours.csv", "file", options):
        instance = tour_instance(NETWORKS / "points" / row["file"])
        if instance.n <= options.most_cities + 1:
            result = solve(instance, options, 60, True)
            print_row([row["file"], row["shortest_tour"], *figures(result)])


def main() -> None:
    parts = {part.__name__: part for part in (networks, clustered, conflicts, tours)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--names", nargs="+", default=[""], help="parts of instances' names")
    parser.add_argument(
        "--seconds", type=float, help="by default 10, or 60 for conflicts and tours"
    )
    parser.add_argument("--exact", action="store_true", help="conflicts and tours always are")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 280], help="when clustered")
    parser.add_argument("--most-cities", type=int, default=100)
    options = parser.parse_args()
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
