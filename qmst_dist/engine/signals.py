"""Turning signals into requests that a run answers between two slices.

An exception that was raised in the middle of a step could lose the best tree, or leave a
checkpoint without one of its open nodes. So it is kept until the run has ended in good order.
"""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, ClassVar

_SAVE_SIGNAL = getattr(signal, "SIGUSR1", None)
#: Windows has SIGBREAK, for Ctrl-Break.
_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
#: A second Ctrl-C within this time ends the caller's program, and not only the run.
_REPEAT_SECONDS = 3.0


class Requests:
    """The signal handler of one run. It also calls the handlers that it stands in for."""

    #: Shared by all runs, since in a loop of calls the second Ctrl-C meets a later one.
    _last_interrupt: ClassVar[float] = -math.inf

    def __init__(self) -> None:
        self.stop = False
        self.save = False
        #: To be raised once the run has ended.
        self.error: BaseException | None = None
        self.replaced: dict[int, Any] = {}

    def fail(self, error: BaseException) -> None:
        self.stop = True
        if self.error is None:
            self.error = error

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if number == _SAVE_SIGNAL:
            self.save = True
        else:
            self.stop = True
        handler = self.replaced.get(number)
        if isinstance(handler, Requests):
            handler(number, frame)
            return
        if number == signal.SIGINT:
            self._count_interrupt()
        if callable(handler) and handler is not signal.default_int_handler:
            try:
                handler(number, frame)
            except BaseException as error:
                self.fail(error)

    def _count_interrupt(self) -> None:
        if isinstance(self.error, KeyboardInterrupt):
            raise self.error  # The user will not wait for the run to end.
        now = time.monotonic()
        if now - Requests._last_interrupt <= _REPEAT_SECONDS:
            self.fail(KeyboardInterrupt())
            now = -math.inf
        Requests._last_interrupt = now


@contextmanager
def catching_signals(saves: bool) -> Iterator[Requests]:
    """Ctrl-C and SIGTERM ask to stop and, if `saves`, SIGUSR1 asks for a checkpoint.

    The requests' error is raised as the block ends. Only the main thread can catch signals.
    """
    requests = Requests()
    numbers = [*_STOP_SIGNALS, *([_SAVE_SIGNAL] if saves and _SAVE_SIGNAL else [])]
    try:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                requests.replaced[number] = signal.getsignal(number)
                signal.signal(number, requests)
            if isinstance(outer := requests.replaced[signal.SIGINT], Requests) and outer.stop:
                requests.stop = True
        yield requests
    finally:
        for caught, handler in requests.replaced.items():
            signal.signal(caught, signal.SIG_DFL if handler is None else handler)
    if requests.error is not None:
        raise requests.error
