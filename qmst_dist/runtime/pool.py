"""The workers that a back end has at present, and the jobs that they hold."""

import itertools
import time
from collections.abc import Callable
from queue import Empty
from typing import Any, NamedTuple

from qmst_dist.errors import BackendError
from qmst_dist.runtime.backend import Answered, Backend, Broken, Joined, Lost, Ready
from qmst_dist.runtime.worker import Job, Problem

_POLL_SECONDS = 0.05
#: How long the first worker may take to start, and how long the run waits for more after it.
_FIRST_WORKER_SECONDS = 150
_STRAGGLER_SECONDS = 15


class Assignment(NamedTuple):
    ticket: int
    #: The worker is dismissed if it has not answered by this time.
    deadline: float


class WorkerPool:
    """Outlives single runs, so that a sequence of solves starts its workers once."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.workers: set[int] = set()
        #: The most workers that there were at one time.
        self.peak = 0
        self._expected: int | None = None
        self._assignments: dict[int, Assignment] = {}
        self._tickets = itertools.count()
        self._failed_starts = 0
        self._next_inspection = 0.0

    @property
    def tolerated_failures(self) -> int:
        """Failures in a row before giving up. One lost node can take every worker at once."""
        return 3 + 2 * max(self.peak, self._expected or 0)

    def assemble(
        self, interrupted: Callable[[], bool], say: Callable[[str], None], wanted: int = 1
    ) -> None:
        """Wait for the workers that there is room for, and a while for as many as are `wanted`."""
        deadline, said = time.monotonic() + _FIRST_WORKER_SECONDS, False
        while self.peak < max(self._expected or 0, wanted) and not interrupted():
            if isinstance(self.next_event(_POLL_SECONDS), Joined):
                deadline = time.monotonic() + _STRAGGLER_SECONDS
            if self._expected == 0 and not said:
                said = True
                say("Waiting for a free CPU on the cluster.")
            if time.monotonic() > deadline:
                if self.workers:
                    return
                raise BackendError(f"no worker started within {_FIRST_WORKER_SECONDS} s")

    def load(self, instance: Problem) -> None:
        """Begin a run. Answers to an earlier run's jobs are dropped when they come."""
        self._assignments.clear()
        self.backend.load(instance)

    def assign(self, worker: int, job: Job, patience: float) -> None:
        ticket = next(self._tickets)
        self._assignments[worker] = Assignment(ticket, time.monotonic() + patience)
        self.backend.call(worker, ticket, "run", job)

    def drop(self, key: str) -> None:
        for worker in self.workers:
            self.backend.call(worker, -1, "drop", key)

    def next_event(self, timeout: float) -> Joined | Answered | Lost | None:
        """The next event that matters to the run, if one comes in time."""
        if time.monotonic() > self._next_inspection and self.backend.events.empty():
            self._dismiss_silent_workers()
        try:
            event: Any = self.backend.events.get(timeout=max(timeout, 0))
        except Empty:
            return None
        match event:
            case Broken(cause):
                raise BackendError(cause)
            case Ready(workers):
                self._expected = workers
                return None
            case Joined(worker):
                self.workers.add(worker)
                self.peak = max(self.peak, len(self.workers))
                self._failed_starts = 0
            case Lost(worker, cause) if worker not in self.workers:
                self._failed_starts += 1
                if self._failed_starts > self.tolerated_failures:
                    raise BackendError(f"workers keep failing to start: {cause}")
                return None
            case Lost(worker):
                self.workers.remove(worker)
                self._assignments.pop(worker, None)
            case Answered(worker, ticket):
                if worker not in self._assignments or self._assignments[worker].ticket != ticket:
                    return None
                del self._assignments[worker]
        return event

    def _dismiss_silent_workers(self) -> None:
        now = time.monotonic()
        self._next_inspection = now + 0.5
        if self.backend.can_lose_workers:
            for worker, assignment in self._assignments.items():
                if now > assignment.deadline:
                    self.backend.dismiss(worker, "it stopped answering")
