"""Rows of cells, and the search for their header."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import islice
from string import digits
from typing import Any, NamedTuple

from qmst_dist.formats.tables import amounts
from qmst_dist.formats.tables.headings import normal
from qmst_dist.formats.tables.values import name_text
from qmst_dist.model.imprecise import is_cost_text

#: How many rows may stand above the header.
MOST_TITLE_ROWS = 30


class Row(NamedTuple):
    #: Its line or row; in GraphML, its name.
    number: int | str
    #: Text without spaces round it, "" where empty, or a workbook's numbers and dates.
    cells: list[Any]
    #: The number of cells before the empty ones at the end were dropped.
    width: int = 0


class Grid(NamedTuple):
    """The rows of a file or a sheet that are not blank."""

    rows: list[Row]
    #: The words before a row's number in a message, such as "line" or "sheet 'Pairs', row".
    prefix: str
    #: What the summary calls it.
    title: str
    delimiter: str | None = None
    #: A workbook's numbers that are shown with "%" or a currency, by row number and column.
    units: Mapping[tuple[int | str, int], str] = {}
    #: The coordinate reference system, where the source states one.
    crs: Any = None


class Header:
    def __init__(self, cells: Sequence[Any]) -> None:
        self.names = [name_text(cell) for cell in cells]
        self.words = [normal(name) for name in self.names]
        self._known = set(self.words)

    def first_of(self, patterns: Iterable[Sequence[str]]) -> list[int] | None:
        """The columns of the first pattern whose headings are all here."""
        for pattern in filter(self._known.issuperset, patterns):
            if columns := self._columns(pattern, self.words):
                return columns
        return None

    def named(self, names: Sequence[str]) -> list[int] | None:
        """The columns that options name: as written if possible, else in any case."""
        folded = [name.casefold() for name in self.names]
        return (
            self._columns([name_text(name) for name in names], self.names)
            or self._columns([name_text(name).casefold() for name in names], folded)
            or self._columns([normal(name) or name for name in names], self.words)
        )

    def matching(self, words: Iterable[str], taken: Sequence[int | None] = ()) -> list[int]:
        patterns = list(words)
        return [
            column
            for column, word in enumerate(self.words)
            if column not in taken and any(fnmatchcase(word, pattern) for pattern in patterns)
        ]

    def listing(self) -> str:
        return ", ".join(repr(name[:40]) for name in islice(filter(None, self.names), 20))

    @staticmethod
    def _columns(wanted: Sequence[str], present: list[str]) -> list[int] | None:
        columns: list[int] = []
        for word in wanted:
            free = [at for at, other in enumerate(present) if other == word and at not in columns]
            if not free:
                return None
            columns.append(free[0])
        return columns


#: Finds the columns that make a row the header of one kind of table.
KeyFinder = Callable[[Header], list[int] | None]


def find_header(rows: Sequence[Row], find_keys: KeyFinder) -> int | None:
    """A row with a number in it is the last resort: "v1, v2, 5" is more often an edge."""
    top = rows[: MOST_TITLE_ROWS + 1]
    doubtful = []
    for index, row in enumerate(top):
        header = Header(row.cells)
        if not (keys := find_keys(header)):
            continue
        if "cost" in header.words or not any(map(is_cost, row.cells)):
            return index
        if index + 1 < len(rows) and not _is_like_others(header, keys, top, row):
            doubtful.append(index)
    return doubtful[0] if doubtful else None


def _is_like_others(header: Header, keys: list[int], rows: Sequence[Row], own: Row) -> bool:
    """Whether the supposed headings are single letters, or names like those of other rows."""
    stems = {header.words[key].rstrip(digits) for key in keys}
    cells = (cell for row in rows if row.cells != own.cells for cell in row.cells)
    return all(len(header.words[key]) < 2 for key in keys) or any(
        normal(str(cell)).rstrip(digits) in stems - {""} for cell in cells
    )


def is_cost(cell: Any) -> bool:
    return is_cost_text(cell) or any(amounts.amount(cell, mark) is not None for mark in ".,")


def likely_header(grid: Grid) -> str:
    """For a message, when no row is recognised as the header."""
    if not (rows := grid.rows[:MOST_TITLE_ROWS]):
        return f"{grid.title} is empty"
    row = max(rows, key=lambda row: (not is_comment(row), len(row.cells)))
    return f"{grid.prefix} {row.number} has {Header(row.cells).listing()}"


def first_wide_row(grid: Grid) -> int:
    for index, row in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        if len(row.cells) > 1 and not is_comment(row):
            return index
    return 0


def is_comment(row: Row) -> bool:
    return str(row.cells[0]).startswith(("#", "%"))


def trimmed(number: int | str, cells: list[Any]) -> Row:
    width = len(cells)
    while cells and cells[-1] == "":
        cells.pop()
    return Row(number, cells, width)
