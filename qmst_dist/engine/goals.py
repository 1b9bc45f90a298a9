"""What a run is for: solving, computing one bound, or checking a result by branch and cut."""

import math

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.reduction import Reduced, presolve, unreduced
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.task_selection import mip_schedule
from qmst_dist.engine.tasks.task import Task
from qmst_dist.support.arrays import Cost


class Goal:
    """The steps in which runs differ. As it stands, the goal is to find and prove the best tree."""

    def reduce(self, plan: Plan) -> Reduced:
        return presolve(plan.instance)

    def tighten(self, plan: Plan, reduced: Reduced) -> Reduced:
        return plan.tighten(reduced)

    def begin(self, plan: Plan, incumbent: Incumbent, session: Session) -> None:
        """Enter the trees and bounds that need no workers."""
        plan.solve_directly(incumbent, session)

    def schedule(self, plan: Plan, incumbent: Incumbent, session: Session) -> Schedule:
        return plan.schedule(incumbent, session)

    def end(self, incumbent: Incumbent) -> None:
        """The last step before the result is made."""


class Bounding(Goal):
    """One method's own bound or, with no method, the best of those that fit. There is no search."""

    def __init__(self, method: str | None) -> None:
        self.tasks: list[Task] = []
        #: The method's value before it is rounded up, if that is to be reported.
        self.own_bound: Cost | None = None
        self._method = method
        self._direct_bounds: dict[str, Cost] = {}

    def tighten(self, plan: Plan, reduced: Reduced) -> Reduced:
        return plan.tighten(reduced) if self._method is None else reduced

    def begin(self, plan: Plan, incumbent: Incumbent, session: Session) -> None:
        plan.solve_directly(incumbent, session)
        self._direct_bounds = incumbent.bounds
        if self._method is not None:
            incumbent.forget_bounds()

    def schedule(self, plan: Plan, incumbent: Incumbent, session: Session) -> Schedule:
        schedule = plan.bound_schedule(incumbent, session, self._method)
        self.tasks = schedule.tasks
        return schedule

    def end(self, incumbent: Incumbent) -> None:
        if incumbent.bound == -math.inf:
            incumbent.note(f"the run ended before the first iteration of the {self._method} bound")
            for name, bound in self._direct_bounds.items():
                incumbent.offer_bound(bound, name)
        own = incumbent.bounds.get(self._method or "", math.inf)
        is_final = incumbent.is_proven and (incumbent.grid.step or incumbent.tree is None)
        if math.isfinite(own) and not is_final:
            self.own_bound = min(own, incumbent.cost)


class Verifying(Goal):
    """Prove or refute by branch and cut, using no bound, fixing or presolve of the solver's."""

    def reduce(self, plan: Plan) -> Reduced:
        return unreduced(plan.instance)

    def tighten(self, plan: Plan, reduced: Reduced) -> Reduced:
        return reduced

    def begin(self, plan: Plan, incumbent: Incumbent, session: Session) -> None:
        pass

    def schedule(self, plan: Plan, incumbent: Incumbent, session: Session) -> Schedule:
        return mip_schedule(incumbent, plan.mip_model(incumbent), session)
