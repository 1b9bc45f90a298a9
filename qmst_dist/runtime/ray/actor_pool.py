"""The actors of one run, kept at strength, in a process that is connected to Ray."""

import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

import ray

from qmst_dist.runtime.backend import Answered, Broken, Event, Joined, Lost, Ready
from qmst_dist.runtime.ray.actor import QmstWorker
from qmst_dist.runtime.ray.parcel import Parcel
from qmst_dist.version import __version__

_CENSUS_SECONDS = 1.0


class ActorPool:
    """With `workers` None there is an actor for each CPU, also on nodes that join later."""

    def __init__(self, workers: int | None, is_local: bool, emit: Callable[[Event], None]) -> None:
        self._workers, self._is_local, self._emit = workers, is_local, emit
        self._actors: dict[int, Any] = {}
        self._numbers = itertools.count()
        self._parcel: Any = None
        self._lock = threading.RLock()
        self._closed = threading.Event()
        free = (workers or 0) if is_local else int(ray.available_resources().get("CPU", 0))
        first = workers or max(free, 1)
        # Actors that each claim a CPU would wait for ever where there are too few.
        cpus = 1 if first <= free else 0
        actor: Any = ray.remote(num_cpus=cpus, scheduling_strategy="SPREAD")(QmstWorker)
        # Task events would report every slice to the head, at a cost to each round trip.
        self._class = actor.options(enable_task_events=False)
        emit(Ready(first))
        self._hire(first)
        threading.Thread(target=self._keep_at_strength, daemon=True).start()

    def load(self, parcel: Parcel) -> None:
        stored = ray.put(parcel if self._is_local else parcel.self_contained())
        with self._lock:
            self._parcel = stored
            for worker, actor in list(self._actors.items()):
                self._watch(worker, actor.load.remote(stored))

    def call(self, worker: int, ticket: int, method: str, argument: bytes) -> None:
        if (actor := self._actors.get(worker)) is not None:
            answer = actor.answer.remote(method, argument)
            self._watch(worker, answer, lambda value: self._emit(Answered(worker, ticket, value)))

    def dismiss(self, worker: int, cause: str) -> None:
        if (actor := self._actors.pop(worker, None)) is not None:
            self._emit(Lost(worker, cause))
            # Not on this thread, which may be the one that Ray delivers answers on.
            threading.Thread(target=ray.kill, args=(actor,), daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            actors, self._actors, self._parcel = self._actors, {}, None
        for actor in actors.values():
            ray.kill(actor)

    def _keep_at_strength(self) -> None:
        while not self._closed.wait(_CENSUS_SECONDS):
            try:
                self._hire(self._workers or max(1, int(ray.cluster_resources().get("CPU", 0))))
            except Exception as error:
                self._emit(Broken(f"the Ray cluster stopped answering: {summarise(error)}"))
                return

    def _hire(self, wanted: int) -> None:
        with self._lock:
            for _ in range(0 if self._closed.is_set() else wanted - len(self._actors)):
                worker = next(self._numbers)
                actor = self._actors[worker] = self._class.remote()
                self._watch(worker, actor.version.remote(), partial(self._greet, worker))
                if self._parcel is not None:
                    self._watch(worker, actor.load.remote(self._parcel))

    def _greet(self, worker: int, version: str) -> None:
        if version == __version__:
            self._emit(Joined(worker))
        else:
            self._emit(
                Broken(f"version mismatch: qmst-dist is {__version__} here and {version} on a node")
            )

    def _watch(self, worker: int, ref: Any, then: Callable[[Any], None] | None = None) -> None:
        def finished(future: Future[Any]) -> None:
            if (error := future.exception()) is not None:
                self.dismiss(worker, summarise(error))
            elif then is not None and worker in self._actors:
                then(future.result())

        ref.future().add_done_callback(finished)


def summarise(error: BaseException) -> str:
    """One line from Ray's errors, many of which hold a remote traceback."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    if not lines:
        return type(error).__name__
    if any(line.startswith(("Traceback", 'File "')) for line in lines):
        return lines[-1]
    if isinstance(error, ray.exceptions.ActorDiedError):
        return "its process or its node died"
    return " ".join(lines)[:400]
