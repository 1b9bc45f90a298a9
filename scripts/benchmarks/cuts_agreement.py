"""Branch and cut against enumeration, on seeded networks of every kind.

Each is proven from no tree and from one just above the optimum, on two workers that take turns,
and the bound is checked after every slice.
"""

import argparse

from scripts.benchmarks.common import print_header, print_row
from tests.exact.networks import KINDS, check_against_enumeration, network_instance


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=2000, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--sizes", type=int, nargs="+", default=[5, 6])
    arguments = parser.parse_args()
    print_header("kind", "instances", "nodes", "seeds that disagree")
    for kind in arguments.kinds:
        nodes, wrong = 0, []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.instances):
            instance = network_instance(kind, seed, arguments.sizes[seed % len(arguments.sizes)])
            try:
                nodes += check_against_enumeration(instance)
            except AssertionError:
                wrong.append(seed)
        print_row([kind, arguments.instances, nodes, wrong or "none"])


if __name__ == "__main__":
    main()
