"""Branch and cut in a child process, which can be ended at any moment whatever CBC is doing.

The task goes in on standard input and the findings come back on standard output, as pickles.
"""

import os
import pickle
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress

import psutil

from qmst_dist.errors import BackendError
from qmst_dist.exact.mip.protocol import Finding, Model
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Cost
from qmst_dist.support.processes import start_module

_PARENT_CHECK_SECONDS = 0.2


class MipProcess:
    def __init__(self, instance: Instance, model: Model, cost: Cost) -> None:
        #: News that has arrived and was not yet taken.
        self.findings: deque[Finding] = deque()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._process = start_module(__name__, str(os.getpid()), errors=self._errors)
        except OSError as error:
            self._errors.close()
            raise BackendError(f"cannot start a process for branch and cut: {error}") from error
        self._closing = False
        task = (instance, model, cost)
        self._thread = threading.Thread(target=self._converse, args=(task,), daemon=True)
        self._thread.start()

    @property
    def has_ended(self) -> bool:
        """No more findings will arrive."""
        return not self._thread.is_alive()

    def close(self) -> None:
        self._closing = True
        self._process.kill()
        self._thread.join()
        for stream in (self._process.stdin, self._process.stdout, self._errors):
            with suppress(OSError):
                stream.close()  # type: ignore[union-attr]

    def _converse(self, task: tuple[Instance, Model, Cost]) -> None:
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(task, process.stdin)
            process.stdin.close()
            while True:
                self.findings.append(pickle.load(process.stdout))
        if (status := process.wait()) and not self._closing:
            self._errors.seek(0)
            lines = self._errors.read().decode(errors="replace").strip().splitlines()
            cause = lines[-1] if lines else f"it ended with the exit status {status}"
            if status < 0:
                cause = f"it was ended by signal {-status}"
            self.findings.append(Finding(note=f"branch and cut stopped, as CBC failed: {cause}"))


def _serve(parent: int) -> None:
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    # CBC prints on standard output even when it is told to be quiet.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    instance, model, cost = pickle.load(sys.stdin.buffer)

    def report(finding: Finding) -> None:
        pickle.dump(finding, answers)
        answers.flush()

    from qmst_dist.exact.mip.branch_and_cut import branch_and_cut

    branch_and_cut(instance, model, cost, report)
    os._exit(0)


def _end_with(parent: int) -> None:
    """End when the parent does, however that happens.

    It is polled: on Windows, a thread that waits on standard input hangs the loading of DLLs.
    """
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_PARENT_CHECK_SECONDS)
    os._exit(0)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
