"""Ending the processes that we started, and no others."""

import ctypes
import os
import sys
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """Keep descendants below this process when their parents die, so that none escapes."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def kill_descendants(pid: int) -> list[psutil.Process]:
    """Kill all processes below this one, and return them."""
    try:
        doomed = psutil.Process(pid).children(recursive=True)
    except psutil.NoSuchProcess:
        return []
    for process in doomed:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    return doomed


def bury_own_descendants() -> None:
    """Kill and reap until none is left: one may have been starting another."""
    while doomed := kill_descendants(os.getpid()):
        psutil.wait_procs(doomed, timeout=1)
