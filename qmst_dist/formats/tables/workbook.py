"""The sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import starmap
from typing import Any, NamedTuple

from qmst_dist.errors import InputError
from qmst_dist.formats.foreign import foreign_archive
from qmst_dist.formats.source import LARGEST_EXPANSION, too_expanded
from qmst_dist.formats.tables.amounts import unit_of_format
from qmst_dist.formats.tables.grid import Grid, Row, trimmed
from qmst_dist.formats.tables.values import Uncalculated

MOST_ROWS = 1 << 20
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_Units = dict[tuple[int | str, int], str]


class Workbook(NamedTuple):
    """The sheets that are not blank, by name."""

    sheets: dict[str, Grid]
    hidden: dict[str, Grid]


def read_workbook(content: bytes, prefix: str = "") -> Workbook:
    """Formulas give their saved values."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_EXPANSION:
                raise too_expanded()
            if "[Content_Types].xml" not in archive.namelist():
                raise foreign_archive(archive.namelist())
            with warnings.catch_warnings():
                # openpyxl warns of styles and extensions that have no bearing on the cells.
                warnings.simplefilter("ignore")
                workbook = _workbook(content, archive, prefix)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl.
        raise InputError(f"the workbook is truncated or damaged: {error!s:.200}") from error
    if not workbook.sheets and not workbook.hidden:
        raise InputError("the workbook is empty")
    return workbook


def _workbook(content: bytes, archive: zipfile.ZipFile, prefix: str) -> Workbook:
    import openpyxl

    written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    saved = None
    workbook = Workbook({}, {})
    for sheet in written.worksheets:
        name, units = sheet.title, _Units()
        rows = list(_rows(sheet, units))
        if any(isinstance(cell, Uncalculated) for row in rows for cell in row.cells):
            saved = saved or openpyxl.load_workbook(io.BytesIO(content), True, data_only=True)
            rows = _with_values(rows, saved[name], _awaits_calculation(archive))
        # In the fast mode, openpyxl does not list the merged cells.
        _fill_merged(rows, _MERGED.findall(archive.read(sheet._worksheet_path)), units)
        if rows:
            shown = _units_of_numbers(rows, units)
            grid = Grid(rows, f"{prefix}sheet {name!r}, row", f"the sheet {name!r}", units=shown)
            (workbook.sheets if sheet.sheet_state == "visible" else workbook.hidden)[name] = grid
    return workbook


def _rows(sheet: Any, units: _Units) -> Iterator[Row]:
    unit_of = cache(unit_of_format)
    # Some programs state a sheet's size wrongly.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > MOST_ROWS:
            raise InputError(f"the sheet {sheet.title!r} has more rows than a workbook may")
        for column, cell in enumerate(cells):
            if cell.value is not None and (unit := unit_of(cell.number_format or "")):
                units[number, column] = unit
        if (row := trimmed(number, list(map(_content, cells)))).cells:
            yield row


def _content(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "f":
        return Uncalculated(value if isinstance(value, str) else "=")
    return "" if value is None else value.strip() if isinstance(value, str) else value


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Libraries that write formulas ask the next spreadsheet to calculate them."""
    name = "xl/workbook.xml"
    return name in archive.namelist() and bool(_TO_CALCULATE.search(archive.read(name)))


def _with_values(rows: list[Row], saved: Any, awaits_calculation: bool) -> list[Row]:
    """A formula that no spreadsheet has calculated stays as its text, to be refused if used."""
    saved.reset_dimensions()
    written = {row.number: row.cells for row in rows}
    values = {
        (number, column): _content(cell)
        for number, cells in enumerate(saved.iter_rows(), 1)
        for column, (own, cell) in enumerate(zip(written.get(number, ()), cells, strict=False))
        if isinstance(own, Uncalculated) and (cell.value is not None or cell.data_type == "str")
    }
    # Such a library saves 0 as the value of every formula.
    if awaits_calculation and all(value == 0 for value in values.values()):
        return rows
    for (number, column), value in values.items():
        written[number][column] = value
    return [row for row in starmap(trimmed, written.items()) if row.cells]


def _fill_merged(rows: list[Row], ranges: list[bytes], units: _Units) -> None:
    """A cell that is merged downwards counts for each of its rows."""
    from openpyxl.utils import range_boundaries

    numbers = [int(row.number) for row in rows]
    for text in ranges:
        left, top, _, bottom = range_boundaries(text.decode())
        column, covered = left - 1, rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not covered or covered[0].number != top or column >= len(covered[0].cells):
            continue
        for row in covered[1:] if covered[0].cells[column] != "" else ():
            row.cells.extend([""] * (left - len(row.cells)))
            row.cells[column] = covered[0].cells[column]
            if (top, column) in units:
                units[row.number, column] = units[top, column]


def _units_of_numbers(rows: list[Row], units: _Units) -> _Units:
    return {
        (row.number, column): units[row.number, column]
        for row in (rows if units else ())
        for column, cell in enumerate(row.cells)
        if type(cell) in (int, float) and (row.number, column) in units
    }
