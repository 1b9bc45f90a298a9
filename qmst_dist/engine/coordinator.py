"""The coordinator: hands slices of work to the workers and takes in their replies."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.tasks.task import Task, slice_seconds_for
from qmst_dist.errors import BackendError, InputError
from qmst_dist.runtime.backend import Answered, Joined, Lost
from qmst_dist.runtime.pool import WorkerPool
from qmst_dist.runtime.worker import Job, run_all

_POLL_SECONDS = 0.05
_LOADING_SECONDS = 5
_PATIENCE_SECONDS = 10
_ROUND_TRIPS_A_SLICE = 125
_SHARE_OF_TIME_LEFT = 0.75
#: A warm-up may have to fetch the instance and compile every kernel.
_WARM_UP_PATIENCE_SECONDS = 300

logger = logging.getLogger(__name__)


class Coordinator:
    """Runs one schedule. It waits for no worker, unless the run must be repeatable.

    A repeatable run takes replies in the order that their jobs went out, so that every decision
    sees the same state whatever the workers' speeds.
    """

    def __init__(self, pool: WorkerPool, schedule: Schedule, repeatable: bool) -> None:
        self._pool, self._schedule, self._repeatable = pool, schedule, repeatable
        self._incumbent = schedule.incumbent
        self._warming: set[int] = set()
        self._members: set[int] = set()
        self._idle: list[int] = []
        #: Each busy worker's task, oldest job first.
        self._busy: dict[int, Task] = {}
        self._answers: dict[int, Any] = {}
        self._failures: Counter[str] = Counter()
        self._slowest_slice = 0.0
        pool.load(self._incumbent.instance)

    def warm_up(self, interrupted: Callable[[], bool], announce: Callable[[], None]) -> None:
        """Have the kernels compiled or loaded by workers that are processes of their own."""
        for worker in sorted(self._pool.workers):
            self._begin_warm_up(worker)
        began = time.monotonic()
        while self._warming and not interrupted():
            self._take_event(_POLL_SECONDS)
            # An actor's compiler cannot be watched from here, but nothing else takes this long.
            if time.monotonic() - began > _LOADING_SECONDS:
                announce()

    def step(self, seconds: float, timeout: float) -> None:
        """Hand out what can be, and take in at most one reply. The run ends in `timeout`."""
        self._schedule.review(seconds)
        self._admit_workers()
        self._size_slices(timeout)
        self._hand_out_jobs()
        for task in self._schedule.tasks:
            if not task.finished and task not in self._schedule.held_back:
                task.tick()
        if self._next_answered() is None:
            self._take_event(min(timeout, _POLL_SECONDS))
        if (worker := self._next_answered()) is not None:
            self._absorb(worker)

    def _begin_warm_up(self, worker: int) -> None:
        jobs = [job for task in self._schedule.tasks if (job := task.warm_up_job())]
        # Workers that share a cache begin with different tasks, and load what the others compiled.
        first = worker // 2 * 2 % max(len(jobs), 1)
        jobs = (jobs[first:] + jobs[:first])[:: -1 if worker % 2 else 1]
        self._warming.add(worker)
        self._pool.assign(worker, Job(run_all, (jobs,)), _WARM_UP_PATIENCE_SECONDS)

    def _admit_workers(self) -> None:
        if len(self._members) + len(self._warming) < len(self._pool.workers):
            for worker in sorted(self._pool.workers - self._members - self._warming):
                self._members.add(worker)
                self._idle.append(worker)
                for task in self._schedule.tasks:
                    task.join(worker)

    def _size_slices(self, seconds_left: float) -> None:
        tasks, seconds = self._schedule.tasks, slice_seconds_for(len(self._members))
        if not self._repeatable:
            if len(tasks) == 1:
                # No other work waits for a turn, so round trips can be made rare.
                seconds = max(seconds, _ROUND_TRIPS_A_SLICE * self._pool.backend.round_trip_seconds)
            # A slice that ends after the deadline is lost.
            seconds = min(seconds, max(_SHARE_OF_TIME_LEFT * seconds_left, seconds / 8))
        for task in tasks:
            task.slice_seconds = seconds

    def _hand_out_jobs(self) -> None:
        while self._schedule.retired_keys:
            self._pool.drop(self._schedule.retired_keys.pop())
        waiting, self._idle = self._idle, []
        for worker in waiting:
            if (choice := self._schedule.next_job(worker)) is None:
                self._idle.append(worker)
                continue
            task, job = choice
            self._busy[worker] = task
            self._pool.assign(worker, job, self._patience(task))

    def _patience(self, task: Task) -> float:
        """Grows with the instance and with each failure, since a slice may just be slow."""
        setting_up = self._incumbent.instance.pairs.nbytes / 1e7
        usual = _PATIENCE_SECONDS + 10 * self._slowest_slice + setting_up
        return usual * (1 + self._failures[task.name])

    def _take_event(self, timeout: float) -> None:
        match self._pool.next_event(timeout):
            case Joined(worker):
                self._begin_warm_up(worker)
            case Answered(worker, _, outcome) if worker in self._warming:
                self._warming.remove(worker)
                if isinstance(outcome, Exception):
                    raise warm_up_failure(outcome)
                self._failures["warm-up"] = 0
            case Answered(worker, _, outcome):
                self._answers[worker] = outcome
            case Lost(worker, cause):
                self._lose(worker, cause)

    def _next_answered(self) -> int | None:
        candidate = next(iter(self._busy if self._repeatable else self._answers), None)
        return candidate if candidate in self._answers else None

    def _absorb(self, worker: int) -> None:
        task, outcome = self._busy.pop(worker), self._answers.pop(worker)
        self._idle.append(worker)
        if isinstance(outcome, MemoryError | InputError) and len(self._schedule.tasks) > 1:
            task.finished = True
            self._incumbent.note(f"{task.name} stopped: {str(outcome) or 'out of memory'}")
        elif isinstance(outcome, Exception):
            raise _failure(outcome)
        else:
            self._failures[task.name] = 0
            self._slowest_slice = max(0.99 * self._slowest_slice, outcome.seconds)
            task.absorb(worker, outcome)
            self._schedule.settle(task)

    def _lose(self, worker: int, cause: str) -> None:
        work = self._busy.pop(worker).name if worker in self._busy else "warm-up"
        self._answers.pop(worker, None)
        self._warming.discard(worker)
        if worker in self._idle:
            self._idle.remove(worker)
        if worker in self._members:
            self._members.remove(worker)
            for task in self._schedule.tasks:
                task.leave(worker)
        self._incumbent.note(f"a worker was lost, and its work handed to others: {cause}")
        self._failures[work] += 1
        if self._failures[work] > self._pool.tolerated_failures:
            raise BackendError(f"workers keep failing ({work}): {cause}")


def warm_up_failure(error: BaseException) -> Exception:
    return error if isinstance(error, InputError) else _failure(error)


def _failure(error: BaseException) -> BackendError:
    logger.debug("a worker failed", exc_info=error)
    failure = BackendError(f"a worker failed: {type(error).__name__}: {error}")
    failure.__cause__ = error
    return failure
