"""The distributed subgradient method: the master tree here, the rows' subproblems on workers."""

import math
from collections.abc import Callable
from functools import cached_property, partial

from qmst_dist.bounds.lagrangian.bound import LagrangianBound, follows_nonzeros, needs, warm_up
from qmst_dist.bounds.lagrangian.relaxation import PIECE_SECONDS
from qmst_dist.bounds.lagrangian.shards import (
    Answer,
    Director,
    Shard,
    Update,
)
from qmst_dist.bounds.protocol import size_in_bytes
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.bound import BoundTask
from qmst_dist.engine.tasks.task import Task
from qmst_dist.instance import Instance
from qmst_dist.runtime.worker import Job, Reply
from qmst_dist.support.arrays import Array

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
    shards_for = partial(shard_count, instance, method, round_trip_seconds=round_trip_seconds)
    # Even on one worker, since more may join and the multipliers take long to find again.
    if shards_for(max(workers, 2)) > 1:
        return ShardedTask(incumbent, method, shards_for, repeatable, iterations)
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

    So both halves of each multiplier agree whenever a bound is taken, after a loss too. Between
    iterations the rows are dealt out anew if more workers can take part.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        method: str,
        shards_for: Callable[[int], int],
        repeatable: bool,
        iterations: int | None,
    ) -> None:
        super().__init__(incumbent)
        self.name = method
        self.iterations = 0
        #: The numbers in all updates and answers.
        self.bytes_sent = 0
        self._shards_for, self._repeatable = shards_for, repeatable
        self._limit = iterations or math.inf
        self._iteration_seconds = needs(incumbent.instance, method).seconds_per_iteration
        self._stored: dict[str, Array] = {}
        #: How often the rows have been dealt out, and into how many shards.
        self._deal = self._count = 0
        #: Each worker's shards, the shards without a worker, and the workers without a shard.
        self._hosted: dict[int, list[int]] = {}
        self._homeless: list[int] = []
        self._free: set[int] = set()
        #: The shards that owe an answer, each with the updates that it has yet to be sent.
        self._owing: dict[int, list[Update]] = {}
        self._running: dict[int, int] = {}

    @cached_property
    def _director(self) -> Director:
        """Made on first use, when its kernels have been warmed."""
        director = Director(self.incumbent.instance, self.name)
        director.restore(self._stored)
        return director

    def warm_up_job(self) -> Job:
        # The master runs in the coordinator's process, which needs the kernels too.
        warm_up(self.incumbent.instance, self.name)
        return Job(warm_up, (self.name,))

    def join(self, worker: int) -> None:
        self._free.add(worker)

    def next_job(self, worker: int) -> Job | None:
        if not self._deal:
            self._deal_rows()
        if self._homeless and (worker in self._free or not self._free):
            self._free.discard(worker)
            self._hosted.setdefault(worker, []).append(self._homeless.pop())
        shard = next((own for own in self._hosted.get(worker, ()) if own in self._owing), None)
        if shard is None:
            return None
        updates, self._owing[shard] = self._owing[shard], []
        self._running[worker] = shard
        self.bytes_sent += size_in_bytes(updates)
        arguments = self._deal, shard, self._count, updates
        return Job(_Host.work, arguments, self.name, partial(_Host, method=self.name))

    def absorb(self, worker: int, reply: Reply) -> None:
        shard, answer = self._running.pop(worker), reply.value
        estimate = min(self._iteration_seconds / self._count, PIECE_SECONDS)
        self.seconds += estimate if self._repeatable else reply.seconds
        if answer is None:
            return
        self.bytes_sent += size_in_bytes(answer)
        self._director.enter(shard, self._count, answer)
        if not self._owing[shard]:
            del self._owing[shard]
        if not self._owing:
            self._end_iteration()

    def leave(self, worker: int) -> None:
        self._free.discard(worker)
        self._running.pop(worker, None)
        for lost in self._hosted.pop(worker, []):
            self._homeless.append(lost)
            self._owing[lost] = self._director.rebuild(lost, self._count)

    def snapshot(self) -> dict[str, Array]:
        return self._director.snapshot() if self.iterations else self._stored

    def restore(self, state: dict[str, Array]) -> None:
        self._stored = state

    def _deal_rows(self) -> None:
        self._free |= self._hosted.keys()
        self._deal, self._count = self._deal + 1, self._shards_for(len(self._free))
        self._hosted, self._homeless = {}, list(reversed(range(self._count)))
        self._owing = {
            shard: self._director.rebuild(shard, self._count) for shard in self._homeless
        }

    def _end_iteration(self) -> None:
        report = self._director.advance(1, float(self.incumbent.cost))
        self.iterations += report.iterations
        self.incumbent.offer_bound(report.bound, self.name)
        for tree in report.trees:
            self.incumbent.offer_hint(tree)
        self.finished = report.converged or self.iterations >= self._limit
        update = self._director.update()
        self._owing = {shard: [update] for shard in range(self._count)}
        if self._free and self._shards_for(len(self._free) + len(self._hosted)) > len(self._hosted):
            self._deal_rows()


class _Host:
    """A worker's shards: one, unless it has taken over from a lost worker."""

    def __init__(self, instance: Instance, method: str) -> None:
        self._create = partial(Shard, instance, method)
        self._deal = 0
        self._shards: dict[int, Shard] = {}

    def work(self, deal: int, number: int, count: int, updates: list[Update]) -> Answer | None:
        if deal != self._deal:
            self._deal, self._shards = deal, {}
        if number not in self._shards:
            self._shards[number] = self._create(number, count)
        return self._shards[number].work(updates)
