"""Which file, sheet or pandas table holds each table."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qmst_dist.errors import InputError, option
from qmst_dist.formats.decoding import decode
from qmst_dist.formats.detection import is_workbook
from qmst_dist.formats.foreign import refuse_foreign_bytes
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import ReadOptions, is_frame
from qmst_dist.formats.source import load_bytes, naming, split_name
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.delimited import text_grid
from qmst_dist.formats.tables.end_columns import edge_keys
from qmst_dist.formats.tables.frames import frame_grid
from qmst_dist.formats.tables.grid import Grid, Header, KeyFinder, find_header, is_cost
from qmst_dist.formats.tables.limit_table import limit_keys
from qmst_dist.formats.tables.pair_table import pair_keys
from qmst_dist.formats.tables.vertex_table import constraint_columns, point_columns, vertex_keys
from qmst_dist.formats.tables.workbook import read_workbook
from qmst_dist.support.files import PathLike

#: The tables that are found beside the edges, and what marks the header of each.
SIDE_TABLES: dict[str, Callable[[ReadOptions], KeyFinder]] = {
    "pairs": pair_keys,
    "conflicts": pair_keys,
    "vertices": vertex_keys,
    "limits": lambda _: limit_keys,
}
#: Tables of vertices that an option names have roles of their own, since they add no vertex.
GIVEN_VERTICES = ("given vertices", "given coordinates")
#: For each option that names a table: its role, and its kind among SIDE_TABLES.
_OPTIONS = {
    "pairs": ("pairs", "pairs"),
    "conflicts": ("conflicts", "conflicts"),
    "vertices": (GIVEN_VERTICES[0], "vertices"),
    "coordinates": (GIVEN_VERTICES[1], "vertices"),
}


def companion(path: PathLike, role: str) -> Path:
    """net.pairs.csv for net.csv."""
    stem, suffix, compression = split_name(path)
    return Path(path).with_name(f"{stem}.{role}{suffix}{compression}")


def text_tables(text: str, path: PathLike, options: ReadOptions) -> dict[str, Grid]:
    if options.sheet is not None:
        raise InputError(f"{option('sheet')} is for workbooks, and this file is text")

    def find_keys(header: Header) -> list[int] | None:
        keys = edge_keys(options)(header) or point_columns(header, options)
        return keys or header.first_of((word,) for word in headings.GEOMETRY)

    grids = {"edges": text_grid(text, options.delimiter, find_keys, "line", "the table")}
    grids.update(named_tables(options))
    given = [getattr(options, name) for name in _OPTIONS]
    taken = {os.path.realpath(name) for name in given if isinstance(name, str | os.PathLike)}
    for role, keys in SIDE_TABLES.items():
        beside = companion(path, role)
        if role not in grids and os.path.isfile(beside) and os.path.realpath(beside) not in taken:
            grids[role] = table_grid(beside, role, keys(options), options)
            note(f"the {role} are read from {beside.name}, which lies beside the table")
    return grids


def named_tables(options: ReadOptions, *sheets: dict[str, Grid]) -> dict[str, Grid]:
    """The tables that options name. Sheets that they name are taken out of `sheets`."""
    grids = {}
    for keyword, (role, kind) in _OPTIONS.items():
        if (source := getattr(options, keyword)) is not None:
            sheet = _take_sheet(source, sheets) if isinstance(source, str | os.PathLike) else None
            grids[role] = sheet or table_grid(source, keyword, SIDE_TABLES[kind](options), options)
    return grids


def table_grid(source: Any, keyword: str, find_keys: KeyFinder, options: ReadOptions) -> Grid:
    """The table in a file or a pandas table that the option `keyword` names."""
    if is_frame(source):
        return frame_grid(source, f"the table of {keyword}")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{option(keyword)} takes a file or a pandas table, not {source!r:.60}")
    with naming(source):
        content = load_bytes(source)
        refuse_foreign_bytes(content)
        if is_workbook(content):
            sheets, hidden = read_workbook(content, f"{source}, ")
            _warn_of_hidden(hidden)
            kind = _OPTIONS.get(keyword, ("", keyword))[1]
            named = [grid for name, grid in sheets.items() if _role_by_name(name) == kind]
            headed = [
                grid for grid in sheets.values() if find_header(grid.rows, find_keys) is not None
            ]
            if not sheets:
                raise InputError("every sheet that is not blank is hidden")
            return [*named, *headed, *sheets.values()][0]
        text = decode(content, options.encoding, source)
        grid = text_grid(text, options.delimiter, find_keys, "line", os.path.basename(source))
    return grid._replace(prefix=f"{source}, line")


def workbook_tables(content: bytes, options: ReadOptions) -> dict[str, Grid]:
    """Sheets are known by the options, then by their names, and then by their headers."""
    sheets, hidden = read_workbook(content)
    grids = {}
    if options.sheet is not None:
        if (sheet := _take_sheet(options.sheet, (sheets, hidden))) is None:
            raise InputError(
                f"no sheet is called {options.sheet!r}; there are {_listing(sheets | hidden)}"
            )
        grids["edges"] = sheet
    grids.update(named_tables(options, sheets, hidden))
    _warn_of_hidden(hidden)
    _assign_roles(sheets, grids, options)
    if "edges" not in grids:
        if "vertices" in grids and not any(map(_has_rows_of_numbers, sheets.values())):
            grids["edges"] = grids.pop("vertices")
        elif sheets:
            grids["edges"] = sheets.pop(max(sheets, key=lambda name: len(sheets[name].rows) > 3))
        else:
            raise InputError(f"no sheet is left for the edges; name it with {option('sheet')}")
    if sheets:
        warn(
            f"sheets not used: {_listing(sheets)}; if one holds pair costs, name it with "
            f"{option('pairs')}"
        )
    note("sheets: " + "; ".join(f"{role} from {grid.title}" for role, grid in grids.items()))
    return grids


def _assign_roles(sheets: dict[str, Grid], grids: dict[str, Grid], options: ReadOptions) -> None:
    settled = set(grids)
    for by_name in (True, False):
        for name, grid in list(sheets.items()):
            role = _role_by_name(name) if by_name else _role(grid, options, "edges" in grids)
            if role == "limits" and find_header(grid.rows, limit_keys) is None:
                continue
            if role == "vertices" and not by_name and not settled.isdisjoint(GIVEN_VERTICES):
                continue
            if role in grids and role not in settled:
                keyword = role if role in _OPTIONS else "sheet"
                raise InputError(
                    f"{grids[role].title} and the sheet {name!r} both hold {role}; "
                    + ("hide one" if role == "limits" else f"choose one with {option(keyword)}")
                )
            if role is not None and role not in grids:
                grids[role] = sheets.pop(name)
        settled = set(grids)


def _role_by_name(name: str) -> str | None:
    word = headings.normal(name)
    return next((role for role, words in headings.SHEETS.items() if word in words), None)


def _role(grid: Grid, options: ReadOptions, has_edges: bool) -> str | None:
    as_edges = find_header(grid.rows, edge_keys(options))
    as_pairs = find_header(grid.rows, pair_keys(options))
    if as_pairs is not None:
        header = Header(grid.rows[as_pairs].cells)
        is_lettered = all(len(word) < 2 for word in header.words[1:])
        # A distance matrix may be headed A, B, C, D.
        has_four_ends = len(pair_keys(options)(header) or ()) == 4 and not is_lettered
        if has_edges or as_edges is None or has_four_ends:
            return "pairs"
    if as_edges is not None:
        return "edges"
    if (at := find_header(grid.rows, vertex_keys(options))) is None:
        return None
    header = Header(grid.rows[at].cells)
    return "vertices" if point_columns(header, options) or constraint_columns(header) else None


def _has_rows_of_numbers(grid: Grid) -> bool:
    return any(len(row.cells) > 2 and is_cost(row.cells[-1]) for row in grid.rows)


def _take_sheet(wanted: PathLike, groups: tuple[dict[str, Grid], ...]) -> Grid | None:
    for sheets in groups:
        for name in sheets:
            if name.strip().casefold() == os.fspath(wanted).casefold():
                return sheets.pop(name)
    return None


def _warn_of_hidden(hidden: dict[str, Grid]) -> None:
    if hidden:
        warn(
            f"hidden sheets are left out: {_listing(hidden)}; to use one, unhide it or name it "
            f"with an option such as {option('pairs')}"
        )


def _listing(sheets: dict[str, Grid]) -> str:
    return ", ".join(map(repr, sheets))
