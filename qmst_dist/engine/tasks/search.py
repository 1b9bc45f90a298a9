"""The searches, one a worker, sharing incumbents and passing migrants round a ring."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.task import Pace, Task
from qmst_dist.instance import Instance
from qmst_dist.runtime.worker import Job, Reply
from qmst_dist.search.protocol import Searcher, SearchReport
from qmst_dist.support.arrays import Array, Cost, Tree

#: Populations are fetched, for checkpoints and for restarts, once in this many slices, and
#: more often at first.
_SLICES_BETWEEN_BACKUPS = 12
_INBOX_SIZE = 8


class SearchKind(NamedTuple):
    """Picklable callables that make one kind of search."""

    #: Takes the instance, and `index` by keyword: the search's number in the run.
    create: Callable[..., Searcher]
    warm_up: Callable[[Instance], Any]
    seconds_per_move: float


@dataclass
class _Seat:
    index: int
    pace: Pace
    moves_left: float
    #: The trees that the search starts from, and later its population as last fetched.
    population: list[Tree]
    inbox: deque[Tree] = field(default_factory=lambda: deque(maxlen=_INBOX_SIZE))
    #: The cost of the best incumbent that this search has seen.
    knows: Cost = math.inf
    slices: int = 0


class SearchTask(Task):
    name = "search"

    def __init__(self, incumbent: Incumbent, kind: SearchKind, iterations: int | None) -> None:
        """With `iterations`, each search makes that many moves and the run is repeatable."""
        super().__init__(incumbent)
        self.ends_run = iterations is not None
        self._kind, self._iterations = kind, iterations
        self._seats: dict[int, _Seat] = {}
        self._ring: dict[int, _Seat] = {}
        self._next_index = 0
        #: Populations of lost workers or from a checkpoint, waiting for a new search.
        self._orphans: list[list[Tree]] = []

    def warm_up_job(self) -> Job:
        return Job(self._kind.warm_up)

    def join(self, worker: int) -> None:
        pace = Pace(self._kind.seconds_per_move, self._iterations is not None)
        population = self._orphans.pop() if self._orphans else []
        self._seats[worker] = _Seat(
            self._next_index, pace, self._iterations or math.inf, population
        )
        self._next_index += 1
        self._ring = {}

    def leave(self, worker: int) -> None:
        self._orphans.append(self._seats.pop(worker).population)
        self._ring = {}
        self._check_finished()

    def next_job(self, worker: int) -> Job | None:
        seat, incumbent = self._seats[worker], self.incumbent
        if seat.moves_left <= 0:
            return None
        trees = list(seat.inbox) if seat.slices else [*seat.population, *seat.inbox]
        seat.inbox.clear()
        if incumbent.tree is not None and incumbent.cost < seat.knows:
            trees.append(incumbent.tree)
            seat.knows = incumbent.cost
        if incumbent.hints:
            trees.append(incumbent.hints.pop())
        seat.slices += 1
        moves = int(min(seat.pace.units(self.slice_seconds), seat.moves_left))
        backup = seat.slices % _SLICES_BETWEEN_BACKUPS == 0 or seat.slices.bit_count() == 1
        create = partial(self._kind.create, index=seat.index) if seat.slices == 1 else None
        return Job(_search, (trees, moves, backup), self.name, create)

    def absorb(self, worker: int, reply: Reply) -> None:
        seat = self._seats[worker]
        report, population = reply.value
        self.seconds += seat.pace.record(report.moves, reply.seconds)
        self.incumbent.moves += report.moves
        seat.moves_left -= report.moves
        seat.population = population or seat.population
        if report.best is not None and self.incumbent.offer_tree(report.best):
            seat.knows = self.incumbent.cost
        if report.migrants and len(self._seats) > 1:
            self._neighbour(worker).inbox.extend(report.migrants)
        if seat.moves_left <= 0:
            self._check_finished()

    def snapshot(self) -> dict[str, Array]:
        populations = [seat.population for seat in self._seats.values()] + self._orphans
        trees = [tree for population in populations for tree in population]
        return {
            "trees": np.array(trees, dtype=np.int32).reshape(-1, self.incumbent.instance.n - 1),
            "sizes": np.array([len(population) for population in populations], dtype=np.int64),
            "next_index": np.array(self._next_index),
        }

    def restore(self, state: dict[str, Array]) -> None:
        parts = np.split(state["trees"], np.cumsum(state["sizes"]))
        self._orphans = [[tree.copy() for tree in part] for part in parts if len(part)]
        # New numbers give new random streams, so that a resumed run does not repeat its search.
        self._next_index = int(state["next_index"])

    def _neighbour(self, worker: int) -> _Seat:
        if not self._ring:
            seats = list(self._seats.values())
            self._ring = dict(zip(self._seats, seats[1:] + seats[:1], strict=True))
        return self._ring[worker]

    def _check_finished(self) -> None:
        seats = self._seats.values()
        self.finished = bool(seats) and all(seat.moves_left <= 0 for seat in seats)


def _search(
    searcher: Searcher, trees: list[Tree], moves: int, backup: bool
) -> tuple[SearchReport, list[Tree]]:
    for tree in trees:
        # A copy, since threads would share the array and a Ray actor's would be read-only.
        searcher.receive(np.array(tree, dtype=np.int32))
    report = searcher.advance(moves)
    return report, [tree.copy() for tree in searcher.population()] if backup else []
