"""A mixed integer program as arrays, which CBC loads and the exporter writes."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.support.arrays import Array

Sense = Literal["<", ">", "="]
#: Rows, columns and coefficients, broadcast against each other.
Term = tuple[Any, Any, Any]


class Columns(NamedTuple):
    """Variables of one kind. All have finite limits, and none is negative."""

    name: str
    costs: Array
    lower: Array
    upper: Array
    integer: bool
    #: Their sum, if it is the same in every solution.
    total: int | None


class Row(NamedTuple):
    columns: list[int]
    coefficients: list[float]
    sense: Sense
    limit: float

    @classmethod
    def of(cls, columns: Array, coefficients: Array, sense: Sense, limit: float) -> "Row":
        """An empty row gets one zero: neither CBC nor the LP format takes it bare."""
        return cls(columns.tolist() or [0], coefficients.tolist() or [0.0], sense, limit)


class Program:
    """Minimises. Its first m columns say which edges are in the tree."""

    def __init__(self) -> None:
        self.blocks: list[Columns] = []
        self.constant = Fraction(0)
        self.width = 0
        #: Each finds rows that a point violates and no tree does.
        self.separators: list[Callable[[Array], Iterator[Row]]] = []
        self._columns: dict[str, Array] = {}
        self._row_blocks: list[tuple[scipy.sparse.csr_array, Sense, Array]] = []

    def add_columns(
        self,
        name: str,
        count: int,
        costs: Any = 0,
        lower: Any = 0,
        upper: Any = 1,
        integer: bool = False,
        total: int | None = None,
    ) -> Array:
        """Add variables, and return their positions."""
        costs, lower, upper = (np.broadcast_to(part, count) for part in (costs, lower, upper))
        self.blocks.append(Columns(name, costs, lower, upper, integer, total))
        self.width += count
        self._columns[name] = np.arange(self.width - count, self.width)
        return self._columns[name]

    def columns(self, name: str) -> Array:
        return self._columns[name]

    def add_sums(self, count: int, terms: list[Term], sense: Sense, limits: Any) -> None:
        """Add `count` rows, each the sum of the terms' entries that name it."""
        entries = [np.broadcast_arrays(*map(np.atleast_1d, term)) for term in terms]
        rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
        matrix = scipy.sparse.csr_array((values, (rows, columns)), (count, self.width), float)
        matrix.eliminate_zeros()
        self._row_blocks.append((matrix, sense, np.broadcast_to(limits, count)))

    def add_each(self, terms: list[tuple[Array, Any]], sense: Sense, limits: Any) -> None:
        """Add a row for each position in the terms' arrays of columns."""
        rows = np.arange(len(terms[0][0]))
        self.add_sums(len(rows), [(rows, *term) for term in terms], sense, limits)

    def rows(self) -> Iterator[Row]:
        for matrix, sense, limits in self._row_blocks:
            columns, values, starts = matrix.indices, matrix.data, matrix.indptr.tolist()
            for start, stop, limit in zip(starts[:-1], starts[1:], limits.tolist(), strict=True):
                yield Row.of(columns[start:stop], values[start:stop], sense, limit)
