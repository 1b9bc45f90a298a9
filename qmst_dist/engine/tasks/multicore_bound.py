"""A bound that lives on one worker, and borrows the cores of others on its machine."""

import math
import time
from collections.abc import Callable
from typing import Any

from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.bound import BoundTask
from qmst_dist.instance import Instance
from qmst_dist.runtime.worker import Job, Reply

#: The iterations that a first useful value takes are known only roughly.
_ALLOWANCE = 1.2
#: A bound is judged only after this many times those iterations.
_TRIAL = 1.6


class MulticoreBoundTask(BoundTask):
    """Its bounder's `advance` also takes a number of cores.

    Each worker that the schedule offers during one slice adds a core to the next. While that
    runs, as many workers stand by, so that the run keeps to its number of cores.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        name: str,
        create: Callable[[Instance], Any],
        warm_up: Callable[[Instance], Any],
        needs: Needs,
        repeatable: bool,
        most_cores: int,
        iterations: int | None = None,
        has_growing_rounds: bool = False,
    ) -> None:
        """With `has_growing_rounds`, the time between two rises would be taken for a stall."""
        super().__init__(incumbent, name, create, warm_up, needs, repeatable, iterations)
        self._most_cores, self._repeatable = most_cores, repeatable
        self._least_iterations = needs.least_iterations
        self._has_growing_rounds = has_growing_rounds
        #: Those that the running slice uses, or 0.
        self._cores = 0
        self._offered: set[int] = set()
        self._standing_by: set[int] = set()

    @property
    def is_on_trial(self) -> bool:
        if self._has_growing_rounds and self.incumbent.bound_method == self.name:
            return True
        return super().is_on_trial or self.iterations < _TRIAL * self._least_iterations

    def next_job(self, worker: int) -> Job | None:
        if (job := super().next_job(worker)) is not None:
            self._cores = min(1 + len(self._offered | self._standing_by), self._most_cores)
            self._offered.clear()
            return job._replace(function=_advance, arguments=(*job.arguments, self._cores))
        if self._cores:
            self._offered.add(worker)
        if 1 + len(self._standing_by) >= self._cores:
            return None
        self._standing_by.add(worker)
        return Job(_stand_by, (0.0 if self._repeatable else self.slice_seconds / 2,))

    def absorb(self, worker: int, reply: Reply) -> None:
        if worker in self._standing_by:
            self._standing_by.remove(worker)
            self.seconds += self.slice_seconds if self._repeatable else reply.seconds
        else:
            self._cores = 0
            super().absorb(worker, reply)

    def leave(self, worker: int) -> None:
        if worker == self._host:
            self._cores = 0
        self._offered.discard(worker)
        self._standing_by.discard(worker)
        super().leave(worker)

    def close(self) -> None:
        is_cut_short = 0 < self.iterations < min(self._least_iterations, self._limit)
        if is_cut_short and not (self.finished or self.incumbent.is_proven or self._repeatable):
            seconds = _ALLOWANCE * self._least_iterations * self._pace.seconds_per_unit
            self.incumbent.note(
                f"the {self.name} bound was stopped early: "
                f"it needs a time limit of about {math.ceil(seconds):,} s"
            )


def _advance(bounder: Any, iterations: int, incumbent_cost: float, cores: int) -> BoundReport:
    return bounder.advance(iterations, incumbent_cost, cores)


def _stand_by(_: Instance, seconds: float) -> None:
    time.sleep(seconds)
