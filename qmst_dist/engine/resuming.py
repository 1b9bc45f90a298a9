"""Keeping a run's checkpoint up to date, and going on from it."""

import math

from qmst_dist.engine.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from qmst_dist.engine.fingerprint import fingerprint
from qmst_dist.engine.incumbent import Ledger
from qmst_dist.engine.plan import Plan
from qmst_dist.engine.presolve import Reduced
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError
from qmst_dist.support.arrays import Array
from qmst_dist.support.files import PathLike


class Checkpointer:
    """Enters the stored tree and bound in the ledger when it is made."""

    def __init__(
        self,
        path: PathLike,
        session: Session,
        plan: Plan,
        reduced: Reduced,
        ledger: Ledger,
        problem: str | None,
    ) -> None:
        """`problem` is the fingerprint of the whole task, if this run is one stage of several."""
        self._path, self._session, self._reduced, self._ledger = path, session, reduced, ledger
        self._stage = fingerprint(ledger.instance, plan.identity())
        self._problem = problem or fingerprint(plan.instance, plan.identity())
        self._schedule: Schedule | None = None
        # States of strands that this run lacks, such as a proof under --no-bound, are kept too.
        self._states: dict[str, dict[str, Array]] = {}
        self._due = -math.inf
        if (stored := read_checkpoint(path, self._problem)) is None:
            return
        ledger.note(f"resumed from {path}")
        if stored.tree is not None:
            ledger.offer_tree(reduced.from_original(stored.tree))
        if stored.stage == self._stage:
            self._states = stored.strands
            if stored.bound_method is not None:
                ledger.offer_bound(stored.bound, stored.bound_method)

    def attach(self, schedule: Schedule) -> None:
        self._schedule = schedule
        for strand in schedule.strands:
            if self._states.get(strand.name):
                strand.restore(self._states[strand.name])

    def save_if_due(self) -> None:
        if self._session.requests.save or self._session.seconds >= self._due:
            self.save()

    def save(self) -> None:
        session, ledger = self._session, self._ledger
        session.requests.save = False
        for strand in self._schedule.strands if self._schedule else ():
            self._states[strand.name] = strand.snapshot()
        tree = None if ledger.tree is None else self._reduced.to_original(ledger.tree)
        checkpoint = Checkpoint(
            self._problem, self._stage, tree, ledger.bound, ledger.bound_method, self._states
        )
        try:
            write_checkpoint(checkpoint, self._path)
        except InputError as error:
            remark = f"{error}; the previous checkpoint is kept"
            if remark not in ledger.notes:
                session.display.say(remark)
            ledger.note(remark)
        self._due = session.seconds + session.options.checkpoint_interval
