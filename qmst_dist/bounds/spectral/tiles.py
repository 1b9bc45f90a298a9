"""Symmetric matrices as the tiles of their lower triangle, and work on them in small pieces."""

import itertools
import math
from collections.abc import Callable, Generator, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from qmst_dist.bounds.cores import run_on_cores
from qmst_dist.support.arrays import Array

#: One core's time for an operation of a float32 product, for an entry of a pass through a matrix,
#: and for calling a piece.
FLOP_SECONDS, ENTRY_SECONDS, CALL_SECONDS = 1.2e-11, 1e-9, 2e-5
#: The least work that is worth a thread.
_THREAD_SECONDS = 2e-3
_LARGE_MATRIX, _SMALL_TILE, _LARGE_TILE = 3000, 256, 512

Place: TypeAlias = tuple[int, int]


class Phase(NamedTuple):
    """Calls that are independent of each other, so that any cores may make them in any order."""

    function: Callable[[Any], None]
    items: Sequence[Any]
    #: For each call, by the model.
    seconds: float


Value = TypeVar("Value")
#: Goes on once the phase that it has yielded is done.
Work: TypeAlias = Generator[Phase, None, Value]


class Slices(Generic[Value]):
    """Does a piece of work a slice at a time."""

    #: What the work returned, once it is done.
    value: Value

    def __init__(self, work: Work[Value]) -> None:
        self._work, self.is_done = work, False
        #: What is left of the current phase.
        self._phase = next(work)

    def spend(self, seconds: float, cores: int) -> float:
        """Do this many of one core's seconds, by the model. Returns those that were not needed."""
        while seconds > 0 and not self.is_done:
            phase = self._phase
            count = math.ceil(seconds / phase.seconds)
            now, later = phase.items[:count], phase.items[count:]
            spent = len(now) * phase.seconds
            run_on_cores(phase.function, now, min(cores, math.ceil(spent / _THREAD_SECONDS)))
            seconds -= spent
            try:
                self._phase = phase._replace(items=later) if later else next(self._work)
            except StopIteration as end:
                self.value, self.is_done = end.value, True
        return max(seconds, 0.0)


class Tiling:
    def __init__(self, size: int) -> None:
        self.size = size
        self.count = math.ceil(size / (_LARGE_TILE if size > _LARGE_MATRIX else _SMALL_TILE))
        self.side = math.ceil(size / self.count)
        starts = [size * index // self.count for index in range(self.count + 1)]
        self.spans = [slice(*ends) for ends in itertools.pairwise(starts)]

    @property
    def entries(self) -> int:
        """Enough for one matrix."""
        return math.comb(self.count + 1, 2) * self.side**2

    def places(self, first: int = 0) -> list[Place]:
        """The lower triangle's tiles from this row and column on."""
        return [(row, col) for row in range(first, self.count) for col in range(first, row + 1)]

    def each_tile(self, function: Callable[[Place], None], passes: int) -> Phase:
        return Phase(function, self.places(), CALL_SECONDS + passes * ENTRY_SECONDS * self.side**2)


class Tiles:
    """A matrix in the given flat memory. Tiles on the diagonal are stored whole."""

    def __init__(self, tiling: Tiling, memory: Array) -> None:
        self.tiling, self._tiles = tiling, {}
        sides = [span.stop - span.start for span in tiling.spans]
        for index, (row, column) in enumerate(tiling.places()):
            own = memory[index * tiling.side**2 :][: sides[row] * sides[column]]
            self._tiles[row, column] = own.reshape(sides[row], sides[column])

    def __getitem__(self, place: Place) -> Array:
        row, column = place
        return self._tiles[place] if row >= column else self._tiles[column, row].T

    def diagonal(self) -> Array:
        return np.concatenate([self[row, row].diagonal() for row in range(self.tiling.count)])

    def copy_into(self, matrix: Array) -> None:
        for (row, rows), (column, columns) in itertools.product(
            enumerate(self.tiling.spans), repeat=2
        ):
            matrix[rows, columns] = self[row, column]

    def times(self, vector: Array) -> Work[Array]:
        """In float32."""
        tiling, narrow, image = self.tiling, vector.astype(np.float32), np.zeros(len(vector))

        def multiply(row: int) -> None:
            for column, span in enumerate(tiling.spans):
                image[tiling.spans[row]] += self[row, column] @ narrow[span]

        seconds = tiling.count * (CALL_SECONDS + 0.2 * ENTRY_SECONDS * tiling.side**2)
        yield Phase(multiply, range(tiling.count), seconds)
        return image

    def square_into(self, square: "Tiles") -> Work[None]:
        tiling = self.tiling

        def add_product(item: tuple[int, int, int]) -> None:
            row, column, inner = item
            tile = square[row, column]
            if inner:
                tile += self[row, inner] @ self[column, inner].T
            else:
                np.matmul(self[row, inner], self[column, inner].T, out=tile)

        for inner in range(tiling.count):
            items = [(*place, inner) for place in tiling.places()]
            yield Phase(add_product, items, CALL_SECONDS + 2 * FLOP_SECONDS * tiling.side**3)
