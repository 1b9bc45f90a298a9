"""The sheets of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.source import LARGEST_EXPANSION, too_expanded
from qmst_dist.formats.tables.grid import Grid, Row, trimmed

MOST_ROWS = 1 << 20


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or an encrypted workbook; save it as plain .xlsx")
    return content.startswith(b"PK\x03\x04")


def workbook_grids(content: bytes, prefix: str = "") -> dict[str, Grid]:
    """Each sheet that is not blank, by name. Formulas give their saved values."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_EXPANSION:
                raise too_expanded()
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError("this zip archive is not an .xlsx workbook; unpack or convert it")
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that have no bearing on the cells.
            warnings.simplefilter("ignore")
            sheets = _sheets(content)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl.
        raise InputError(f"the workbook is truncated or damaged: {error!s:.200}") from error
    grids = {
        name: Grid(rows, f"{prefix}sheet {name!r}, row", f"the sheet {name!r}")
        for name, rows in sheets.items()
        if rows
    }
    if not grids:
        raise InputError("the workbook is empty")
    return grids


def _sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl

    written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    saved = None
    sheets = {}
    for sheet in written.worksheets:
        rows = sheets[sheet.title] = list(_rows(sheet))
        if any(_is_formula(cell) for row in rows for cell in row.cells):
            saved = saved or openpyxl.load_workbook(io.BytesIO(content), True, data_only=True)
            sheets[sheet.title] = list(_with_values(rows, saved[sheet.title]))
    return sheets


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs state a sheet's size wrongly.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > MOST_ROWS:
            raise InputError(f"the sheet {sheet.title!r} has more rows than a workbook may")
        if (row := trimmed(number, list(map(_cell, cells)))).cells:
            yield row


def _with_values(rows: list[Row], saved: Any) -> Iterator[Row]:
    """A formula that no spreadsheet has calculated stays as its text, to be refused if used."""
    saved.reset_dimensions()
    written = {row.number: row.cells for row in rows}
    for number, cells in enumerate(saved.iter_rows(), 1):
        values = [
            formula if cell.value is None and cell.data_type != "str" else _cell(cell.value)
            for formula, cell in zip(written.get(number, ()), cells, strict=False)
        ]
        if (row := trimmed(number, values)).cells:
            yield row


def _is_formula(cell: Any) -> bool:
    return type(cell).__name__.endswith("Formula") or (isinstance(cell, str) and cell[:1] == "=")


def _cell(value: Any) -> Any:
    return "" if value is None else value.strip() if isinstance(value, str) else value
