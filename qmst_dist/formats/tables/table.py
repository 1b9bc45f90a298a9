"""A table under its header: finding columns, and reading their cells."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import Any

from qmst_dist.errors import InputError, option
from qmst_dist.formats.notices import warn
from qmst_dist.formats.tables import amounts
from qmst_dist.formats.tables.grid import Grid, Header, Row
from qmst_dist.formats.tables.values import Uncalculated, is_empty, name_text, truth
from qmst_dist.model.cost_arrays import LARGEST_COST
from qmst_dist.model.imprecise import is_cost_text
from qmst_dist.support.resources import require_memory

#: Among numbers, these are not names.
_GAPS = ("nan", "na", "n/a", "null", "none", "inf", "infinity", "-", "?")
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")


class Table:
    """`keys` are the columns that say what a row is about: an edge's ends, for example."""

    def __init__(
        self, grid: Grid, header: Header, rows: list[Row], keys: list[int], decimal: str | None
    ) -> None:
        self.grid, self.header, self.keys, self._decimal = grid, header, keys, decimal
        #: False for a graph's attributes, where the columns of names are not the user's.
        self.has_own_keys = True
        width = len(header.names)
        require_memory(8 * width * len(rows), f"a table with {width:,} columns")
        self.rows = [
            Row(row.number, row.cells + [""] * lack) if (lack := width - len(row.cells)) else row
            for row in rows
        ]

    def place(self, index: int) -> str:
        return f"{self.grid.prefix} {self.rows[index].number}"

    def cells(self, column: int) -> list[Any]:
        return [row.cells[column] for row in self.rows]

    def named(self, name: str) -> int:
        """The column that an option names."""
        if not (found := self.header.named([name])):
            raise self.missing(f"no column is called {name!r}")
        return found[0]

    def heading(self, column: int) -> str:
        return repr(self.header.names[column])

    def refuse_rivals(self, columns: list[int], keyword: str) -> None:
        """Columns that could each be meant must hold the same."""
        if rivals := [other for other in columns[1:] if not self.agree(columns[0], other)]:
            names = " and ".join(map(self.heading, sorted([columns[0], *rivals])))
            raise self.missing(f"the columns {names} compete; choose one with {option(keyword)}")

    def missing(self, cause: str) -> InputError:
        if self.has_own_keys:
            return InputError(
                f"{cause} (the columns of {self.grid.title}: {self.header.listing()})"
            )
        others = Header([name for at, name in enumerate(self.header.names) if at not in self.keys])
        listing = others.listing() or "none"
        return InputError(f"{cause} (the attributes of {self.grid.title}: {listing})")

    def names(self, column: int) -> list[str]:
        cells = self.cells(column)
        if Uncalculated in (types := list(map(type, cells))):
            index = types.index(Uncalculated)
            raise self.fault(index, column, amounts.why_no_amount(cells[index], "."))
        names = list(map(cache(name_text), map(str, cells)))
        if "" in names:
            raise self.fault(names.index(""), column, "is empty")
        distinct = set(names)
        gaps = {name for name in distinct if name.casefold() in _GAPS}
        if not any(map(str.isdigit, distinct)) or not all(map(str.isdigit, distinct - gaps)):
            gaps = set()
        if gaps := gaps | distinct.intersection(_SPREADSHEET_ERRORS):
            index = min(map(names.index, gaps))
            raise self.fault(index, column, f"{names[index]!r} stands where a name is missing")
        return names

    def flags(self, column: int) -> list[bool]:
        cells = self.cells(column)
        values = list(map(truth, cells))
        if None in values:
            index = values.index(None)
            raise self.fault(index, column, f"must be yes, no or empty, not {cells[index]!r:.60}")
        return list(map(bool, values))

    def numbers(self, column: int, rows: Iterable[int] | None = None) -> list[Any]:
        """Numbers, and the texts of fuzzy and uncertain costs as they are."""
        cells, mark = self.cells(column), self._mark(column)
        units = self._units(column)
        amounts.check_one_currency([*cells, *set(units)], f"the column {self.heading(column)}")
        values: list[Any] = []
        for index in range(len(cells)) if rows is None else rows:
            cell = cells[index]
            if units and units[index] == "%":
                cause = f"{cell:.4g} is shown as a percentage; format the cell as a number"
                raise self.fault(index, column, cause)
            if isinstance(cell, str) and cell.isdecimal() and len(cell) < 100:
                values.append(int(cell))
                continue
            if mark is None and amounts.is_ambiguous(cell):
                marks = f"{option('decimal', '.')} or {option('decimal', ',')}"
                cause = f"{cell!r} could have decimals or thousands; give {marks}"
                raise self.fault(index, column, cause)
            value = amounts.amount(cell, mark or ".")
            if value is None and not is_cost_text(cell):
                raise self.fault(index, column, amounts.why_no_amount(cell, mark or "."))
            values.append(cell if value is None else value)
        return values

    def plain_numbers(self, column: int, rows: Sequence[int]) -> list[Any]:
        """For a column where a fuzzy or an infinite number makes no sense."""
        values = self.numbers(column, rows)
        for row, value in zip(rows, values, strict=True):
            if isinstance(value, str) or not abs(value) <= LARGEST_COST:
                raise self.fault(row, column, f"{value!r:.60} is not a finite number")
        return values

    def is_distinct(self, column: int) -> bool:
        """Whether the column could name the rows."""
        return len(set(map(name_text, self.cells(column))) - {""}) == len(self.rows)

    def filled(self, column: int) -> list[int]:
        """The rows with something in this column."""
        return [index for index, row in enumerate(self.rows) if not is_empty(row.cells[column])]

    def attributes(self, used: Iterable[int | None]) -> list[dict[str, Any]]:
        """The other columns that have headings; a column of numbers gives numbers."""
        records: list[dict[str, Any]] = [{} for _ in self.rows]
        for column in sorted(set(range(len(self.header.names))) - set(used)):
            cells, filled = self.cells(column), self.filled(column)
            values = [cells[index] for index in filled]
            if all(
                isinstance(cell, str) and cell.strip("0123456789.,+-e") == "" for cell in values
            ):
                values = self._as_numbers(column, filled, values)
            for index, value in zip(filled, values, strict=True):
                records[index].setdefault(
                    self.header.names[column] or f"column {column + 1}", value
                )
        return records

    def fault(self, index: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.place(index)}, column {self.header.names[column]!r}: {cause}")

    def agree(self, first: int, second: int) -> bool:
        if self.cells(first) == self.cells(second):
            return True
        try:
            return self.numbers(first) == self.numbers(second)
        except InputError:
            return False

    def _units(self, column: int) -> list[str]:
        units = self.grid.units
        return [units.get((row.number, column), "") for row in self.rows] if units else []

    @cached_property
    def _mark_of_table(self) -> str | None:
        return amounts.shown_mark(
            cell for row in self.rows for at, cell in enumerate(row.cells) if at not in self.keys
        )

    def _as_numbers(self, column: int, filled: list[int], texts: list[str]) -> list[Any]:
        if any(text[0] == "+" or (text[0] == "0" and text[1:2].isdigit()) for text in texts):
            return texts
        try:
            return self.numbers(column, filled)
        except InputError:
            return texts

    def _mark(self, column: int) -> str | None:
        """The option, else what the column shows, else a point where nothing speaks against it."""
        cells = self.cells(column)
        if mark := self._decimal or amounts.shown_mark(cells):
            return mark
        if not any(map(amounts.is_ambiguous, cells)):
            return "."
        has_comma = any(isinstance(cell, str) and "," in cell for cell in cells)
        if self.grid.delimiter == "," and not has_comma:
            return "."
        if mark := self._mark_of_table:
            return mark
        if self.grid.delimiter != ";":
            return None if has_comma else "."
        if any("." in cell for cell in cells):
            return None
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        warn(
            f"in the column {self.header.names[column]!r}, numbers such as "
            f"{next(filter(amounts.is_ambiguous, cells))} were read with a decimal comma; "
            f"if it groups thousands, give {option('decimal', '.')}"
        )
        self._decimal = ","
        return ","
