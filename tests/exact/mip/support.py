"""Branch and cut in this process, which saves starting CBC for each instance."""

import math

from qmst_dist.exact.mip.branch_and_cut import branch_and_cut
from tests.support import all_trees, is_tree, keeps_rules


def assert_agrees_with_enumeration(instance, model, from_runner_up=False):
    """From no tree, or from the cheapest that is not optimal. Returns whether it was proven."""
    costs = sorted({model.cost_of(instance, list(tree)) for tree in all_trees(instance)})
    best = costs[0] if costs else math.inf
    cost = costs[1] if from_runner_up and len(costs) > 1 else math.inf
    findings = []
    branch_and_cut(instance, model, cost, findings.append)

    for tree in (finding.tree for finding in findings if finding.tree is not None):
        assert is_tree(instance, tree) and keeps_rules(instance, tree)
        cost = min(cost, model.cost_of(instance, tree))
    bound = max(finding.bound for finding in findings if finding.bound is not None)
    grid = model.grid(instance)
    slack = 0 if grid.step or not costs else 1e-9 * abs(best)
    assert bound <= best + slack or instance.n == 1
    proven = bound >= min(cost, grid.cutoff(cost))
    assert cost <= best + slack if proven else findings[-1].note
    return proven
