"""Which file or sheet holds each table."""

import os
from pathlib import Path

from qmst_dist.errors import InputError
from qmst_dist.formats.decoding import decode
from qmst_dist.formats.notices import warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.source import load_bytes, naming, split_name
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.delimited import text_grid
from qmst_dist.formats.tables.edge_table import edge_keys
from qmst_dist.formats.tables.grid import Grid, Header, find_header
from qmst_dist.formats.tables.pair_table import pair_keys
from qmst_dist.formats.tables.vertex_table import vertex_keys
from qmst_dist.formats.tables.workbook import is_workbook, workbook_grids
from qmst_dist.support.files import PathLike

#: Each table beside the edges: the option that names it, and what marks its header.
SIDE_TABLES = {
    "pairs": ("pairs", pair_keys),
    "conflicts": ("conflicts", pair_keys),
    "vertices": ("coordinates", vertex_keys),
}


def companion(path: PathLike, role: str) -> Path:
    """net.pairs.csv for net.csv."""
    stem, suffix, compression = split_name(path)
    return Path(path).with_name(f"{stem}.{role}{suffix}{compression}")


def text_tables(text: str, path: PathLike, options: ReadOptions) -> dict[str, Grid]:
    if options.sheet is not None:
        raise InputError("--sheet is for workbooks, and this file is text")
    grids = {"edges": text_grid(text, options.delimiter, edge_keys(options), "line", "the table")}
    grids.update(named_tables(options))
    for role in SIDE_TABLES:
        if role not in grids and os.path.isfile(beside := companion(path, role)):
            grids[role] = _file_grid(beside, role, options)
    return grids


def named_tables(options: ReadOptions, sheets: dict[str, Grid] | None = None) -> dict[str, Grid]:
    """The tables that options name. Sheets that they name are taken out of `sheets`."""
    grids = {}
    for role, (option, _) in SIDE_TABLES.items():
        if (source := getattr(options, option)) is not None:
            name = _sheet_called(os.fspath(source), sheets or {})
            grids[role] = sheets.pop(name) if sheets and name else _file_grid(source, role, options)
    return grids


def workbook_tables(content: bytes, options: ReadOptions) -> dict[str, Grid]:
    """Sheets are known by the options, then by their names, and then by their headers."""
    sheets = workbook_grids(content)
    grids = {}
    if options.sheet is not None:
        if (name := _sheet_called(options.sheet, sheets)) is None:
            raise InputError(f"no sheet is called {options.sheet!r}; there are {_listing(sheets)}")
        grids["edges"] = sheets.pop(name)
    grids.update(named_tables(options, sheets))
    settled = set(grids)
    for by_name in (True, False):
        for name in list(sheets):
            role = (
                _role_by_name(name) if by_name else _role(sheets[name], options, "edges" in grids)
            )
            if role in grids and role not in settled:
                flag = "--sheet" if role == "edges" else f"--{SIDE_TABLES[role][0]}"
                raise InputError(
                    f"{grids[role].title} and the sheet {name!r} both hold {role}; "
                    f"choose one with {flag} NAME"
                )
            if role is not None and role not in grids:
                grids[role] = sheets.pop(name)
        settled = set(grids)
    if "edges" not in grids:
        if not sheets:
            raise InputError("no sheet is left for the edges; name it with --sheet")
        grids["edges"] = sheets.pop(max(sheets, key=lambda name: len(sheets[name].rows) > 3))
    elif sheets:
        warn(f"sheets not used: {_listing(sheets)}; if one holds pair costs, give --pairs NAME")
    return grids


def _role_by_name(name: str) -> str | None:
    word = headings.normal(name)
    return next((role for role, words in headings.SHEETS.items() if word in words), None)


def _role(grid: Grid, options: ReadOptions, has_edges: bool) -> str | None:
    as_edges = find_header(grid.rows, edge_keys(options))
    as_pairs = find_header(grid.rows, pair_keys(options))
    if as_pairs is not None:
        header = Header(grid.rows[as_pairs].cells)
        if has_edges or as_edges is None or len(pair_keys(options)(header) or ()) == 4:
            return "pairs"
    if as_edges is not None:
        return "edges"
    at = find_header(grid.rows, vertex_keys(options))
    if at is None:
        return None
    has_points = options.coordinate_columns or Header(grid.rows[at].cells).first_of(headings.POINTS)
    return "vertices" if has_points else None


def _file_grid(path: PathLike, role: str, options: ReadOptions) -> Grid:
    find_keys = SIDE_TABLES[role][1](options)
    with naming(path):
        content = load_bytes(path)
        if is_workbook(content):
            sheets = workbook_grids(content, f"{path}, ")
            named = [grid for name, grid in sheets.items() if _role_by_name(name) == role]
            headed = [
                grid for grid in sheets.values() if find_header(grid.rows, find_keys) is not None
            ]
            return [*named, *headed, *sheets.values()][0]
        text = decode(content, options.encoding, path)
        grid = text_grid(text, options.delimiter, find_keys, "line", os.path.basename(path))
    return grid._replace(prefix=f"{path}, line")


def _sheet_called(wanted: str, sheets: dict[str, Grid]) -> str | None:
    return next((name for name in sheets if name.strip().casefold() == wanted.casefold()), None)


def _listing(sheets: dict[str, Grid]) -> str:
    return ", ".join(map(repr, sheets))
