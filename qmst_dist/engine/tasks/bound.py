"""A bound that lives whole on one worker."""

import math
from collections.abc import Callable
from typing import Any

from qmst_dist.bounds.protocol import Bounder, BoundReport, Needs
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.task import Pace, Task
from qmst_dist.instance import Instance
from qmst_dist.runtime.worker import Job, Reply


class BoundTask(Task):
    """If its worker is lost it starts again on another, and the bound reached stands."""

    def __init__(
        self,
        incumbent: Incumbent,
        name: str,
        create: Callable[[Instance], Bounder],
        warm_up: Callable[[Instance], Any],
        needs: Needs,
        repeatable: bool,
        iterations: int | None = None,
    ) -> None:
        super().__init__(incumbent)
        self.name = name
        self.iterations = 0
        self._create, self._warm_up = create, warm_up
        self._limit = iterations or math.inf
        self._pace = Pace(needs.seconds_per_iteration, repeatable)
        self._host: int | None = None

    def warm_up_job(self) -> Job:
        return Job(self._warm_up)

    def next_job(self, worker: int) -> Job | None:
        if self._host not in (None, worker):
            return None
        self._host = worker
        count = int(min(self._pace.units(self.slice_seconds), self._limit - self.iterations))
        return Job(_advance, (count, float(self.incumbent.cost)), self.name, self._create)

    def absorb(self, worker: int, reply: Reply) -> None:
        report: BoundReport = reply.value
        self.iterations += report.iterations
        self.seconds += self._pace.record(report.iterations, reply.seconds)
        self.incumbent.offer_bound(report.bound, self.name)
        for tree in report.trees:
            self.incumbent.offer_hint(tree)
        self.finished = report.converged or self.iterations >= self._limit

    def leave(self, worker: int) -> None:
        if worker == self._host:
            self._host = None


def _advance(bounder: Bounder, iterations: int, incumbent_cost: float) -> BoundReport:
    return bounder.advance(iterations, incumbent_cost)
