"""How many CPUs a run may take on a shared cluster without taking them from anyone."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from typing import TypeAlias

#: A node's id. None stands for the whole cluster, where Ray does not tell its nodes apart.
NodeId: TypeAlias = str | None

#: At first all that is free is taken: the CPUs of the run before may just be coming back.
_OPENING_SECONDS = 3.0
#: A node that joins may have been started for someone else, whose work gets this head start.
_NEW_NODE_SECONDS = 2.0
#: A CPU must be idle this long. Taking one between two tasks of another job would leave that job
#: waiting, and an autoscaler would add a node for it, again and again.
_IDLE_SECONDS = 15.0


class FreeCpus:
    def __init__(self) -> None:
        #: For each node, when it was looked at and how many CPUs were free.
        self._readings: dict[NodeId, deque[tuple[float, int]]] = defaultdict(deque)
        self._vacated: Counter[NodeId] = Counter()

    def vacate(self, node: NodeId) -> None:
        """A worker was lost. Its CPU may be taken again as soon as it is free."""
        self._vacated[node] += 1

    def take(self, free: Mapping[NodeId, float], seconds: float) -> list[NodeId]:
        """A node for each new worker, given what is free this long into the run."""
        for node in self._readings.keys() - free.keys():
            del self._readings[node]
        taken: list[NodeId] = []
        for node, cpus in free.items():
            whole = max(0, math.floor(cpus))
            count = whole
            if seconds >= _OPENING_SECONDS:
                count = min(whole, self._vacated[node] + self._idle(node, whole, seconds))
            self._readings[node].append((seconds, whole - count))
            self._vacated[node] = max(0, self._vacated[node] - count)
            taken += [node] * count
        return taken

    def _idle(self, node: NodeId, free: int, seconds: float) -> int:
        readings = self._readings[node]
        while len(readings) > 1 and readings[1][0] <= seconds - _IDLE_SECONDS:
            readings.popleft()
        if not readings or seconds - readings[0][0] < _NEW_NODE_SECONDS:
            return 0
        return min(free, *(count for _, count in readings))
