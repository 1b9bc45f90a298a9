"""Checking a stored result against its instance."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from qmst_dist.api.outputs import export_integer_program
from qmst_dist.engine.goals import Verifying
from qmst_dist.engine.options import Options
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.infeasibility import Infeasible
from qmst_dist.engine.presolve.reduction import presolve, unreduced
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError
from qmst_dist.formats.result_json import tree_positions
from qmst_dist.instance import Instance
from qmst_dist.model.tree_faults import tree_fault
from qmst_dist.objectives.selection import plan_for
from qmst_dist.result import Result
from qmst_dist.support.arrays import Cost, Tree
from qmst_dist.support.files import PathLike

OBJECTIVE_OPTIONS = ("expected", "alpha", "budget", "ordered", "weight_function")
#: A stated fractional cost may have been summed in another order, or printed with 12 digits.
_COST_TOLERANCE = Fraction(1, 10**11)


class Verdict(NamedTuple):
    #: "valid" or "invalid"; after branch and cut "optimal", "infeasible", "better" or "undecided".
    word: str
    message: str
    #: The checked tree's true cost.
    cost: Cost | None = None
    #: What branch and cut ended with.
    proof: Result | None = None

    @property
    def passed(self) -> bool:
        return self.word not in ("invalid", "better")


def verify(
    instance: Instance,
    claim: Mapping[str, Any],
    mip: bool = False,
    export_model: PathLike | None = None,
    **settings: Any,
) -> Verdict:
    """The objective is the one that the settings name, else the one that the result records."""
    if all(settings.get(name) is None or settings[name] is False for name in OBJECTIVE_OPTIONS):
        recorded = claim.get("objective") or {}
        settings.update({name: recorded[name] for name in OBJECTIVE_OPTIONS if name in recorded})
    options = Options(**settings, method="mip" if mip else "auto", backend="threads", workers=1)

    if export_model is not None:
        export_integer_program(plan_for(instance, options), export_model)

    tree = None
    if claim.get("edges") is not None:
        if claim.get("status") == "infeasible":
            return Verdict("invalid", "the result says infeasible, and holds a tree")
        try:
            tree = tree_positions(instance, claim["edges"], claim.get("edge_ids"))
        except InputError as error:
            return Verdict("invalid", str(error))
        if fault := tree_fault(instance, tree):
            return Verdict("invalid", fault)
    if options.budget is not None and tree is not None:
        from qmst_dist.api.verify_budget import verify_budget

        return verify_budget(instance, options, claim, tree, mip)
    if options.budget is not None:
        # Whether there is a tree at all does not depend on the criterion.
        options = replace(options, budget=None, expected=True)
    plan = plan_for(instance, options)
    verdict = _check_no_tree(plan, claim, mip) if tree is None else check_cost(plan, claim, tree)
    return challenge(plan, tree, verdict.cost) if mip and verdict.word == "valid" else verdict


def check_cost(plan: Plan, claim: Mapping[str, Any], tree: Tree) -> Verdict:
    exact = plan.audit(tree)
    whole = exact.denominator == 1 and plan.is_integral()
    cost = int(exact) if whole else float(exact)
    slack = 0 if whole else abs(exact) * _COST_TOLERANCE
    stated, bound = claim.get("cost"), claim.get("lower_bound")
    if stated is not None and abs(Fraction(stated) - exact) > slack:
        return Verdict("invalid", f"the tree costs {cost}, and the result says {stated}", cost)
    if bound is not None and Fraction(bound) - exact > slack:
        return Verdict("invalid", f"the lower bound {bound} is above the tree's cost {cost}", cost)
    return Verdict("valid", f"a spanning tree of cost {cost}", cost)


def challenge(plan: Plan, tree: Tree | None, cost: Cost | None) -> Verdict:
    """Prove or refute by branch and cut, using no bound, fixing or presolve of the solver's."""
    with Session(plan.options) as session:
        proof = run_plan(session, plan, tree, goal=Verifying())
    claimed = plan.blank_incumbent(unreduced(plan.instance)).grid.cutoff(
        math.inf if cost is None else cost
    )
    if proof.cost is not None and proof.cost != cost and proof.cost <= claimed:
        rival = "no tree" if cost is None else cost
        message = f"a better tree costs {proof.cost} ({proof.status}), against {rival}"
        return Verdict("better", message, cost, proof)
    if proof.status == "optimal":
        return Verdict(
            "optimal", f"branch and cut proves that no tree costs less than {cost}", cost, proof
        )
    if proof.status == "infeasible":
        return Verdict("infeasible", "branch and cut proves that there is no tree", None, proof)
    reached = "no bound" if proof.lower_bound is None else f"the bound {proof.lower_bound}"
    checked = "" if cost is None else f"a spanning tree of cost {cost}; "
    return Verdict("undecided", f"{checked}branch and cut reached {reached}", cost, proof)


def _check_no_tree(plan: Plan, claim: Mapping[str, Any], mip: bool) -> Verdict:
    if claim.get("status") != "infeasible":
        return Verdict("invalid", "the result holds no tree")
    try:
        presolve(plan.instance)
    except Infeasible as cause:
        return Verdict("infeasible", str(cause))
    if not len(plan.instance.rules.conflicts):
        return Verdict("invalid", "the result says infeasible, and the graph has a spanning tree")
    if mip:
        return Verdict("valid", "")
    return Verdict("invalid", "the result holds no tree; --mip can check that there is none")
