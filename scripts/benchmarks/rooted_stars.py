"""The rooted stars: gaps on generated networks, speed on two workers, and validity."""

import argparse
from itertools import product
from statistics import median

import qmst_dist as qmst
from scripts.benchmarks.common import print_header, print_row

METHOD = "rooted-stars"
FAMILIES = ("turns", "changeover", "trenches", "interference")


def gaps(options: argparse.Namespace) -> None:
    """Default solves, in which the bound shares the workers with the search."""
    print_header("family", "points", "vertices", "cost", "bound", "gap", "bound from")
    for family, points in product(options.families, options.points):
        instance = qmst.generate(family, n=options.vertices, seed=options.seed, points=points)
        result = qmst.solve(instance, time_limit=options.seconds, workers=2)
        figures = [f"{result.cost:,}", f"{result.lower_bound:,}", f"{result.gap:.2%}"]
        print_row([family, points, f"{instance.n:,}", *figures, result.bound_method])


def scaling(options: argparse.Namespace) -> None:
    """The same number of rounds on one worker and on two, in turn. Times are medians."""
    instance = qmst.generate("roads", n=options.roads, seed=1)
    print_header("back end", "workers", "rounds", "seconds", "bound", "speed-up", "MB a round")
    for backend in options.backends:
        settings = {"iterations": options.rounds, "backend": backend}
        runs = [
            [qmst.bound(instance, METHOD, workers=workers, **settings) for workers in (1, 2)]
            for _ in range(options.repeats)
        ]
        times = [median(run.seconds for run in side) for side in zip(*runs, strict=True)]
        for run, seconds in zip(runs[0], times, strict=True):
            figures = [f"{seconds:.1f}", f"{run.lower_bound:,.0f}", f"{times[0] / seconds:.2f}"]
            sent = run.bytes_sent // run.iterations // 10**6
            print_row([backend, run.workers, run.iterations, *figures, sent])


def agreement(options: argparse.Namespace) -> None:
    """Bounds and rows against enumeration, in up to three regions and with hubs split."""
    from tests.bounds.rooted_stars.test_bound import check_in_regions
    from tests.support import COST_KINDS, random_instance, with_side_constraints

    print_header("costs", "instances", "seeds that disagree")
    for kind in COST_KINDS:
        wrong = []
        for seed in range(options.instances):
            n = 4 + seed % 4
            instance = random_instance(seed, n, min(2 * n, 12), kind, conflicts=seed % 5)
            if seed % 7 < 3:
                instance = with_side_constraints(instance, seed, roots=False)
            try:
                check_in_regions(instance, 1 + seed % 3, 4 if seed % 11 < 3 else 62)
            except AssertionError:
                wrong.append(seed)
        print_row([kind, options.instances, wrong or "none"])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (gaps, scaling, agreement)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--families", nargs="+", default=FAMILIES, help="for gaps")
    parser.add_argument("--points", nargs="+", default=["random", "clustered"], help="for gaps")
    parser.add_argument("--vertices", type=int, default=1000, help="for gaps")
    parser.add_argument("--seed", type=int, default=2, help="for gaps")
    parser.add_argument("--seconds", type=float, default=10, help="for gaps")
    parser.add_argument("--roads", type=int, default=20_000, help="vertices, for scaling")
    parser.add_argument("--rounds", type=int, default=14, help="for scaling")
    parser.add_argument("--repeats", type=int, default=3, help="for scaling")
    parser.add_argument("--backends", nargs="+", default=["threads", "ray"], help="for scaling")
    parser.add_argument("--instances", type=int, default=200, help="of each kind, for agreement")
    chosen = parser.parse_args()
    for part in chosen.parts:
        parts[part](chosen)
