"""The actors of one run, kept at strength, in a process that is connected to Ray."""

import itertools
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from qmst_dist.runtime.backend import Answered, Broken, Event, Joined, Lost, Ready
from qmst_dist.runtime.ray.actor import QmstWorker
from qmst_dist.runtime.ray.failures import summarise
from qmst_dist.runtime.ray.free_cpus import FreeCpus, NodeId
from qmst_dist.runtime.ray.parcel import Parcel
from qmst_dist.version import __version__

_CENSUS_SECONDS = 0.5
#: How long a run goes without any worker before it gets a stand-in: when it has found no free CPU,
#: and when it has asked for CPUs, which an autoscaler may be about to add.
_NONE_FREE_SECONDS, _NONE_CAME_SECONDS = 3.0, 90.0


@dataclass
class _Actor:
    handle: Any
    node: NodeId
    #: It holds no CPU, and works on the driver's node until a worker with a CPU comes.
    is_stand_in: bool
    has_joined: bool = False


class ActorPool:
    """Each worker holds a CPU.

    A number of `workers` is asked of Ray, which an autoscaler sees as demand. With None the pool
    takes free CPUs and ties each actor to its node, so that no autoscaler adds a node for it.
    """

    def __init__(self, workers: int | None, is_local: bool, emit: Callable[[Event], None]) -> None:
        self._workers, self._is_local, self._emit = workers, is_local, emit
        self._actors: dict[int, _Actor] = {}
        self._numbers = itertools.count()
        self._parcel: Any = None
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._free = FreeCpus()
        self._began = self._last_staffed = time.monotonic()
        self._class: Any = ray.remote(QmstWorker)
        nodes = self._vacancies()
        free = len(nodes) if is_local else sum(map(int, _free_cpus().values()))
        emit(Ready(min(len(nodes), free)))
        for node in nodes:
            self._hire(node)
        threading.Thread(target=self._keep_at_strength, daemon=True).start()

    def load(self, parcel: Parcel) -> None:
        stored = ray.put(parcel if self._is_local else parcel.self_contained())
        with self._lock:
            self._parcel = stored
            for worker, actor in list(self._actors.items()):
                self._watch(worker, actor.handle.load.remote(stored))

    def call(self, worker: int, ticket: int, method: str, argument: bytes) -> None:
        if (actor := self._actors.get(worker)) is not None:
            answer = actor.handle.answer.remote(method, argument)
            self._watch(worker, answer, lambda value: self._emit(Answered(worker, ticket, value)))

    def dismiss(self, worker: int, cause: str) -> None:
        if (actor := self._actors.pop(worker, None)) is not None:
            self._emit(Lost(worker, cause))
            if not actor.is_stand_in:
                self._free.vacate(actor.node)
            # Not on this thread, which may be the one that Ray delivers answers on.
            threading.Thread(target=ray.kill, args=(actor.handle,), daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            actors, self._actors, self._parcel = self._actors, {}, None
        for actor in actors.values():
            ray.kill(actor.handle)

    def _keep_at_strength(self) -> None:
        while not self._closed.wait(_CENSUS_SECONDS):
            try:
                for node in self._vacancies():
                    self._hire(node)
                if self._needs_stand_in():
                    self._hire(ray.get_runtime_context().get_node_id(), is_stand_in=True)
            except Exception as error:
                self._emit(Broken(f"the Ray cluster stopped answering: {summarise(error)}"))
                return

    def _vacancies(self) -> list[NodeId]:
        """Where to start new workers. None leaves the choice to Ray."""
        actors = [actor for actor in list(self._actors.values()) if not actor.is_stand_in]
        if self._workers is not None:
            return [None] * (self._workers - len(actors))
        # An actor that is starting may not have got its CPU yet.
        starting = Counter(actor.node for actor in actors if not actor.has_joined)
        free = {node: cpus - starting[node] for node, cpus in _free_cpus().items()}
        return self._free.take(free, time.monotonic() - self._began)

    def _needs_stand_in(self) -> bool:
        actors, now = list(self._actors.values()), time.monotonic()
        if any(actor.has_joined or actor.is_stand_in for actor in actors):
            self._last_staffed = now
        return now - self._last_staffed > (_NONE_CAME_SECONDS if actors else _NONE_FREE_SECONDS)

    def _hire(self, node: NodeId, is_stand_in: bool = False) -> None:
        placed = self._class.options(
            num_cpus=0 if is_stand_in else 1,
            scheduling_strategy=NodeAffinitySchedulingStrategy(node, False) if node else "SPREAD",
            # Task events would report every slice to the head, at a cost to each round trip.
            enable_task_events=False,
        )
        with self._lock:
            if self._closed.is_set():
                return
            worker, handle = next(self._numbers), placed.remote()
            self._actors[worker] = _Actor(handle, node, is_stand_in)
            self._watch(worker, handle.version.remote(), partial(self._greet, worker))
            if self._parcel is not None:
                self._watch(worker, handle.load.remote(self._parcel))

    def _greet(self, worker: int, version: str) -> None:
        if version != __version__:
            cause = f"version mismatch: qmst-dist is {__version__} here and {version} on a node"
            self._emit(Broken(cause))
        elif (actor := self._actors.get(worker)) is not None:
            for number, other in list(self._actors.items()):
                if other.is_stand_in and other is not actor:
                    self.dismiss(number, "it had no CPU, and made way for a worker that has one")
            actor.has_joined = True
            self._emit(Joined(worker))

    def _watch(self, worker: int, ref: Any, then: Callable[[Any], None] | None = None) -> None:
        def finished(future: Future[Any]) -> None:
            if (error := future.exception()) is not None:
                self.dismiss(worker, summarise(error))
            elif then is not None and worker in self._actors:
                then(future.result())

        ref.future().add_done_callback(finished)


def _free_cpus() -> dict[NodeId, float]:
    # Only this internal function tells the nodes apart, and it does not work through ray://.
    with suppress(ImportError, ray.exceptions.RaySystemError):
        from ray._private.state import available_resources_per_node

        return {node: free.get("CPU", 0) for node, free in available_resources_per_node().items()}
    return {None: ray.available_resources().get("CPU", 0)}
