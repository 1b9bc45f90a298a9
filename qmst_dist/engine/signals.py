"""Turning signals into requests that a run answers between two slices."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

_SAVE_SIGNAL = getattr(signal, "SIGUSR1", None)


@dataclass
class Requests:
    stop: bool = False
    save: bool = False

    def __call__(self, number: int, _: Any) -> None:
        if number == _SAVE_SIGNAL:
            self.save = True
        else:
            self.stop = True


@contextmanager
def catching_signals(saves: bool) -> Iterator[Requests]:
    """Ctrl-C and SIGTERM ask to stop and, if `saves`, SIGUSR1 asks for a checkpoint.

    Nested uses share their requests. Only the main thread can catch signals.
    """
    if threading.current_thread() is not threading.main_thread():
        yield Requests()
        return
    outer = signal.getsignal(signal.SIGTERM)
    requests = outer if isinstance(outer, Requests) else Requests()
    numbers = [signal.SIGINT, signal.SIGTERM, *([_SAVE_SIGNAL] if saves and _SAVE_SIGNAL else [])]
    previous = {number: signal.signal(number, requests) for number in numbers}
    try:
        yield requests
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
