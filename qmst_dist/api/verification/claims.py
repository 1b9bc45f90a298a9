"""Checking one result: its tree, its figures and, by branch and cut, its optimality."""

import math
from dataclasses import replace
from fractions import Fraction
from numbers import Integral, Real

from qmst_dist.api.inputs import Record, recorded_tree
from qmst_dist.api.verification.verdict import Verdict
from qmst_dist.engine.goals import Verifying
from qmst_dist.engine.options import Options
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.reduction import unreduced
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.objectives.selection import plan_for
from qmst_dist.support.arrays import Cost, Tree

#: A stated fractional cost may have been summed in another order, or printed with 12 digits.
_COST_TOLERANCE = Fraction(1, 10**11)
_FIGURES = ("cost", "lower_bound", "credibility", "credibility_bound")


def check_claim(instance: Instance, claim: Record, options: Options) -> Verdict:
    """With the method "mip" in the options, a valid claim is also proven or refuted."""
    claim, mip = _with_plain_figures(claim), options.method == "mip"
    if claim.get("edges") is not None and claim.get("status") == "infeasible":
        return Verdict("invalid", "the result says infeasible, and holds a tree")
    try:
        tree = recorded_tree(instance, claim)
    except InputError as error:
        return Verdict("invalid", str(error))
    if options.budget is not None and tree is not None:
        from qmst_dist.api.verification.budget import check_budget

        return check_budget(instance, options, claim, tree)
    if options.budget is not None:
        # Whether there is a tree at all does not depend on the criterion.
        options = replace(options, budget=None, alpha=0.5)
    plan = plan_for(instance, options)
    if tree is None:
        return _check_no_tree(plan, claim, mip)
    verdict = _check_cost(plan, claim, tree)
    return _challenge(plan, tree, verdict.cost) if mip and verdict.ok else verdict


def _with_plain_figures(claim: Record) -> Record:
    """A file's figures were checked as it was read, but a dictionary can hold anything."""
    figures: dict[str, Cost] = {}
    for name in _FIGURES:
        if isinstance(value := claim.get(name), Integral):
            figures[name] = int(value)
        elif isinstance(value, Real) and math.isfinite(value):
            figures[name] = float(value)
        elif value is not None:
            raise InputError(f"the result's {name} must be a finite number, not {value!r:.60}")
    return {**claim, **figures}


def _check_cost(plan: Plan, claim: Record, tree: Tree) -> Verdict:
    exact = plan.audit(tree)
    whole = exact.denominator == 1 and plan.is_integral()
    cost = int(exact) if whole else float(exact)
    slack = 0 if whole else abs(exact) * _COST_TOLERANCE
    stated, bound = claim.get("cost"), claim.get("lower_bound")
    if stated is not None and abs(Fraction(stated) - exact) > slack:
        return Verdict("invalid", f"the tree costs {cost}, and the result says {stated}", cost)
    if bound is not None and Fraction(bound) - exact > slack:
        return Verdict("invalid", f"the lower bound {bound} is above the tree's cost {cost}", cost)
    shape = "forest" if len(plan.instance.roots) > 1 else "tree"
    return Verdict("valid", f"a spanning {shape} of cost {cost}", cost)


def _check_no_tree(plan: Plan, claim: Record, mip: bool) -> Verdict:
    from qmst_dist.api.verification.infeasibility import simple_cause

    instance = plan.instance
    if claim.get("status") != "infeasible":
        return Verdict("invalid", "the result holds no tree")
    if cause := simple_cause(instance):
        return Verdict("infeasible", cause)
    if not len(instance.rules.conflicts) and not instance.rows.size:
        return Verdict("invalid", "the result says infeasible, and the graph has a spanning tree")
    if mip:
        return _challenge(plan, None, None)
    advice = f"{option('mip', True)} can check that there is none"
    return Verdict("invalid", f"the result holds no tree; {advice}")


def _challenge(plan: Plan, tree: Tree | None, cost: Cost | None) -> Verdict:
    """Prove or refute by branch and cut, using no bound, fixing or presolve of the solver's."""
    with Session(plan.options) as session:
        proof = run_plan(session, plan, tree, goal=Verifying())
    incumbent = plan.blank_incumbent(unreduced(plan.instance))
    cutoff = incumbent.grid.cutoff(math.inf if cost is None else cost)
    if proof.cost is not None and proof.cost != cost and proof.cost <= cutoff:
        rival = "no tree" if cost is None else cost
        message = f"a better tree costs {proof.cost} ({proof.status}), against {rival}"
        return Verdict("better", message, cost, proof)
    checked = "" if cost is None else f"a spanning tree of cost {cost}; "
    if proof.status not in ("optimal", "infeasible"):
        reached = "no bound" if proof.lower_bound is None else f"the bound {proof.lower_bound}"
        return Verdict("undecided", f"{checked}branch and cut reached {reached}", cost, proof)
    # A graph with no cycle is decided before branch and cut would start.
    has_cycle = incumbent.instance.m >= incumbent.instance.n
    if tree is None:
        direct = "the graph's only spanning tree breaks a constraint"
        message = "branch and cut proves that there is no tree" if has_cycle else direct
        return Verdict("infeasible", message, None, proof)
    proven = f"branch and cut proves that no tree costs less than {cost}"
    message = proven if has_cycle else f"{checked}the graph has no other"
    return Verdict("optimal", message, cost, proof)
