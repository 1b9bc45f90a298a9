"""Solving the crisp form of a fuzzy or uncertain instance."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

from qmst_dist.engine.driver import Limits
from qmst_dist.engine.fingerprint import fingerprint
from qmst_dist.engine.options import Options
from qmst_dist.engine.run import run_plan
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.objectives.fuzzy.audit import AuditedTree
from qmst_dist.objectives.fuzzy.crisp_form import CrispForm, crisp_form
from qmst_dist.objectives.fuzzy.criteria import Criterion, checked_criteria
from qmst_dist.objectives.quadratic import QuadraticPlan
from qmst_dist.result import Progress, Result
from qmst_dist.support.arrays import Tree


class CrispPlan(QuadraticPlan):
    """In the user's units, for bounds, checks and integer programs."""

    def __init__(self, source: Instance, criterion: Criterion, options: Options) -> None:
        form = crisp_form(source, criterion)
        if options.method == "simulation-ga":
            options = replace(options, method="auto")
        super().__init__(form.in_user_units(), options, criterion.description)
        self.source, self._criterion, self._is_exact = source, criterion, form.is_exact

    def audit(self, tree: Tree) -> Fraction:
        if not self._is_exact:
            return super().audit(tree)
        audited, alpha = AuditedTree(self.source, tree), self._criterion.alpha
        return audited.expected if alpha is None else audited.value_at(alpha)


def crisp_plan(instance: Instance, options: Options) -> CrispPlan:
    """The plan for the expected cost, or for one confidence."""
    criteria = checked_criteria(instance, options)
    if len(criteria) != 1:
        asked = "several confidences take" if criteria else f"{option('budget')} takes"
        raise InputError(
            f"{asked} a sequence of crisp problems, and a bound, a check or an exported model "
            f"is for one; give {option('expected', True)} or one {option('alpha')}"
        )
    return CrispPlan(instance, criteria[0], options)


def run_scaled(
    session: Session,
    form: CrispForm,
    options: Options,
    start: Tree | None,
    limits: Limits,
    problem: str | None,
) -> Result:
    """Limits, progress and costs are in the user's units. The result's instance is not."""

    def convert(progress: Progress) -> Progress:
        cost, bound = form.user_cost(progress.cost), form.user_cost(progress.lower_bound)
        return progress._replace(cost=cost, lower_bound=bound)

    limits = limits._replace(
        target=form.scaled_limit(limits.target),
        cutoff=form.scaled_limit(limits.cutoff),
    )
    with showing_progress(session, convert):
        result = run_plan(session, QuadraticPlan(form.scaled, options), start, limits, problem)
    return replace(
        result,
        cost=form.user_cost(result.cost),
        lower_bound=form.user_cost(result.lower_bound),
        history=tuple(map(convert, result.history)),
    )


@contextmanager
def showing_progress(session: Session, convert: Callable[[Progress], Progress]) -> Iterator[None]:
    session.in_user_units = convert
    try:
        yield
    finally:
        session.in_user_units = lambda progress: progress


def checkpoint_problem(session: Session, instance: Instance, objective: Any) -> str | None:
    """The fingerprint of the whole problem. A few of its values stand for a user's own curve."""
    if session.options.checkpoint is None or (costs := instance.imprecise) is None:
        return None
    with session.starting():
        curves = costs.edges.curves + costs.pairs.curves
        probes = [curve.value_at(alpha).tolist() for curve in curves for alpha in (0.1, 0.4, 0.8)]
        return fingerprint(instance, [objective, probes])
