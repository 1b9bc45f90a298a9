"""Choosing the plan for the objective that the options name."""

from qmst_dist.engine.options import Options
from qmst_dist.engine.plan import Plan
from qmst_dist.instance import Instance
from qmst_dist.objectives.quadratic import QuadraticPlan


def has_criterion(instance: Instance, options: Options) -> bool:
    """Whether this is a problem for the fuzzy and uncertain models, rightly asked or not."""
    named = options.expected or options.alpha is not None or options.budget is not None
    return named or instance.imprecise is not None


def plan_for(instance: Instance, options: Options) -> Plan:
    """The plan for an objective that takes one run: any but a budget or several α."""
    if has_criterion(instance, options):
        from qmst_dist.objectives.fuzzy.solving import crisp_plan

        return crisp_plan(instance, options)
    if options.ordered is not None:
        from qmst_dist.objectives.ordered.plan import OrderedPlan

        return OrderedPlan(instance, options)
    return QuadraticPlan(instance, options)
