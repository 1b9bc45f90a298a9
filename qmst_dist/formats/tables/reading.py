"""An instance from its tables, of which the main one holds edges, distances or points."""

import re
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.options import EDGE_TABLES, ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.distance_matrix import read_square
from qmst_dist.formats.tables.edge_table import read_edges
from qmst_dist.formats.tables.end_columns import edge_keys
from qmst_dist.formats.tables.frames import frame_grid
from qmst_dist.formats.tables.framing import under_header
from qmst_dist.formats.tables.grid import MOST_TITLE_ROWS, Grid, Header, find_header, is_comment
from qmst_dist.formats.tables.network import network, refers_to_edges
from qmst_dist.formats.tables.point_table import line_table, point_table, read_points
from qmst_dist.formats.tables.side_tables import with_side_tables
from qmst_dist.formats.tables.sources import named_tables, text_tables, workbook_tables
from qmst_dist.formats.tables.square_search import find_square, square_below
from qmst_dist.formats.tables.squares import Square
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.unheaded import unheaded_table
from qmst_dist.formats.tables.vertex_table import Vertices, point_columns
from qmst_dist.instance import Instance
from qmst_dist.support.files import PathLike


def read_csv(text: str, path: PathLike, options: ReadOptions) -> Instance:
    return _read_tables(text_tables(text, path, options), options)


def read_xlsx(content: bytes, options: ReadOptions) -> Instance:
    return _read_tables(workbook_tables(content, options), options)


def read_frame(frame: Any, options: ReadOptions) -> Instance:
    return _read_tables({"edges": frame_grid(frame, "the table"), **named_tables(options)}, options)


def _read_tables(grids: dict[str, Grid], options: ReadOptions) -> Instance:
    grid = grids["edges"]
    if square := _square(grid, options):
        return _with_tables(read_square(grid, square, options), grids, options)
    if options.format != "points":
        table = under_header(grid, edge_keys(options), [], options.decimal)
        if (
            table
            and not _is_headed_by_an_edge(table, options)
            and not _lists_points(table, options)
        ):
            return _edges(table, [], grids, options)
        if not _names_ends(options) and (table := line_table(grid, options)):
            return _edges(table, [], grids, options, measures_lengths=True)
    if not _names_ends(options) and (table := point_table(grid, options)):
        return _with_tables(read_points(table, options), grids, options)
    table, holds_points, vertices = unheaded_table(grid, options)
    if holds_points:
        return _with_tables(read_points(table, options), grids, options)
    return _edges(table, vertices, grids, options)


def _names_ends(options: ReadOptions) -> bool:
    return options.from_column is not None or options.to_column is not None


def _is_headed_by_an_edge(table: Table, options: ReadOptions) -> bool:
    """In a list of bare edges, the row "a b" is no header if other rows have these vertices."""
    if len(table.header.names) > 2 or _names_ends(options):
        return False
    cells = [cell for row in table.grid.rows if len(row.cells) == 2 for cell in row.cells]
    counts = [cells.count(name) for name in table.header.names]
    return max(counts) > 1 and (len(table.header.words[0]) < 3 or min(counts) != max(counts))


def _lists_points(table: Table, options: ReadOptions) -> bool:
    """Beside x and y, columns such as u and v are no ends if their edges could not be a network."""
    if _names_ends(options) or not table.header.first_of(headings.POINTS):
        return False
    is_vague = table.header.words[table.keys[0]] in ("u", "i", "a", "row", "var1", "start")
    names = {str(cell) for key in table.keys for cell in table.cells(key)}
    return is_vague and len(names) > len(table.rows) + 1


def _square(grid: Grid, options: ReadOptions) -> Square | None:
    def clear_keys(header: Header) -> list[int] | None:
        """The headings A and B may be places, as may X and Y."""
        ends = edge_keys(options)(header)
        if ends and (len(header.words[ends[0]]) > 1 or header.matching(["cost", "weight", "w"])):
            return ends
        return point_columns(header, options)

    if options.format in ("distances", "adjacency"):
        if square := find_square(grid, is_certain=True):
            return square
        raise InputError("the table is not a square matrix of numbers, nor a triangle of one")
    if options.format == "points" or _names_ends(options):
        return None
    at = find_header(grid.rows, clear_keys)
    return find_square(grid) if at is None else square_below(grid, at)


def _edges(
    table: Table,
    vertices: list[str],
    grids: dict[str, Grid],
    options: ReadOptions,
    measures_lengths: bool = False,
) -> Instance:
    options.refuse_for_file((*EDGE_TABLES, "sheet"), "a table of edges")
    _check_stated_count(table)
    own = Vertices({name: {} for name in vertices}) if vertices else None
    edges = read_edges(table, options, refers_to_edges(grids))
    return network(edges, own, grids, options, measures_lengths)


def _check_stated_count(table: Table) -> None:
    """SNAP's files state their size in a comment."""
    for row in filter(is_comment, table.grid.rows[:MOST_TITLE_ROWS]):
        stated = re.search(r"Nodes: \d+ Edges: (\d{1,18})", " ".join(map(str, row.cells)))
        if stated and int(stated[1]) > len(table.rows):
            warn(
                f"{table.grid.prefix} {row.number} says {stated[1]} edges, and {len(table.rows)} "
                "are listed, so the file may be truncated"
            )


def _with_tables(instance: Instance, grids: dict[str, Grid], options: ReadOptions) -> Instance:
    if "limits" in grids:
        raise InputError(f"{grids['limits'].title} needs a table of edges for its amounts")
    return with_side_tables(instance, grids, options)
