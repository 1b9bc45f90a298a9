"""A simulation of `solve --exact` on many workers: real coordinator, real nodes, virtual clock.

Every slice of the proof and of the bounds is run, one after another, and takes its CPU time on its
own virtual worker. The run starts from the best tree of a short search. Later slices of the search
take their time but are not run, so they find nothing.

The efficiency is the share of the workers' time that goes to the proof, times the first row's work
over this row's. Work is counted by the nodes' own model, since the machine's speed drifts.
"""

import argparse
import heapq
import itertools
import pickle
import time
from collections import Counter
from contextlib import ExitStack
from queue import Empty
from unittest.mock import patch

import qmst_dist as qmst
from qmst_dist.engine import coordinator, session
from qmst_dist.runtime import pool
from qmst_dist.runtime.backend import Answered, Joined, Ready
from qmst_dist.runtime.ray.backend import RayBackend
from qmst_dist.runtime.worker import Job, Reply, Worker, limit_blas_threads, run_all
from qmst_dist.search.protocol import SearchReport
from scripts.benchmarks.common import cp_case, print_header, print_row

#: For one message, a job or a reply, as the `coordinator` benchmark measures them: the time of
#: Ray's driver, which passes on one at a time, and the coordinator's time to send or receive it.
RELAY_SECONDS, WIRE_SECONDS = 0.47e-3, 0.15e-3
#: Assumed: half a round trip through a network, and the driver's link of 1 Gbit/s.
LATENCY_SECONDS, SECONDS_A_BYTE = 0.4e-3, 8e-9


class Clock:
    """Runs with the coordinator's CPU time, and jumps while it waits."""

    def __init__(self) -> None:
        self.offset = 0.0

    def monotonic(self) -> float:
        return time.thread_time() + self.offset

    perf_counter = monotonic

    def wait_until(self, moment: float) -> None:
        self.offset += max(0.0, moment - self.monotonic())


class SimulatedCluster:
    """A back end that is also its own queue of events."""

    round_trip_seconds = RayBackend.round_trip_seconds
    can_lose_workers = True

    def __init__(self, workers: int, clock: Clock, seconds_per_move: float) -> None:
        self.events, self._clock, self._seconds_per_move = self, clock, seconds_per_move
        #: Worker seconds by task.
        self.work: Counter[str] = Counter()
        #: The proof's seconds by its model.
        self.modelled = 0.0
        self.bytes = 0
        self._workers = [Worker() for _ in range(workers)]
        self._free_at = [0.0] * workers
        self._relay_free_at = 0.0
        self._order = itertools.count()
        #: When, in which order, the bytes that are still to be relayed, and the event.
        self._due: list[tuple] = []
        for event in (Ready(workers), *map(Joined, range(workers))):
            self._post(0.0, 0, event)

    def load(self, instance) -> None:
        for worker in self._workers:
            worker.load(instance)

    def call(self, worker: int, ticket: int, method: str, argument) -> None:
        message = pickle.dumps(argument, protocol=5)
        self._clock.offset += WIRE_SECONDS
        sent, began = self._clock.monotonic(), time.thread_time()
        outcome, skipped = self._answer(worker, method, pickle.loads(message))
        answer = pickle.dumps(outcome, protocol=5)
        seconds = time.thread_time() - began
        self._clock.offset -= seconds
        if method == "run":
            self.work[argument.key] += seconds + skipped
            self.modelled += outcome.value.seconds if argument.key == "proof" else 0.0
        arrival = self._relay(sent, len(message)) + LATENCY_SECONDS
        self._free_at[worker] = max(arrival, self._free_at[worker]) + seconds + skipped
        back = self._free_at[worker] + LATENCY_SECONDS
        self._post(back, len(answer), Answered(worker, ticket, answer))

    def empty(self) -> bool:
        return not self._due

    def get(self, timeout: float):
        deadline = self._clock.monotonic() + timeout
        while self._due and self._due[0][0] <= deadline:
            moment, _, size, event = heapq.heappop(self._due)
            if size:
                self._post(self._relay(moment, size), 0, event)
                continue
            self._clock.wait_until(moment)
            if isinstance(event, Answered):
                self._clock.offset += WIRE_SECONDS
                return event._replace(outcome=pickle.loads(event.outcome))
            return event
        self._clock.wait_until(deadline)
        raise Empty

    def dismiss(self, worker: int, cause: str) -> None:
        raise AssertionError(f"simulated worker {worker} was given up: {cause}")

    def close(self) -> None:
        self._workers.clear()

    def _answer(self, worker: int, method: str, job: Job):
        """The outcome, and the seconds of work that were left out."""
        if method == "run" and job.function is run_all and worker > 0:
            return Reply(None, 0.0), 0.0
        if method == "run" and job.key == "search":
            moves = job.arguments[1]
            seconds = moves * self._seconds_per_move
            return Reply((SearchReport(moves, None), []), seconds), seconds
        return self._workers[worker].answer(method, job), 0.0

    def _relay(self, moment: float, size: int) -> float:
        self.bytes += size
        start = max(moment, self._relay_free_at)
        self._relay_free_at = start + RELAY_SECONDS + size * SECONDS_A_BYTE
        return self._relay_free_at

    def _post(self, moment: float, size: int, event) -> None:
        heapq.heappush(self._due, (moment, next(self._order), size, event))


def simulate(instance: qmst.Instance, searched: qmst.Result, workers: int, **options):
    """The result, whose seconds are virtual, and the cluster that it ran on."""
    clock = Clock()
    cluster = SimulatedCluster(workers, clock, searched.seconds / searched.moves)
    with ExitStack() as stack:
        for module in (coordinator, pool, session):
            stack.enter_context(patch.object(module, "time", clock))
        stack.enter_context(patch.object(session.Session, "_open_backend", lambda _: cluster))
        options = {"exact": True, "start": searched, "address": "simulated", **options}
        return qmst.solve(instance, workers=workers, **options), cluster


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--case", type=int, nargs=4, default=(25, 67, 10, 10), metavar=("N", "DENSITY", "C", "Q")
    )
    parser.add_argument("--workers", type=int, nargs="+", default=(1, 16, 64, 256, 1024))
    arguments = parser.parse_args()
    case = cp_case(*arguments.case)
    instance = case.instance()
    limit_blas_threads()
    searched = qmst.solve(instance, no_bound=True, time_limit=1, workers=1)
    print(f"{case.name}, simulated. Efficiency and extra nodes are against the first row.")
    print_header("workers", "seconds", "efficiency", "nodes", "extra", "core-s", "work", "MB sent")
    first, first_pace = None, 0.0
    for workers in arguments.workers:
        result, cluster = simulate(instance, searched, workers)
        assert (result.status, result.cost) == ("optimal", case.best_known)
        pace = cluster.work["proof"] / (result.seconds * workers) / cluster.modelled
        first, first_pace = first or result, first_pace or pace
        efficiency = pace / first_pace
        figures = [f"{result.seconds:.2f}", f"{efficiency:.0%}", f"{result.nodes:,}"]
        figures += [f"{result.nodes / first.nodes - 1:+.0%}", f"{cluster.work['proof']:.1f}"]
        print_row([workers, *figures, f"{cluster.modelled:.1f}", f"{cluster.bytes / 1e6:.1f}"])


if __name__ == "__main__":
    main()
