"""Running the qmst command, and watching its processes."""

import json
import subprocess
import sys
from contextlib import suppress

import psutil


def start_qmst(*arguments: object, **options) -> subprocess.Popen:
    command = [sys.executable, "-m", "qmst_dist", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **{**pipes, **options})


def finish(run: subprocess.Popen) -> dict | None:
    """Wait for a run, and return its JSON output if it has any."""
    printed, errors = run.communicate()
    if run.returncode:
        raise RuntimeError(errors)
    return json.loads(printed) if printed.startswith("{") else None


def wait_for_work(run: subprocess.Popen) -> None:
    """Return once a progress row shows a move or a node."""
    for line in run.stderr:
        row = line.lstrip("*").split()
        if row and row[0][0].isdigit() and row[-2:] != ["0", "0"]:
            return


def memory_in_all(pid: int) -> int:
    """Bytes of a process and its descendants, with shared pages counted once."""
    total = 0
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total
