"""The distributed subgradient method: the master tree here, the rows' subproblems on workers."""

import math
from functools import cached_property, partial

from qmst_dist.bounds.lagrangian.bound import LagrangianBound, follows_nonzeros, needs, warm_up
from qmst_dist.bounds.lagrangian.relaxation import PIECE_SECONDS
from qmst_dist.bounds.lagrangian.shards import (
    Answer,
    Director,
    Forget,
    Shard,
    Update,
)
from qmst_dist.bounds.protocol import size_in_bytes
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.bound import BoundTask
from qmst_dist.engine.tasks.task import Task
from qmst_dist.instance import Instance
from qmst_dist.runtime.worker import Job, Reply

#: A shard's job must outlast a round trip by this much, to pay for the coordinator's part and
#: for waiting behind the slices of other tasks.
_LEAST_JOB_SECONDS = 5e-3
#: What the coordinator spends on one shard's messages.
_MESSAGE_SECONDS = 3e-4


def lagrangian_task(
    incumbent: Incumbent,
    method: str,
    workers: int,
    round_trip_seconds: float,
    repeatable: bool,
    iterations: int | None = None,
) -> Task:
    instance = incumbent.instance
    if follows_nonzeros(instance, method) and method not in ("gilmore-lawler", "stars"):
        incumbent.note(f"the pair costs are sparse, so {method} used the star relaxation")
    shards = shard_count(instance, method, workers, round_trip_seconds)
    if shards > 1:
        return ShardedTask(incumbent, method, shards, repeatable, iterations)
    return _WholeTask(incumbent, method, repeatable, iterations)


def shard_count(instance: Instance, method: str, workers: int, round_trip_seconds: float) -> int:
    """As many shards as shorten an iteration."""
    if not instance.has_pair_costs or follows_nonzeros(instance, method):
        return 1
    seconds = needs(instance, method).seconds_per_iteration
    worth_a_trip = seconds / (round_trip_seconds + _LEAST_JOB_SECONDS)
    return max(1, int(min(workers, worth_a_trip, math.sqrt(seconds / _MESSAGE_SECONDS))))


class _WholeTask(BoundTask):
    bytes_sent = 0

    def __init__(
        self, incumbent: Incumbent, method: str, repeatable: bool, iterations: int | None
    ) -> None:
        wanted = needs(incumbent.instance, method)
        piece = min(wanted.seconds_per_iteration, PIECE_SECONDS)
        super().__init__(
            incumbent,
            method,
            partial(LagrangianBound, method=method),
            partial(warm_up, method=method),
            wanted._replace(seconds_per_iteration=piece),
            repeatable,
            iterations,
        )


class ShardedTask(Task):
    """An iteration ends only when every shard has answered all its updates.

    So both halves of each multiplier agree whenever a bound is taken, after a loss too.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        method: str,
        shards: int,
        repeatable: bool,
        iterations: int | None,
    ) -> None:
        super().__init__(incumbent)
        self.name = method
        self.iterations = 0
        #: The numbers in all updates and answers.
        self.bytes_sent = 0
        self._count, self._limit = shards, iterations or math.inf
        job_seconds = needs(incumbent.instance, method).seconds_per_iteration / shards
        self._fixed_charge = min(job_seconds, PIECE_SECONDS) if repeatable else None
        #: Each worker's shards, the shards without a worker, and the workers without a shard.
        self._hosted: dict[int, list[int]] = {}
        self._homeless = list(reversed(range(shards)))
        self._free: set[int] = set()
        #: The shards that owe an answer, each with the updates that it has yet to be sent.
        self._owing: dict[int, list[Update]] = {shard: [] for shard in range(shards)}
        self._running: dict[int, int] = {}

    @cached_property
    def _director(self) -> Director:
        """Made on first use, when its kernels have been warmed."""
        return Director(self.incumbent.instance, self.name, self._count)

    def warm_up_job(self) -> Job:
        # The master runs in the coordinator's process, which needs the kernels too.
        warm_up(self.incumbent.instance, self.name)
        return Job(warm_up, (self.name,))

    def join(self, worker: int) -> None:
        self._free.add(worker)

    def next_job(self, worker: int) -> Job | None:
        if self._homeless and (worker in self._free or not self._free):
            self._free.discard(worker)
            self._hosted.setdefault(worker, []).append(self._homeless.pop())
        shard = next((own for own in self._hosted.get(worker, ()) if own in self._owing), None)
        if shard is None:
            return None
        updates, self._owing[shard] = self._owing[shard], []
        self._running[worker] = shard
        self.bytes_sent += size_in_bytes(updates)
        create = partial(_Host, method=self.name, count=self._count)
        return Job(_Host.work, (shard, updates), self.name, create)

    def absorb(self, worker: int, reply: Reply) -> None:
        shard, answer = self._running.pop(worker), reply.value
        self.seconds += self._fixed_charge or reply.seconds
        if answer is None:
            return
        self.bytes_sent += size_in_bytes(answer)
        self._director.enter(shard, answer)
        if not self._owing[shard]:
            del self._owing[shard]
        if not self._owing:
            self._end_iteration()

    def leave(self, worker: int) -> None:
        self._free.discard(worker)
        self._running.pop(worker, None)
        for lost in self._hosted.pop(worker, []):
            self._homeless.append(lost)
            if self.name == "rlt1":
                for shard in range(self._count):
                    self._owing.setdefault(shard, []).append(Forget(lost))
            self._owing[lost] = self._director.restart(lost)

    def _end_iteration(self) -> None:
        report = self._director.advance(1, float(self.incumbent.cost))
        self.iterations += report.iterations
        self.incumbent.offer_bound(report.bound, self.name)
        for tree in report.trees:
            self.incumbent.offer_hint(tree)
        self.finished = report.converged or self.iterations >= self._limit
        if not self.finished:
            update = self._director.update()
            self._owing = {shard: [update] for shard in range(self._count)}


class _Host:
    """A worker's shards: one, unless it has taken over from a lost worker."""

    def __init__(self, instance: Instance, method: str, count: int) -> None:
        self._create = partial(Shard, instance, method, count=count)
        self._shards: dict[int, Shard] = {}

    def work(self, number: int, updates: list[Update]) -> Answer | None:
        if number not in self._shards:
            self._shards[number] = self._create(number)
        return self._shards[number].work(updates)
