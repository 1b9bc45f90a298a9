"""Keeping a run's checkpoint up to date, and going on from it."""

import math
from collections.abc import Callable

from qmst_dist.engine.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from qmst_dist.engine.fingerprint import fingerprint
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve.reduction import Reduced
from qmst_dist.engine.presolve.tightening import tightened
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError
from qmst_dist.support.arrays import Array


class Checkpointer:
    def __init__(self, session: Session, plan: Plan, problem: str | None) -> None:
        """`problem` is the whole problem's fingerprint, if this run is one stage of several."""
        assert plan.options.checkpoint is not None
        self._path, self._session = plan.options.checkpoint, session
        self._objective = plan.identity()
        self._problem = problem or fingerprint(plan.instance, self._objective)
        self._stored = read_checkpoint(self._path, self._problem)
        self._schedule: Schedule | None = None
        # States of tasks that this run lacks, such as a proof under no_bound, are kept too.
        self._states: dict[str, dict[str, Array]] = {}
        self._due = -math.inf

    def stage(self, reduced: Reduced, tighten: Callable[[Reduced], Reduced]) -> Reduced:
        """The instance to go on with.

        Open nodes name edges by position, so it is the one that they were made on, also where
        this run's method would have presolved more or less.
        """
        if self._was_made_on(reduced):
            return reduced
        own = tighten(reduced)
        if own is reduced and self._stored is not None:
            return tight if self._was_made_on(tight := tightened(reduced)) else own
        return own

    def resume(self, reduced: Reduced, incumbent: Incumbent) -> None:
        """Enter the stored tree and bound in the incumbent, which is saved from now on."""
        self._reduced, self._incumbent = reduced, incumbent
        self._stage = fingerprint(reduced.instance, self._objective)
        if (stored := self._stored) is None:
            return
        incumbent.note(f"resumed from {self._path}")
        if stored.tree is not None:
            incumbent.offer_tree(reduced.from_original(stored.tree))
        if stored.stage == self._stage:
            self._states = stored.tasks
            if stored.bound_method is not None:
                incumbent.offer_bound(stored.bound, stored.bound_method)

    def attach(self, schedule: Schedule) -> None:
        self._schedule = schedule
        for task in schedule.tasks:
            if self._states.get(task.name):
                task.restore(self._states[task.name])

    def save_if_due(self) -> None:
        if self._session.requests.save or self._session.seconds >= self._due:
            self.save()

    def save(self) -> None:
        session, incumbent = self._session, self._incumbent
        session.requests.save = False
        for task in self._schedule.tasks if self._schedule else ():
            self._states[task.name] = task.snapshot()
        tree = None if incumbent.tree is None else self._reduced.to_original(incumbent.tree)
        checkpoint = Checkpoint(
            self._problem, self._stage, tree, incumbent.bound, incumbent.bound_method, self._states
        )
        try:
            write_checkpoint(checkpoint, self._path)
        except InputError as error:
            remark = f"{error}; the previous checkpoint is kept"
            if remark not in incumbent.notes:
                session.display.say(remark)
            incumbent.note(remark)
        self._due = session.seconds + session.options.checkpoint_interval

    def _was_made_on(self, reduced: Reduced) -> bool:
        stored = self._stored
        return stored is not None and stored.stage == fingerprint(reduced.instance, self._objective)
