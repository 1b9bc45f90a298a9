"""Ending the processes that we started, and no others."""

import time
from contextlib import suppress

import psutil

_DYING_SECONDS = 0.5


def kill_descendants(pid: int) -> None:
    """Kill all processes below this one, and wait a moment for them to go."""
    try:
        doomed = psutil.Process(pid).children(recursive=True)
    except psutil.NoSuchProcess:
        return
    for process in doomed:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    deadline = time.monotonic() + _DYING_SECONDS
    while any(map(_is_alive, doomed)) and time.monotonic() < deadline:
        time.sleep(0.005)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
