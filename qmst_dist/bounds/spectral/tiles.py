"""Symmetric matrices as the tiles of their lower triangle, and work on them in small pieces."""

import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from qmst_dist.bounds.slices import CALL_SECONDS, Phase, Work
from qmst_dist.support.arrays import Array

#: One core's time for an operation of a float32 product, and for an entry of a pass.
FLOP_SECONDS, ENTRY_SECONDS = 1.2e-11, 1e-9
_LARGE_MATRIX, _SMALL_TILE, _LARGE_TILE = 3000, 256, 512

Place: TypeAlias = tuple[int, int]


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
