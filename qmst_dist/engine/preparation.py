"""Getting the kernels of a schedule's tasks ready, for workers that are threads of this process."""

import time
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from qmst_dist.engine.coordinator import warm_up_failure
from qmst_dist.engine.options import Options
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.tasks.search import SearchTask
from qmst_dist.engine.tasks.task import Task
from qmst_dist.runtime.worker import run_all
from qmst_dist.support.warm_ups import WarmUps

_POLL_SECONDS = 0.05
#: While others compile, a task that is ready may work this long, and this share of the waiting
#: time. More would take the cores from the compilers.
_HEAD_START_SECONDS, _HEAD_START_SHARE = 0.1, 0.02


def compiling_cores(options: Options) -> int:
    """All that this process may use, however few workers the run has."""
    return replace(options, workers=None, checkpoint=None).workers_here


class Preparation:
    """Holds each task back until its kernels are ready. The search gets its kernels first."""

    def __init__(self, schedule: Schedule, session: Session) -> None:
        self._schedule, self._session = schedule, session
        self._began = time.monotonic()
        tasks = sorted(
            schedule.tasks,
            key=lambda task: (not isinstance(task, SearchTask), task.open_count is None),
        )
        self._stack = ExitStack()
        with session.starting():
            functions = [partial(_warm_up, task) for task in tasks]
            self._warm_ups = WarmUps(functions, compiling_cores(session.options))
            self._stack.enter_context(self._warm_ups)
        self._pending = dict(zip(self._warm_ups.futures, tasks, strict=True))

    @property
    def is_compiling(self) -> bool:
        return self._warm_ups.has_to_compile

    def is_done(self) -> bool:
        if self.is_compiling:
            self._session.announce_compilation()
        for future in [future for future in self._pending if future.done()]:
            del self._pending[future]
            if (error := future.exception()) is not None:
                raise warm_up_failure(error)
        return not self._pending

    def allows_head_start(self) -> bool:
        """Release the tasks that may work now. The course of a repeatable run must not vary."""
        if not self.is_compiling or self._session.options.repeatable:
            return False
        tasks = self._schedule.tasks
        allowed = _HEAD_START_SECONDS + _HEAD_START_SHARE * (time.monotonic() - self._began)
        spent = (task for task in tasks if task.seconds >= allowed)
        self._schedule.held_back = {*self._pending.values(), *spent}
        return len(self._pending) < len(tasks)

    def wait(self) -> None:
        wait(self._pending, _POLL_SECONDS, FIRST_COMPLETED)

    def close(self) -> None:
        self._schedule.held_back = set()
        with self._session.starting():
            self._stack.close()


def _warm_up(task: Task) -> None:
    if (job := task.warm_up_job()) is not None:
        run_all(task.incumbent.instance, [job])
