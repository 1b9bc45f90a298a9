"""A table under its header: finding columns, and reading their cells."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.tables import amounts
from qmst_dist.formats.tables.grid import Grid, Header, Row
from qmst_dist.formats.tables.values import name_text, truth
from qmst_dist.model.imprecise import is_cost_text
from qmst_dist.support.resources import require_memory

#: Among numbers, these are not names.
_GAPS = ("nan", "na", "n/a", "null", "none", "inf", "infinity", "-", "?")
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
_NOT_A_COST = re.compile(
    r"(?:per|/)[\s_]*(?:km|m|mi|ft|mile|foot|(?:kilo)?met(?:re|er))\b|saving", re.IGNORECASE
)


class Table:
    """`keys` are the columns that say what a row is about: an edge's ends, for example."""

    def __init__(
        self, grid: Grid, header: Header, rows: list[Row], keys: list[int], decimal: str | None
    ) -> None:
        self.grid, self.header, self.keys, self._decimal = grid, header, keys, decimal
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

    def column(self, groups: Iterable[Iterable[str]], given: str | None, flag: str) -> int | None:
        """The column that an option names, else the one with a heading of the earliest group."""
        if given is not None:
            if not (found := self.header.named([given])):
                raise self.missing(f"no column is called {given!r}")
            return found[0]
        for group in groups:
            if found := self.header.matching(group, self.keys):
                if any(self.cells(other) != self.cells(found[0]) for other in found[1:]):
                    rivals = " and ".join(repr(self.header.names[at]) for at in found)
                    raise self.missing(f"the columns {rivals} compete; choose one with {flag}")
                if _NOT_A_COST.search(name := self.header.names[found[0]]):
                    raise self.missing(
                        f"the column {name!r} seems to hold rates or savings; choose the costs "
                        f"with {flag}, which takes any column as it stands"
                    )
                return found[0]
        return None

    def missing(self, cause: str) -> InputError:
        return InputError(f"{cause} (the columns of {self.grid.title}: {self.header.listing()})")

    def names(self, column: int) -> list[str]:
        names = list(map(cache(name_text), map(str, self.cells(column))))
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
        amounts.check_one_currency(cells, f"the column {self.header.names[column]!r}")
        values: list[Any] = []
        for index in range(len(cells)) if rows is None else rows:
            cell = cells[index]
            if isinstance(cell, str) and cell.isdecimal() and len(cell) < 100:
                values.append(int(cell))
                continue
            if mark is None and amounts.is_ambiguous(cell):
                raise self.fault(
                    index,
                    column,
                    f"{cell!r} could have decimals or thousands; give --decimal . or --decimal ,",
                )
            value = amounts.amount(cell, mark or ".")
            if value is None and not is_cost_text(cell):
                raise self.fault(index, column, amounts.why_no_amount(cell, mark or "."))
            values.append(cell if value is None else value)
        return values

    def attributes(self, used: Iterable[int | None]) -> list[dict[str, Any]]:
        """The other columns that have headings; a column of numbers gives numbers."""
        records: list[dict[str, Any]] = [{} for _ in self.rows]
        for column in sorted(set(range(len(self.header.names))) - set(used)):
            cells = self.cells(column)
            filled = [index for index, cell in enumerate(cells) if cell != ""]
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
        others = (
            cell for row in self.rows for at, cell in enumerate(row.cells) if at not in self.keys
        )
        if mark := amounts.shown_mark(others):
            return mark
        if self.grid.delimiter != ";":
            return None if has_comma else "."
        if any("." in cell for cell in cells):
            return None
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        warn(
            f"in the column {self.header.names[column]!r}, numbers such as "
            f"{next(filter(amounts.is_ambiguous, cells))} were read with a decimal comma; "
            "if it groups thousands, give --decimal ."
        )
        return ","
