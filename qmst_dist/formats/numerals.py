"""Numbers in text, read exactly and in bulk."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model.cost_arrays import (
    EXACT_IN_FLOAT,
    LARGEST_INTEGER,
    Place,
    exact_array,
    narrowest_type,
)
from qmst_dist.support.arrays import Array, Cost

_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_WORD = re.compile(r"\S+")
_SPACE = re.compile(r"\s")
_COMMENT = re.compile(r"#[^\n]*")
_PIECE = 1 << 18


def parse_number(word: str) -> Cost | None:
    """Whole numbers stay whole, since a float would round those above 2^53."""
    if not _NUMBER.fullmatch(word):
        return None
    if len(word) < 100 and word.lstrip("+-").isdigit():
        return int(word)
    value = float(word)
    if EXACT_IN_FLOAT <= abs(value) <= LARGEST_INTEGER and Decimal(word) % 1 == 0:
        return int(Decimal(word))
    return value


def without_comments(text: str) -> str:
    """Also undoes a word processor's minus signs and spaces. Lines keep their numbers."""
    if "#" in text:
        text = _COMMENT.sub("", text)
    return text if text.isascii() else text.replace("−", "-").replace("\xa0", " ")


def place_at(text: str, position: int) -> str:
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    return f"line {line}" + (f", column {column}" if column > 80 else "")


class Numbers:
    """The numbers between two positions of a text, in the narrowest type that holds them."""

    def __init__(self, text: str, start: int = 0, end: int | None = None) -> None:
        self._text = text
        self._pieces = list(_pieces(text, start, len(text) if end is None else end))
        parts: list[Array] = [np.empty(0, np.int8)]
        self._firsts = [0]
        for piece in self._pieces:
            parts.append(self._parse(text[piece], self.places(self._firsts[-1])))
            self._firsts.append(self._firsts[-1] + len(parts[-1]))
        if any(part.dtype == np.int64 for part in parts) and np.result_type(*parts).kind == "f":
            parts = [exact_array([x for part in parts for x in part.tolist()], self.places())]
        self.values: Array = np.concatenate(parts)

    def places(self, first: int = 0, step: int = 1) -> Place:
        """Where row i is, for rows of `step` numbers that begin at number `first`."""

        def place(row: int) -> str:
            index = first + row * step
            piece = int(np.searchsorted(self._firsts, index, "right")) - 1
            words = _WORD.finditer(self._text, self._pieces[piece].start)
            word = next(islice(words, index - self._firsts[piece], None))
            return place_at(self._text, word.start())

        return place

    @staticmethod
    def _parse(piece: str, place: Place) -> Array:
        values = _parse_quickly(piece)
        if values is None:
            words = piece.split()
            values = [parse_number(word) for word in words]
            if None in values:
                index = values.index(None)
                hint = "; write decimals with a point" if "," in words[index] else ""
                raise InputError(f"{place(index)}: {words[index][:40]!r} is not a number{hint}")
        exact = exact_array(values, place)
        return exact.astype(narrowest_type(exact))


def _parse_quickly(piece: str) -> Array | list | None:
    """None where a word is no number, or is too large for this way."""
    if piece.isspace():
        return []
    if not piece.isascii():
        return None
    line = piece.replace("\n", " ")
    whole = not line.encode().translate(None, b"0123456789+- \t")
    try:
        values = np.loadtxt([line], np.int64 if whole else np.float64, comments=None, ndmin=1)
    except ValueError:
        return None
    return values if -EXACT_IN_FLOAT < values.min() <= values.max() < EXACT_IN_FLOAT else None


def _pieces(text: str, start: int, end: int) -> Iterator[slice]:
    while start < end:
        space = _SPACE.search(text, min(start + _PIECE, end), end)
        stop = space.start() if space else end
        yield slice(start, stop)
        start = stop
