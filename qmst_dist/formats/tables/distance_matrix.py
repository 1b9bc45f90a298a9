"""Instances from matrices of distances."""

from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import PAIR_TABLES, ReadOptions
from qmst_dist.formats.tables.grid import Grid, Header, Row
from qmst_dist.formats.tables.squares import Square, is_absent
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import typed_names
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.cost_arrays import exact_array
from qmst_dist.model.geometry.points import checked_neighbours
from qmst_dist.support.arrays import Array
from qmst_dist.support.resources import require_memory

_BYTES_PER_CELL = 160
#: With this share of zeros, a table that is not one of distances is an adjacency matrix.
_SPARSE = 0.25
#: Numbers that people write for infinity.
_STAND_INS = {10**digits - 1 for digits in range(3, 11)}


def read_square(grid: Grid, square: Square, options: ReadOptions) -> Instance:
    options.refuse_for_file((*PAIR_TABLES, "sheet", "neighbours"), "a distance matrix")
    n = len(square.rows)
    require_memory(_BYTES_PER_CELL * n * n, f"a distance matrix of {n:,} places")
    names = square.names or [str(number + 1) for number in range(n)]
    rows = [
        Row(row.number, ["" if is_absent(cell) else cell for cell in row.cells])
        for row in square.rows
    ]
    # A workbook's formats are filed under the columns of the whole sheet.
    units = {(number, at - square.first_column): unit for (number, at), unit in grid.units.items()}
    table = Table(grid._replace(units=units), Header(names), rows, [], options.decimal)
    values, is_given = np.zeros((n, n), object), np.zeros((n, n), bool)
    for column in range(n):
        filled = [row for row in table.filled(column) if row != column]
        values[filled, column], is_given[filled, column] = table.plain_numbers(column, filled), True
    matrix = exact_array(values, lambda index: table.place(index // n)).reshape(n, n)
    named = f"the first is named {names[0]!r}" if square.names else "they are numbered from 1"
    note(f"the table is read as a matrix of distances between {n:,} places; {named}")
    return matrix_instance(typed_names(names), matrix, is_given, options)


def matrix_instance(labels: Any, matrix: Array, is_given: Array, options: ReadOptions) -> Instance:
    """`is_given` is False where the matrix has no entry. The diagonal is not looked at."""
    if options.neighbours is not None and checked_neighbours(options.neighbours) != "all":
        raise InputError(f"{option('neighbours')} is for points; a matrix lists its own edges")
    first, second = np.triu_indices(len(matrix), 1)
    values = np.stack([matrix[first, second], matrix[second, first]])
    given = np.stack([is_given[first, second], is_given[second, first]])
    for side in 0, 1:
        if not values[side].any() and values[1 - side].any():
            given[side] = False
    is_marked = given & (values == -1)
    if is_marked.any() and options.format != "distances" and (values[~is_marked] >= 0).all():
        warn(
            "the entries of −1 in the matrix are taken to mean no edge; if they are costs, give "
            f"{option('format', 'distances')}"
        )
        given &= ~is_marked
    if (largest := values.max(initial=0)) in _STAND_INS and (values == largest).sum() > 2:
        note(f"the entries of {largest:.0f} are taken as costs; for no edge, leave the cell empty")
    if (zeros := given & (values == 0)).any():
        pairs = np.column_stack([first, second])[zeros.any(axis=0)]
        if _zeros_are_gaps(labels, matrix, is_given, pairs, options.format):
            given &= ~zeros
    if (differ := np.flatnonzero(given.all(axis=0) & (values[0] != values[1]))).size:
        one, other = labels[first[differ[0]]], labels[second[differ[0]]]
        warn(
            f"the matrix is not symmetric, first between {one!r} and {other!r}; a tree has no "
            f"directions, so each of these {len(differ):,} pairs costs the lesser of its entries"
        )
    costs = np.where(given.all(axis=0), values.min(axis=0), np.where(given[0], *values))
    if gaps := int((~given.any(axis=0)).sum()):
        note(f"pairs of places with no entry, and so no edge: {gaps:,}")
    kept = given.any(axis=0)
    return assemble(labels, np.column_stack([first, second])[kept], costs[kept])


def _zeros_are_gaps(
    labels: Any, matrix: Array, is_given: Array, pairs: Array, format: str | None
) -> bool:
    """Between two places that coincide, 0 is a distance. In an adjacency matrix it is no edge."""
    if format in ("distances", "adjacency"):
        return format == "adjacency"
    whole = np.where(is_given & (matrix != 0), matrix, matrix.T).astype(np.float64)
    np.fill_diagonal(whole, 0)
    is_zero, tolerance = whole == 0, 0.02 * np.abs(whole).max()
    share = len(pairs) / (len(whole) * (len(whole) - 1) / 2)
    is_alike = (
        (is_zero[u] == is_zero[v]).all() and np.abs(whole[u] - whole[v]).max() <= tolerance
        for u, v in pairs.tolist()
    )
    if not np.isin(whole, (0, 1)).all() and all(is_alike):
        note(
            f"pairs of places at a distance of 0: {len(pairs):,}; if 0 means no edge, give "
            f"{option('format', 'adjacency')}"
        )
        return False
    if share >= _SPARSE or np.isin(whole, (0, 1)).all():
        warn(
            f"the zeros off the matrix's diagonal are taken to mean no edge; if they are edges "
            f"that cost nothing, give {option('format', 'distances')}"
        )
        return True
    raise InputError(
        f"the matrix has 0 between {labels[pairs[0, 0]]!r} and {labels[pairs[0, 1]]!r}; give "
        f"{option('format', 'distances')} if that is an edge that costs nothing, or "
        f"{option('format', 'adjacency')} if it means no edge"
    )
