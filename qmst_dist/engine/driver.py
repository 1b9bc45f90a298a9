"""Driving a schedule until it is time to stop, with progress and checkpoints on the way."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from qmst_dist.engine.coordinator import Coordinator
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.preparation import Preparation
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.errors import BackendError
from qmst_dist.result import Progress, during_proof, relative_gap

_HEARTBEAT_SECONDS = 0.5
#: A rising bound alone is reported no more often than this.
_BOUND_REPORT_SECONDS = 0.05
_LONGEST_HISTORY = 1000


class Limits(NamedTuple):
    #: On the session's clock.
    deadline: float = math.inf
    target: float | None = None
    gap: float | None = None
    #: Stop once the bound shows that no tree costs this much or less.
    cutoff: float | None = None


class Driver:
    def __init__(self, session: Session, incumbent: Incumbent, limits: Limits) -> None:
        self.history: list[Progress] = []
        self.seconds_to_best: float | None = None
        self.incumbent = incumbent
        self._session, self._limits = session, limits
        self._last: Progress | None = None
        self._reported_at = -math.inf
        self._schedule: Schedule | None = None
        self.observe()

    def reason_to_stop(self) -> str | None:
        incumbent, limits = self.incumbent, self._limits
        if incumbent.is_proven:
            return "infeasible" if incumbent.tree is None else "optimal"
        if limits.target is not None and incumbent.cost <= limits.target:
            return "target"
        if limits.cutoff is not None and incumbent.bound > limits.cutoff:
            return "bound"
        if limits.gap is not None and incumbent.tree is not None:
            gap = relative_gap(incumbent.cost, incumbent.lower_bound)
            if gap is not None and gap <= limits.gap:
                return "gap"
        if self._session.interrupted():
            return "interrupted"
        return "time_limit" if self._session.seconds >= limits.deadline else None

    def drive(self, schedule: Schedule, between_steps: Callable[[], None] | None = None) -> str:
        """Run the schedule, and return the reason for stopping."""
        if not schedule.tasks:
            return "finished"
        session, self._schedule = self._session, schedule
        pool = session.pool
        try:
            with session.starting():
                coordinator = Coordinator(pool, schedule, session.options.repeatable)
                if pool.backend.can_lose_workers:
                    coordinator.warm_up(session.interrupted, session.announce_compilation)
            if not pool.backend.can_lose_workers:
                self._warm_up_threads(coordinator, schedule)
            began = session.seconds
            # With no deadline the summary may be days away, so earlier notes are shown too.
            said = len(self.incumbent.notes) if self._limits.deadline < math.inf else 0
            while not (reason := self.reason_to_stop() or schedule.reason_to_end()):
                now = session.seconds
                coordinator.step(now - began, self._limits.deadline - now)
                self.observe()
                for remark in self.incumbent.notes[said:]:
                    session.display.say(f"Note: {remark}")
                said = len(self.incumbent.notes)
                if between_steps is not None:
                    between_steps()
        except BackendError as error:
            self.incumbent.note(f"the run ended early: {error}")
            return "worker_failure"
        finally:
            for task in schedule.tasks:
                task.close()
        return reason

    def _warm_up_threads(self, coordinator: Coordinator, schedule: Schedule) -> None:
        """The clock stands until all kernels are there, so a first run gets its full time too."""
        session = self._session
        with closing(Preparation(schedule, session)) as preparation:
            while True:
                with session.starting():
                    if preparation.is_done() or session.interrupted():
                        return
                    if preparation.allows_head_start() and not self.reason_to_stop():
                        coordinator.step(0.0, math.inf)
                    else:
                        preparation.wait()
                if preparation.is_compiling:
                    self._observe_head_start()

    def _observe_head_start(self) -> None:
        found_at = self.seconds_to_best
        self.observe()
        # A log spaces its rows by the clock, which stands.
        if self.seconds_to_best != found_at:
            self._session.display.flush()

    def observe(self, final: bool = False) -> None:
        """Record and report the incumbent's state, if it has changed or it is time to."""
        incumbent, last, seconds = self.incumbent, self._last, self._session.seconds
        cost = None if incumbent.tree is None else incumbent.cost
        now = Progress(seconds, cost, incumbent.lower_bound, incumbent.moves, incumbent.nodes)
        with_start_up = seconds + self._session.startup_seconds
        waited = with_start_up - self._reported_at
        new_tree = cost is not None and (last is None or cost != last.cost)
        new_bound = last is not None and now.lower_bound != last.lower_bound
        if new_tree:
            self.seconds_to_best = seconds
        if final or new_tree or (new_bound and waited >= _BOUND_REPORT_SECONDS):
            if len(self.history) >= _LONGEST_HISTORY:
                del self.history[1::2]
            self.history.append(now)
        elif waited < _HEARTBEAT_SECONDS:
            return
        self._last, self._reported_at = now, with_start_up
        self._session.report(during_proof(now, *self.proof_state()))

    def proof_state(self) -> tuple[int | None, float | None]:
        """The open nodes and the estimated seconds left, while a proof is under way."""
        if self._schedule is None or self.incumbent.is_proven:
            return None, None
        return self._schedule.proof_state(len(self._session.pool.workers))
