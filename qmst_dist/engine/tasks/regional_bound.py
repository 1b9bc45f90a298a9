"""The rooted stars in rounds: each region is a job, and the coordinator holds all the state."""

import math
from functools import cached_property

from qmst_dist.bounds.protocol import size_in_bytes
from qmst_dist.bounds.rooted_stars.bound import METHOD, warm_up
from qmst_dist.bounds.rooted_stars.director import Director
from qmst_dist.bounds.rooted_stars.region import Answer, RegionSolver
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.task import Task
from qmst_dist.runtime.worker import Job, Reply
from qmst_dist.support.arrays import Array

#: The bound can stay flat for its first rounds, however long those take.
_TRIAL_ROUNDS = 15


class RegionalTask(Task):
    """A lost worker costs only its job, and one that joins has a region from the next round on."""

    name = METHOD

    def __init__(
        self, incumbent: Incumbent, repeatable: bool, iterations: int | None = None
    ) -> None:
        super().__init__(incumbent)
        self.iterations = 0
        #: The numbers in all regions and answers.
        self.bytes_sent = 0
        self._repeatable, self._limit = repeatable, iterations or math.inf
        self._stored: dict[str, Array] = {}
        self._workers: set[int] = set()
        #: The round's regions: those still to be handed out, each busy worker's, and those done.
        self._waiting: list[int] = []
        self._running: dict[int, int] = {}
        self._answers: dict[int, Answer] = {}

    @cached_property
    def _director(self) -> Director:
        """Made on first use, when its kernels have been warmed."""
        return Director(self.incumbent.instance, self._stored)

    @property
    def is_on_trial(self) -> bool:
        return super().is_on_trial or self.iterations < _TRIAL_ROUNDS

    def warm_up_job(self) -> Job:
        # The director runs in the coordinator's process, which needs the kernels too.
        warm_up(self.incumbent.instance)
        return Job(warm_up)

    def join(self, worker: int) -> None:
        self._workers.add(worker)

    def next_job(self, worker: int) -> Job | None:
        if not self._waiting and not self._running:
            self._partition, self._effort = self._director.begin_round(len(self._workers))
            self._waiting = list(self._partition.numbers)
        if not self._waiting:
            return None
        self._running[worker] = number = self._waiting.pop()
        region = self._partition.region(number)
        self.bytes_sent += size_in_bytes(region)
        return Job(RegionSolver.solve, (region, self._effort), self.name, RegionSolver)

    def absorb(self, worker: int, reply: Reply) -> None:
        self._answers[self._running.pop(worker)] = reply.value
        self.bytes_sent += size_in_bytes(reply.value)
        self.seconds += self._effort.seconds if self._repeatable else reply.seconds
        if self._waiting or self._running:
            return
        report = self._director.end_round(self._partition, self._answers)
        del self._partition
        self._answers = {}
        self.iterations += 1
        self.incumbent.offer_bound(report.bound, self.name)
        for tree in report.trees:
            self.incumbent.offer_hint(tree)
        self.finished = report.converged or self.iterations >= self._limit

    def leave(self, worker: int) -> None:
        self._workers.discard(worker)
        if worker in self._running:
            self._waiting.append(self._running.pop(worker))

    def snapshot(self) -> dict[str, Array]:
        return self._director.snapshot() if self.iterations else self._stored

    def restore(self, state: dict[str, Array]) -> None:
        self._stored = state
