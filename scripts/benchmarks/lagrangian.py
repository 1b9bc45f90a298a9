"""The Lagrangian bounds: beside the published values, sharded over workers, and on sparse costs.

published_bounds.csv holds values from Table 1 of Pereira, Gendreau and Cunha (2015).
"""

import argparse
import csv
import re
from functools import partial
from itertools import product
from statistics import median

import qmst_dist as qmst
from qmst_dist.generators.complete import rand
from qmst_dist.generators.cp import cp
from qmst_dist.generators.roads import roads
from qmst_dist.trees.spanning import minimum_tree
from scripts.benchmarks.common import HERE, print_header, print_row

PUBLISHED_METHODS = ("assad-xu", "oncan-punnen", "rlt1")


def published(arguments: argparse.Namespace) -> None:
    """Each bound on one worker, until it converges or for 10 s."""
    pairs = [column for method in PUBLISHED_METHODS for column in (method, "published")]
    print_header("CP instance", "best known", "gilmore-lawler", *pairs, "s for rlt1 to 99%")
    with open(HERE / "published_bounds.csv") as stream:
        rows = list(csv.DictReader(stream))
    for row in rows[: arguments.instances]:
        sizes = [int(size) for size in re.findall(r"[ndCQ](\d+)", row["instance"])]
        instance = cp(*sizes)
        cells = ["n{} d{} C{} Q{}".format(*sizes), row["best_known"]]
        cells.append(f"{qmst.bound(instance, 'gilmore-lawler', workers=1).lower_bound:.1f}")
        for method in PUBLISHED_METHODS:
            bound = qmst.bound(instance, method, workers=1, time_limit=10)
            cells += [f"{bound.lower_bound:.1f}", f"{float(row[method.replace('-', '_')]):.1f}"]
        # The history's bounds are rounded up to a tree's cost, so one step of 2 is taken off.
        wanted = 0.99 * float(row["rlt1"]) + 2
        times = [at.seconds for at in bound.history if (at.lower_bound or 0) >= wanted]
        print_row([*cells, f"{times[0]:.2f}" if times else "not reached"])


def scaling(arguments: argparse.Namespace) -> None:
    """The same iterations of RLT1 on one worker and on two, in turn. Rates are medians."""
    rates = ("iterations/s, one worker", "two workers")
    print_header("rand", "back end", *rates, "speed-up", "bytes an iteration")
    for n, backend in product(arguments.sizes, arguments.backends):
        run = partial(qmst.bound, rand(n, 1), "rlt1", backend=backend)
        iterations = max(10, round(arguments.iterations * (100 / n) ** 4))
        runs = [
            [run(iterations=iterations, workers=workers) for workers in (1, 2)]
            for _ in range(arguments.repeats)
        ]
        assert len({bound.lower_bound for pair in runs for bound in pair}) == 1
        one, two = (
            median(bound.iterations / bound.seconds for bound in side)
            for side in zip(*runs, strict=True)
        )
        sent = runs[0][1].bytes_sent // iterations
        print_row(
            [f"n = {n}", backend, f"{one:.1f}", f"{two:.1f}", f"{two / one:.2f}", f"{sent:,}"]
        )


def sparse(arguments: argparse.Namespace) -> None:
    """Road graphs on one worker. The tree is the relaxation's own: there is no search."""
    stars = f"stars in {arguments.seconds:g} s"
    print_header("roads", "edge costs only", "gilmore-lawler", "s", stars, "iterations", "gap")
    for n in arguments.roads:
        instance = roads(n, 1)
        first = qmst.bound(instance, "gilmore-lawler", workers=1)
        best = qmst.bound(instance, "stars", workers=1, time_limit=arguments.seconds)
        print_row(
            [
                f"n = {n:,}",
                f"{instance.costs[minimum_tree(n, instance.ends, instance.costs)].sum():,}",
                f"{first.lower_bound:,.0f}",
                f"{first.seconds:.2f}",
                f"{best.lower_bound:,.0f}",
                f"{best.iterations:,}",
                f"{best.gap:.1%}",
            ]
        )


if __name__ == "__main__":
    parts = {"published": published, "scaling": scaling, "sparse": sparse}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--instances", type=int, default=12, help="how many published instances")
    parser.add_argument("--backends", nargs="+", default=["threads", "ray"], help="for scaling")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 150], help="for scaling")
    parser.add_argument("--iterations", type=int, default=100, help="for scaling, at n = 100")
    parser.add_argument("--repeats", type=int, default=5, help="for scaling")
    parser.add_argument("--roads", type=int, nargs="+", default=[2_000, 20_000, 200_000])
    parser.add_argument("--seconds", type=float, default=5, help="for the stars on each road graph")
    chosen = parser.parse_args()
    for part in chosen.parts:
        parts[part](chosen)
