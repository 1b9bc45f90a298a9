"""Writing an instance as CSV files or as a workbook."""

import io
import os
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.cells import csv_pieces, scalar
from qmst_dist.formats.listing import pair_count
from qmst_dist.formats.sink import write_pieces
from qmst_dist.formats.source import split_name
from qmst_dist.formats.tables.layout import Rows, instance_tables, table_roles
from qmst_dist.formats.tables.sources import SIDE_TABLES, companion
from qmst_dist.formats.tables.workbook import MOST_ROWS
from qmst_dist.instance import Instance
from qmst_dist.support.files import PathLike


def csv_files(instance: Instance, path: PathLike) -> dict[str, PathLike]:
    """The file of each table that the instance needs."""
    roles = table_roles(instance)
    return {role: path if role == "edges" else companion(path, role) for role in roles}


def write_csv(instance: Instance, path: PathLike) -> list[PathLike]:
    """The edges go to `path`, and each other table to a file beside it, where `read` looks."""
    tables = instance_tables(instance)
    if len(tables) > 1 and (
        str(path) == "-" or (os.path.exists(path) and not os.path.isfile(path))
    ):
        raise InputError(f"one stream would lose the {list(tables)[1]}; write the CSV to a file")
    files: dict[str, PathLike] = {role: companion(path, role) for role in SIDE_TABLES}
    for role, file in files.items():
        if role not in tables and os.path.exists(file):
            raise InputError(
                f"{file} would be read as part of {path}; move it, or use another name"
            )
    files["edges"] = path
    delimiter = "\t" if split_name(path)[1].lower() == ".tsv" else ","
    for role in reversed(tables):
        write_pieces(files[role], csv_pieces(tables[role], delimiter))
    return [files[role] for role in tables]


def write_xlsx(instance: Instance, path: PathLike) -> list[PathLike]:
    rows = max(instance.m, instance.n, pair_count(instance), len(instance.rules.conflicts))
    if rows >= MOST_ROWS:
        raise InputError(f"a sheet holds {MOST_ROWS:,} rows, and {rows + 1:,} are needed; use CSV")
    write_sheets(instance_tables(instance), path)
    return [path]


def write_sheets(tables: dict[str, Rows], path: PathLike) -> None:
    import openpyxl

    workbook = openpyxl.Workbook(write_only=True)
    for name, table in tables.items():
        sheet = workbook.create_sheet(name)
        for row in table:
            sheet.append([_cell(sheet, scalar(value)) for value in row])
    buffer = io.BytesIO()
    workbook.save(buffer)
    write_pieces(path, [buffer.getvalue()])


def _cell(sheet: Any, value: Any) -> Any:
    """Text is never a formula, and a number with more than a spreadsheet's 15 digits is text."""
    from openpyxl.cell import WriteOnlyCell

    if type(value) in (int, float) and not (abs(value) < 1e15 and float(f"{value:.15g}") == value):
        value = repr(value)
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.data_type = "s"
    if value[:1] in ("=", "+", "-", "@"):
        cell.quotePrefix = True
    return cell
