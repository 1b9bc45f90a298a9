"""The nodes that wait for a worker."""

import heapq
import math
from collections import OrderedDict
from collections.abc import Iterable, Iterator

from qmst_dist.exact.nodes import Node

#: A worker leaves its own nodes for another's if that one's gap is this much wider.
_WORTH_A_COLD_START = 1.15


class OpenNodes:
    """A heap for each worker, of the nodes that it made and so can start warm."""

    def __init__(self) -> None:
        #: No heap is empty. A lost worker's heap stays until others have taken it.
        self._heaps: OrderedDict[int, list[Node]] = OrderedDict()
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Node]:
        return (node for heap in self._heaps.values() for node in heap)

    def count_of(self, worker: int) -> int:
        return len(self._heaps.get(worker, ()))

    def least_bound(self) -> float:
        return min((heap[0].bound for heap in self._heaps.values()), default=math.inf)

    def sample(self, stride: int) -> list[Node]:
        return [node for heap in self._heaps.values() for node in heap[stride // 2 :: stride]]

    def add(self, worker: int, nodes: Iterable[Node]) -> None:
        for node in nodes:
            heapq.heappush(self._heaps.setdefault(worker, []), node)
            self._count += 1

    def take(self, worker: int, count: int, cutoff: float) -> list[Node]:
        """Up to `count` nodes with bounds below the cutoff, the lowest last."""
        taken: list[Node] = []
        while self._heaps and not taken:
            owner = self._best_source(worker, cutoff)
            heap = self._heaps[owner]
            wanted = count if owner == worker else (count + 3) // 4
            while heap and len(taken) < wanted and heap[0].bound < cutoff:
                taken.append(heapq.heappop(heap))
            if not heap or heap[0].bound >= cutoff:
                self._count -= len(self._heaps.pop(owner))
        self._count -= len(taken)
        return taken[::-1]

    def _best_source(self, worker: int, cutoff: float) -> int:
        """The worker's own heap or one other, in turn, so that a large pool costs no more."""
        other = next(iter(self._heaps))
        self._heaps.move_to_end(other)
        if worker not in self._heaps:
            return other
        own_gap, other_gap = (cutoff - self._heaps[owner][0].bound for owner in (worker, other))
        return other if other_gap > _WORTH_A_COLD_START * own_gap else worker
