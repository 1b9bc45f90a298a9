"""Seeded instances that mix all the side constraints, against enumeration of their trees."""

import argparse
import dataclasses
import os
import sys
from collections import Counter

import numpy as np

from qmst_dist import Instance, Result, solve
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.presolve.reduction import unreduced
from qmst_dist.exact.mip.protocol import Finding
from qmst_dist.exact.mip.quadratic import FORMULATIONS, QuadraticModel
from qmst_dist.model.grid import cost_grid
from scripts.benchmarks.common import print_header, print_row
from tests.support import (
    COST_KINDS,
    all_trees,
    assert_proven,
    random_instance,
    with_side_constraints,
)

METHODS = ("auto", "branch-and-bound", "mip")


def mixed_instance(seed: int) -> Instance:
    """Every third seed gives an instance with no feasible tree."""
    rng = np.random.default_rng(seed)
    while True:
        instance = _drawn(rng)
        if (next(all_trees(instance), None) is None) == (seed % 3 == 0):
            return instance


def _drawn(rng: np.random.Generator) -> Instance:
    n, kind = int(rng.integers(4, 9)), rng.choice(list(COST_KINDS))
    m, conflicts = int(rng.integers(n, 15)), int(rng.choice([0, 0, 2, 5]))
    instance = random_instance(rng, n, m, kind, bool(rng.integers(2)), conflicts)
    required, forbidden = (rng.choice(instance.m, rng.choice([0, 0, 1, 2])) for _ in range(2))
    rules = instance.rules._replace(required=required, forbidden=forbidden)
    return with_side_constraints(dataclasses.replace(instance, rules=rules), rng)


def by_branch_and_cut(instance: Instance, formulation: str) -> Result:
    """As `verify` does it, with no presolve, but without a child process for each instance."""
    from qmst_dist.exact.mip.branch_and_cut import branch_and_cut

    bare = unreduced(instance).instance
    best = Incumbent(bare, bare.cost_of, cost_grid(bare))

    def report(finding: Finding) -> None:
        if finding.tree is not None:
            best.offer_tree(finding.tree)
        if finding.bound is not None:
            best.offer_bound(finding.bound, "branch and cut")

    branch_and_cut(bare, QuadraticModel(formulation), best.cost, report)
    if best.tree is None:
        return Result(instance, "infeasible" if best.is_proven else "unknown", "")
    tree = tuple(best.tree.tolist())
    status = "optimal" if best.is_proven else "feasible"
    return Result(instance, status, "", cost=best.cost, edge_indices=tree)


def _silence_cbc() -> None:
    """It writes to the descriptor of standard output, so Python goes on with a copy of that."""
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=3000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    arguments = parser.parse_args()
    _silence_cbc()
    print_header("method", "optimal", "infeasible", "seeds that disagree")
    for method in arguments.methods:
        statuses: Counter[str] = Counter()
        wrong = []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.instances):
            instance = mixed_instance(seed)
            if method == "mip":
                result = by_branch_and_cut(instance, FORMULATIONS[seed % 2])
            else:
                result = solve(instance, method=method, workers=2, seed=seed)
            statuses[result.status] += 1
            try:
                assert_proven(instance, result)
            except AssertionError:
                wrong.append(seed)
        print_row([method, statuses["optimal"], statuses["infeasible"], wrong or "none"])


if __name__ == "__main__":
    main()
