"""What a default solve on two workers leaves on the CP instances of one density."""

import argparse
from itertools import groupby

from qmst_dist import solve
from scripts.benchmarks.common import cp_cases, print_header, print_row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--density", type=int, default=33, choices=(33, 67, 100))
    parser.add_argument("--sizes", type=int, nargs="+", default=range(10, 51, 5))
    arguments = parser.parse_args()
    cases = [c for c in cp_cases() if c.density == arguments.density and c.n in arguments.sizes]
    print_header("n", "C10 Q10", "C10 Q100", "C100 Q10", "C100 Q100", "best known trees")
    for n, group in groupby(sorted(cases), lambda case: case.n):
        cells, found = [], 0
        for case in group:
            result = solve(case.instance(), workers=2)
            found += result.cost <= case.best_known
            proven = result.status == "optimal"
            cells.append(f"proven, {result.seconds:.2f} s" if proven else f"{result.gap:.1%}")
        print_row([n, *cells, f"{found} of {len(cells)}"])


if __name__ == "__main__":
    main()
