"""The process that is Ray's driver on the coordinator's behalf.

Ray reads its settings from the environment when imported, replaces signal handlers, cannot be
interrupted while it connects, and ends its driver when the cluster's head dies. In a process of its
own, none of that touches the caller or the best tree.
"""

import logging
import os
import shutil
import signal
import socket
import sys
import threading
from contextlib import nullcontext, suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

from qmst_dist.errors import command_line
from qmst_dist.runtime.backend import Broken, Event
from qmst_dist.runtime.ray.failures import explain
from qmst_dist.runtime.ray.processes import adopt_orphans, bury_own_descendants
from qmst_dist.runtime.ray.wire import Wire


class Destination(NamedTuple):
    #: None for a private Ray.
    address: str | None
    workers: int | None
    #: The private Ray's own folder.
    folder: str | None
    on_command_line: bool


def main() -> None:
    wire = Wire(socket.socket(fileno=int(sys.argv[1])))
    if (destination := wire.receive()) is None:
        return
    adopt_orphans()
    # A scheduler may signal every process of a job. It is for the coordinator to end the run.
    for name in signal.Signals.__members__.keys() & {"SIGTERM", "SIGUSR1"}:
        signal.signal(signal.Signals[name], lambda *_: None)
    calls: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
    threading.Thread(target=_listen, args=(wire, calls, destination), daemon=True).start()

    def emit(event: Event) -> None:
        with suppress(OSError):
            wire.send(event)

    try:
        from qmst_dist.runtime.ray.actor_pool import ActorPool

        with command_line() if destination.on_command_line else nullcontext():
            _connect(destination)
        signal.signal(signal.SIGTERM, lambda *_: None)
        pool = ActorPool(destination.workers, destination.address is None, emit)
        while True:
            _perform(pool, *calls.get())
    except Exception as error:
        emit(Broken(explain(destination.address, error)))
        threading.Event().wait()


def _perform(pool: Any, method: str, *arguments: Any) -> None:
    getattr(pool, method)(*arguments)


def _listen(wire: Wire, calls: SimpleQueue[tuple[Any, ...]], destination: Destination) -> None:
    """Pass calls on until the coordinator goes, however it goes; then leave nothing behind."""
    while (call := wire.receive()) is not None:
        calls.put(call)
        del call  # It may hold the whole instance.
    bury_own_descendants()
    if destination.folder is not None:
        shutil.rmtree(destination.folder, ignore_errors=True)
    os._exit(0)


def _connect(destination: Destination) -> None:
    import ray

    from qmst_dist.runtime.ray.private import start_private_ray

    quiet: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
    if destination.address is None:
        start_private_ray(destination.workers, **quiet)
    else:
        ray.init(address=destination.address, **quiet)
