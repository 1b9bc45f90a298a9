"""Checking a tree's credibility of keeping to a budget, and whether any tree has more."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from qmst_dist.api.inputs import Record
from qmst_dist.api.verification.verdict import Verdict
from qmst_dist.engine.driver import Limits
from qmst_dist.engine.goals import Verifying
from qmst_dist.engine.options import Options
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.session import Session
from qmst_dist.instance import Instance
from qmst_dist.model.grid import RELATIVE_TOLERANCE
from qmst_dist.objectives.fuzzy.audit import RESOLUTION, AuditedTree, instance_at, written
from qmst_dist.objectives.fuzzy.criteria import checked_criteria
from qmst_dist.objectives.quadratic import QuadraticPlan
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree

_CREDIBILITY_SLACK = 1e-8
#: A proof shows that no tree is more credible by this much. CBC cannot resolve much less.
_STEP = Fraction(1, 10**6)


def check_budget(instance: Instance, options: Options, claim: Record, tree: Tree) -> Verdict:
    checked_criteria(instance, options)
    assert options.budget is not None
    audited = AuditedTree(instance, tree)
    credibility = audited.credibility(written(options.budget))
    cost, shown = float(audited.cost_at(credibility)), f"{float(credibility):.9g}"
    if fault := _false_claim(claim, options.budget, audited, credibility):
        return Verdict("invalid", fault, cost)
    checked = f"a spanning tree that keeps to {options.budget:g} with credibility {shown}"
    if options.method != "mip":
        return Verdict("valid", checked, cost)
    if credibility + _STEP >= 1:
        return Verdict("optimal", f"{checked}; no credibility exceeds 1", cost)
    if instance.m == len(tree):
        return Verdict("optimal", f"{checked}; the graph has no other tree", cost)
    with Session(options) as session:
        proof = _most_credible(session, instance, tree, credibility, options.budget)
    assert proof.credibility is not None
    if proof.credibility > credibility + _CREDIBILITY_SLACK:
        found = f"{proof.credibility:.9g} ({proof.status})"
        message = f"a better tree has credibility {found}, against {shown}"
        return Verdict("better", message, cost, proof)
    if proof.status == "optimal":
        message = f"branch and cut proves that no tree's credibility exceeds {shown} by a millionth"
        return Verdict("optimal", message, cost, proof)
    message = f"{checked}; branch and cut neither found a more credible one nor ruled it out"
    return Verdict("undecided", message, cost, proof)


def _false_claim(
    claim: Record, budget: float, audited: AuditedTree, credibility: Fraction
) -> str | None:
    if (claim.get("objective") or {"budget": budget}).get("budget") != budget:
        # Its figures are for another objective.
        return None
    shown = f"{float(credibility):.9g}"
    stated, ceiling = claim.get("credibility"), claim.get("credibility_bound")
    if stated is not None and abs(stated - credibility) > _CREDIBILITY_SLACK:
        return f"the tree's credibility is {shown}, and the result says {stated}"
    if ceiling is not None and ceiling < credibility - _CREDIBILITY_SLACK:
        return f"the credibility bound {ceiling} is below the tree's own {shown}"
    # A curve's credibility is known only to the resolution, over which a steep tail rises.
    error = RESOLUTION if audited.is_curved else 0
    low, cost, high = (float(audited.cost_at(credibility + k * error)) for k in (-1, 0, 1))
    slack = RELATIVE_TOLERANCE * abs(cost)
    if (stated := claim.get("cost")) is not None and not low - slack <= stated <= high + slack:
        return f"at its credibility the tree costs {cost}, and the result says {stated}"
    return None


def _most_credible(
    session: Session, instance: Instance, tree: Tree, credibility: Fraction, budget: float
) -> Result:
    """A tree has the credibility α exactly if its cost at α fits the budget.

    So branch and cut minimises the cost just above the best credibility. That gives either a more
    credible tree, with which it is repeated, or a bound above the budget.
    """
    fitting = budget + RELATIVE_TOLERANCE * abs(budget)
    limits, nodes = Limits(session.options.seconds_allowed, cutoff=fitting), 0
    while True:
        plan = QuadraticPlan(instance_at(instance, credibility + _STEP), session.options)
        run = run_plan(session, plan, tree, limits, goal=Verifying())
        nodes += run.nodes
        rival = np.array(run.edge_indices or tree, np.int32)
        reached = AuditedTree(instance, rival).credibility(written(budget))
        is_better = reached > credibility + _CREDIBILITY_SLACK
        if is_better:
            tree, credibility = rival, reached
        is_proven = credibility + _STEP >= 1 or (
            not is_better and run.lower_bound is not None and run.lower_bound > fitting
        )
        if is_proven or not is_better or run.stop_reason != "optimal":
            break
    unproven_reason = "finished" if run.stop_reason == "optimal" else run.stop_reason
    return replace(
        run,
        instance=instance_at(instance, credibility),
        status="optimal" if is_proven else "feasible",
        stop_reason="optimal" if is_proven else unproven_reason,
        edge_indices=tuple(sorted(tree.tolist())),
        cost=float(AuditedTree(instance, tree).cost_at(credibility)),
        lower_bound=None,
        bound_method=None,
        objective={"budget": float(budget)},
        credibility=float(credibility),
        credibility_bound=float(min(Fraction(1), credibility + _STEP)) if is_proven else 1.0,
        nodes=nodes,
    )
