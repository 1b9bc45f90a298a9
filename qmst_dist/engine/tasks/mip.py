"""Branch and cut, which runs in a process of its own and takes no worker."""

import math
import time

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.task import Task
from qmst_dist.exact.mip.process import MipProcess
from qmst_dist.exact.mip.protocol import Model, require_mip, require_room
from qmst_dist.runtime.worker import Job, Reply


class MipTask(Task):
    """CBC reports trees and bounds as it goes, so it is simply ended when the run is over."""

    name = "branch and cut"

    def __init__(self, incumbent: Incumbent, model: Model, time_limit: float | None = None) -> None:
        super().__init__(incumbent)
        require_mip()
        require_room(incumbent.instance, model)
        self._model = model
        self._time_limit = math.inf if time_limit is None else time_limit
        self._deadline = math.inf
        self._process: MipProcess | None = None
        self._nodes = 0

    def next_job(self, worker: int) -> Job | None:
        return None

    def absorb(self, worker: int, reply: Reply) -> None:
        raise AssertionError("branch and cut hands out no jobs")

    def tick(self) -> None:
        if self._process is None:
            self._deadline = time.monotonic() + self._time_limit
            self._process = MipProcess(self.incumbent.instance, self._model, self.incumbent.cost)
        if self._process.has_ended or time.monotonic() > self._deadline:
            self.close()
        else:
            self._take_findings(self._process)

    def close(self) -> None:
        process, self._process, self.finished = self._process, None, True
        if process is not None:
            process.close()
            self._take_findings(process)

    def _take_findings(self, process: MipProcess) -> None:
        incumbent = self.incumbent
        while process.findings:
            tree, bound, note, nodes = process.findings.popleft()
            if tree is not None:
                incumbent.offer_tree(tree)
            if bound is not None:
                incumbent.offer_bound(bound, self.name)
            if note is not None:
                incumbent.note(note)
            if nodes > self._nodes:
                incumbent.nodes += nodes - self._nodes
                self._nodes = nodes
