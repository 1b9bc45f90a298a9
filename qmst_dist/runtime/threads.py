"""Workers as threads of this process. Kernels release the GIL, so they run side by side."""

import time
from queue import SimpleQueue
from threading import Thread
from typing import Any

from qmst_dist.runtime.backend import Answered, Event, Joined, Ready
from qmst_dist.runtime.worker import Problem, Worker, limit_accelerate_threads, limit_blas_threads

#: Lets slices of the usual length end, and does not hold up Ctrl-C for a long one.
_CLOSING_SECONDS = 0.2


class ThreadBackend:
    round_trip_seconds = 1e-4
    can_lose_workers = False

    def __init__(self, workers: int) -> None:
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._blas_limit = limit_blas_threads()
        self._inboxes: list[SimpleQueue[tuple[int, str, Any] | None]] = []
        self._threads: list[Thread] = []
        self.events.put(Ready(workers))
        for worker in range(workers):
            self._inboxes.append(SimpleQueue())
            self._threads.append(Thread(target=self._serve, args=(worker,), daemon=True))
            self._threads[-1].start()
            self.events.put(Joined(worker))

    def load(self, instance: Problem) -> None:
        for inbox in self._inboxes:
            inbox.put((-1, "load", instance))

    def call(self, worker: int, ticket: int, method: str, argument: Any) -> None:
        self._inboxes[worker].put((ticket, method, argument))

    def dismiss(self, worker: int, cause: str) -> None:
        raise RuntimeError("a thread cannot be dismissed")

    def close(self) -> None:
        for inbox in self._inboxes:
            inbox.put(None)
        deadline = time.monotonic() + _CLOSING_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        self._blas_limit.restore_original_limits()

    def _serve(self, number: int) -> None:
        limit_accelerate_threads()
        worker = Worker()
        for ticket, method, argument in iter(self._inboxes[number].get, None):
            self.events.put(Answered(number, ticket, worker.answer(method, argument)))
