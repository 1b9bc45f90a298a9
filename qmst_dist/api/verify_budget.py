"""Checking a result of --budget."""

import math
from collections.abc import Mapping
from typing import Any

from qmst_dist.api.verify import Verdict
from qmst_dist.engine.options import Options
from qmst_dist.engine.session import Session
from qmst_dist.instance import Instance
from qmst_dist.model.grid import RELATIVE_TOLERANCE
from qmst_dist.objectives.fuzzy.budget import BudgetRun
from qmst_dist.objectives.fuzzy.criteria import decimal
from qmst_dist.objectives.fuzzy.solving import checked_criteria
from qmst_dist.objectives.fuzzy.tree_cost import TreeCost
from qmst_dist.support.arrays import Tree

_CREDIBILITY_SLACK = 1e-8


def verify_budget(
    instance: Instance, options: Options, claim: Mapping[str, Any], tree: Tree, mip: bool
) -> Verdict:
    """Check a spanning tree's credibility and, with `mip`, whether any tree has more."""
    checked_criteria(instance, options)
    assert options.budget is not None
    total = TreeCost(instance, tree)
    exact = total.credibility(decimal(options.budget))
    credibility, cost = float(exact), float(total.value(total.criterion_at(exact)))
    if fault := _false_claim(claim, options.budget, credibility, cost):
        return Verdict("invalid", fault, cost)
    checked = f"a spanning tree that keeps to {options.budget:g} with credibility {credibility:.9g}"
    if not mip:
        return Verdict("valid", checked, cost)
    with Session(options) as session:
        proof = BudgetRun(session, instance).solve(tree)
    if proof.credibility is not None and proof.credibility > credibility + _CREDIBILITY_SLACK:
        found = f"{proof.credibility:.9g} ({proof.status})"
        message = f"a better tree has credibility {found}, against {credibility:.9g}"
        return Verdict("better", message, cost, proof)
    if proof.status == "optimal":
        message = f"branch and cut proves that no tree's credibility exceeds {credibility:.9g}"
        return Verdict("optimal", message, cost, proof)
    reached = f"branch and cut shows that none exceeds {proof.credibility_bound:.9g}"
    return Verdict("undecided", f"{checked}; {reached}", cost, proof)


def _false_claim(
    claim: Mapping[str, Any], budget: float, credibility: float, cost: float
) -> str | None:
    if (claim.get("objective") or {"budget": budget}).get("budget") != budget:
        # Its figures are for another objective.
        return None
    for name in ("credibility", "credibility_bound"):
        if not isinstance(claim.get(name), int | float | None):
            return f"the result's {name} is not a number"
    stated, ceiling = claim.get("credibility"), claim.get("credibility_bound")
    if stated is not None and not abs(stated - credibility) <= _CREDIBILITY_SLACK:
        return f"the tree's credibility is {credibility:.9g}, and the result says {stated}"
    if ceiling is not None and not ceiling >= credibility - _CREDIBILITY_SLACK:
        return f"the credibility bound {ceiling} is below the tree's own {credibility:.9g}"
    stated = claim.get("cost")
    if stated is not None and not math.isclose(stated, cost, rel_tol=RELATIVE_TOLERANCE):
        return f"at its credibility the tree costs {cost}, and the result says {stated}"
    return None
