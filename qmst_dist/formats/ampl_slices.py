"""The shorthands of AMPL data: slices such as [1,*], and tables."""

import re

from qmst_dist.errors import InputError
from qmst_dist.formats.numerals import parse_number, place_at
from qmst_dist.model.cost_arrays import Place, exact_array
from qmst_dist.support.arrays import Array

_TOKEN = re.compile(r"\(\s*tr\s*\)|:=|[\[\]():*]|[^\s,\[\]():*]+")


def expanded_entries(text: str, body: slice, vertices: int, has_cost: bool) -> tuple[Array, Place]:
    """Rows of `vertices` numbers, each followed by a cost unless this is a set."""
    expansion = _Expansion(text, body, vertices, has_cost)
    expansion.read()
    starts, width = expansion.starts, vertices + has_cost

    def place(row: int) -> str:
        return place_at(text, starts[row])

    values = exact_array(expansion.values, lambda index: place(index // width))
    return values.reshape(-1, width), place


class _Expansion:
    def __init__(self, text: str, body: slice, vertices: int, has_cost: bool) -> None:
        self._text, self._has_cost, self._position = text, has_cost, body.start
        self._tokens = list(_TOKEN.finditer(text, body.start, body.stop))[::-1]
        #: The current slice, with None for each star.
        self._slice: list[float | None] = [None] * vertices
        self._is_transposed = False
        self.values: list[float] = []
        self.starts: list[int] = []

    def read(self) -> None:
        while token := self._peek():
            if token in ("[", "("):
                self._read_slice()
            elif token == ":":
                self._read_table()
            elif token == ":=" or token[0] == "(":
                self._is_transposed |= self._take() != ":="
            else:
                self._read_entry([self._number() for _ in range(self._slice.count(None))])

    def _read_slice(self) -> None:
        self._take()
        indices: list[float | None] = []
        while self._peek() not in ("]", ")"):
            indices.append(None if self._peek() == "*" and self._take() else self._number())
        self._take()
        if len(indices) != len(self._slice):
            raise self._fault(f"the brackets hold {len(indices)} vertices, not {len(self._slice)}")
        self._slice, self._is_transposed = indices, False
        if None not in indices:
            self._read_entry([])
            self._slice = [None] * len(indices)

    def _read_table(self) -> None:
        self._take()
        if self._slice.count(None) != 2:
            raise self._fault("a table needs a slice with two stars, such as [1,2,*,*]")
        columns = []
        while self._peek() != ":=":
            columns.append(self._number())
        self._take()
        while self._peek() not in ("", "[", "(", ":") and self._peek()[0] != "(":
            row = self._number()
            for column in columns:
                free = [column, row] if self._is_transposed else [row, column]
                if self._has_cost or self._is_member():
                    self._read_entry(free)

    def _is_member(self) -> bool:
        if (token := self._take()) not in ("+", "-"):
            raise self._fault(f"the table of a set holds + and -, not {token[:40]!r}")
        return token == "+"

    def _read_entry(self, free: list[float]) -> None:
        """A full stop stands for no value."""
        if self._has_cost and self._peek() == ".":
            self._take()
            return
        remaining = iter(free)
        self.values += [next(remaining) if index is None else index for index in self._slice]
        if self._has_cost:
            self.values.append(self._number())
        self.starts.append(self._position)

    def _peek(self) -> str:
        return self._tokens[-1][0] if self._tokens else ""

    def _take(self) -> str:
        if not self._tokens:
            raise self._fault("the last entry is incomplete")
        token = self._tokens.pop()
        self._position = token.start()
        return token[0]

    def _number(self) -> float:
        if (number := parse_number(token := self._take())) is None:
            raise self._fault(f"a number is needed, not {token[:40]!r}")
        return number

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{place_at(self._text, self._position)}: {cause}")
