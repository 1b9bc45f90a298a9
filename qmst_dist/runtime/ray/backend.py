"""The coordinator's end of the Ray back end."""

import importlib.util
import pickle
import shutil
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from qmst_dist.errors import BackendError, on_command_line, option
from qmst_dist.runtime.backend import Answered, Broken, Event
from qmst_dist.runtime.ray import environment, gateway
from qmst_dist.runtime.ray.context import ray_is_running
from qmst_dist.runtime.ray.parcel import Parcel, pack
from qmst_dist.runtime.ray.processes import kill_descendants
from qmst_dist.runtime.ray.wire import Wire
from qmst_dist.runtime.worker import Problem
from qmst_dist.support.resources import usable_cores

_CONNECTING_SECONDS = 20
_CLOSING_SECONDS = 0.5


class RayBackend:
    """Uses the named cluster, else the Ray that the program has started, else a private Ray."""

    round_trip_seconds = 2e-3
    can_lose_workers = True

    def __init__(self, workers: int | None, address: str | None) -> None:
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._pool: Any
        if address is None and ray_is_running():
            from qmst_dist.runtime.ray.actor_pool import ActorPool

            self._pool = ActorPool(workers, False, self._emit)
        else:
            self._pool = _PoolBehindGateway(workers, address, self._emit)

    def load(self, instance: Problem) -> None:
        self._pool.load(pack(instance))

    def call(self, worker: int, ticket: int, method: str, argument: Any) -> None:
        self._pool.call(worker, ticket, method, pickle.dumps(argument, protocol=5))

    def dismiss(self, worker: int, cause: str) -> None:
        self._pool.dismiss(worker, cause)

    def close(self) -> None:
        self._pool.close()

    def _emit(self, event: Event) -> None:
        if isinstance(event, Answered):
            event = event._replace(outcome=pickle.loads(event.outcome))
        self.events.put(event)


def require_ray(address: str | None) -> None:
    """Refuse where no gateway can start a private Ray, or reach this address."""
    threads = option("backend", "threads")
    if importlib.util.find_spec("ray") is None:
        raise BackendError(
            "Ray is not installed: qmst-dist comes without it where Ray has no wheel, "
            f"as on Intel Macs. Use {threads}, which runs on all cores of this machine"
        )
    if sys.platform == "win32":
        raise BackendError(
            f"on Windows qmst-dist cannot start or join Ray by itself. Use {threads}, "
            "which runs on all cores of this machine, or run it under WSL"
        )
    if (address or "").startswith("ray://") and importlib.util.find_spec("grpc") is None:
        raise BackendError(f"{address} needs Ray's client: pip install 'qmst-dist[client]'")


class _PoolBehindGateway:
    """Stands in for the ActorPool that lives in the gateway process."""

    def __init__(
        self, workers: int | None, address: str | None, emit: Callable[[Event], None]
    ) -> None:
        self._folder = None
        if address is None:
            self._folder = environment.make_private_folder()
            variables = environment.private_environment(self._folder)
            # Ray's own count ignores affinity and Slurm.
            workers = workers or usable_cores()
        else:
            variables = environment.cluster_environment(address)
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    f"from {gateway.__name__} import main; main()",
                    str(theirs.fileno()),
                ],
                env=variables,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                # A terminal's Ctrl-C goes to the coordinator alone.
                start_new_session=True,
            )
        self._wire = Wire(ours)
        folder = str(self._folder) if self._folder else None
        self._wire.send(gateway.Destination(address, workers, folder, on_command_line()))
        unreachable = Broken(
            f"cannot reach a Ray cluster at {address}: no answer in {_CONNECTING_SECONDS} s"
        )
        self._timeout = threading.Timer(_CONNECTING_SECONDS, emit, [unreachable])
        if address is not None:
            self._timeout.start()
        threading.Thread(target=self._relay, args=(emit,), daemon=True).start()

    def load(self, parcel: Parcel) -> None:
        self._send("load", parcel)

    def call(self, worker: int, ticket: int, method: str, argument: bytes) -> None:
        self._send("call", worker, ticket, method, argument)

    def dismiss(self, worker: int, cause: str) -> None:
        self._send("dismiss", worker, cause)

    def close(self) -> None:
        """The gateway ends when its wire does, and a cluster's actors die with their driver."""
        self._timeout.cancel()
        with suppress(OSError):
            self._wire.close()
        try:
            self._process.wait(_CLOSING_SECONDS)
        except subprocess.TimeoutExpired:
            kill_descendants(self._process.pid)
            self._process.kill()
            self._process.wait()
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _send(self, *call: Any) -> None:
        with suppress(OSError):  # The relay reports the broken connection.
            self._wire.send(call)

    def _relay(self, emit: Callable[[Event], None]) -> None:
        while (event := self._wire.receive()) is not None:
            self._timeout.cancel()
            emit(event)
        emit(Broken("the connection to Ray was lost"))
