"""The table of what it costs to change from one value of an attribute to another."""

from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables.framing import framed
from qmst_dist.formats.tables.grid import Grid, Header, first_wide_row, is_cost, likely_header
from qmst_dist.formats.tables.sources import table_grid
from qmst_dist.formats.tables.square_search import square_below
from qmst_dist.formats.tables.squares import Square, is_absent
from qmst_dist.formats.tables.table import Table

Changeovers = dict[tuple[str, str], Any]


def read_changeovers(source: Any, options: ReadOptions) -> Changeovers:
    """Rows of two values and a cost, under any header or none; or a matrix that names them."""
    grid = table_grid(source, "changeover_cost", lambda _: None, options)
    at = first_wide_row(grid)
    if grid.rows and (square := square_below(grid, at, is_certain=grid.rows[at].cells[0] == "")):
        return _from_matrix(grid, square, options)
    rows = grid.rows[at:]
    if rows and not is_cost(rows[0].cells[-1]):
        header, rows = Header(rows[0].cells), rows[1:]
    else:
        header = Header(["first", "second", "cost"])
    if len(header.names) != 3 or not rows:
        raise InputError(
            f"{grid.title} needs three columns, for two values and their cost, or a square matrix "
            f"with the values as the names of its rows and columns: {likely_header(grid)}"
        )
    table = framed(grid, header, rows, [0, 1], options.decimal)
    pairs = zip(table.names(0), table.names(1), strict=True)
    costs: Changeovers = {}
    for row, entry in enumerate(
        zip(pairs, table.plain_numbers(2, range(len(table.rows))), strict=True)
    ):
        _enter(costs, *entry, table.place(row))
    return costs


def _from_matrix(grid: Grid, square: Square, options: ReadOptions) -> Changeovers:
    names = square.names or []
    table = Table(grid._replace(units={}), Header(names), square.rows, [], options.decimal)
    costs: Changeovers = {}
    for column, name in enumerate(names):
        rows = [row for row, cell in enumerate(table.cells(column)) if not is_absent(cell)]
        for row, cost in zip(rows, table.plain_numbers(column, rows), strict=True):
            _enter(costs, (names[row], name), cost, table.place(row))
    return costs


def _enter(costs: Changeovers, pair: tuple[str, str], cost: Any, place: str) -> None:
    if (earlier := costs.setdefault(pair, cost)) != cost:
        raise InputError(
            f"{place}: {pair[0]!r} with {pair[1]!r} costs both {earlier} and {cost}; a tree's "
            "edges have no direction, so both orders must cost the same"
        )
    costs[pair[::-1]] = cost
