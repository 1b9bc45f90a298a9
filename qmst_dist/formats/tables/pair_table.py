"""The tables of pair costs and of conflicts."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from qmst_dist.errors import InputError, option
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.cost_column import cost_column
from qmst_dist.formats.tables.framing import under_header
from qmst_dist.formats.tables.grid import Grid, Header, KeyFinder, is_cost, likely_header
from qmst_dist.formats.tables.rule_columns import row_rules
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import is_rule_word, rule_in
from qmst_dist.model.building.assemble import PairList
from qmst_dist.model.building.counting import settle_orders
from qmst_dist.model.building.edge_names import EdgeNames
from qmst_dist.model.building.tidying import LOOP
from qmst_dist.support.arrays import Array

_UNHEADED = [("edge1", "edge2", "cost"), ("from1", "to1", "from2", "to2", "cost")]
_PATTERNS = [*headings.PAIR_ENDS, *(ends * 2 for ends in headings.ENDS), *headings.PAIR_IDS]
_BETWEEN_ENDS = re.compile(r"\s*(?:->|--|[-–—→/,;:|])\s*| ")


class ListedEdges(NamedTuple):
    """The edges as their source lists them, which is how other tables refer to them."""

    #: The vertices' names, as text.
    names: Sequence[Any]
    ends: Array
    ids: Sequence[Hashable] | None
    #: For each row, the position of its edge in the instance, or LOOP.
    edge_of: Sequence[int]


def column_names(given: str | Sequence[str], counts: tuple[int, ...], keyword: str) -> list[str]:
    names = given.split(",") if isinstance(given, str) else list(given)
    if len(names) not in counts:
        allowed = " or ".join(map(str, counts))
        raise InputError(
            f"{option(keyword)} takes {allowed} names with commas between, not {given!r}"
        )
    return names


def pair_keys(options: ReadOptions) -> KeyFinder:
    given = options.pair_columns and column_names(options.pair_columns, (2, 4), "pair_columns")

    def find(header: Header) -> list[int] | None:
        return (given and header.named(given)) or header.first_of(_PATTERNS)

    return find


def read_pairs(
    grid: Grid, edges: ListedEdges, options: ReadOptions
) -> tuple[PairList, list[tuple[int, int]], str]:
    """The pair costs, the rows marked as conflicts, and how the rows were counted."""
    table = _table(grid, edges, options, _UNHEADED)
    pairs = _named_pairs(table, edges)
    if not pairs and options.pairs is not None:
        warn(f"{grid.title} has a header and no pairs")
    rules, rule_columns = row_rules(table, ("conflict",))
    clashing = set(rules["conflict"])
    column = cost_column(table, headings.PAIR_COSTS, options.pair_cost_column, "pair_cost_column")
    if column is None:
        if not rule_columns and len(clashing) < len(pairs):
            raise table.missing(
                f"no column holds the pair costs; name it with {option('pair_cost_column')}, or "
                f"give a table of conflicts with {option('conflicts')}"
            )
        _note_columns(table, "")
        return PairList((), ()), _conflicts(table, pairs, sorted(clashing)), ""
    _note_columns(table, f"; cost {table.heading(column)}")
    cells = table.cells(column)
    worded = {
        row
        for row, cell in enumerate(cells)
        if isinstance(cell, str)
        and cell.isalpha()
        and is_rule_word(cell)
        and rule_in(cell) != "required"
    }
    rows = [
        row
        for row, cell in enumerate(cells)
        if row not in worded and not (cell == "" and row in clashing) and LOOP not in pairs[row]
    ]
    listed = PairList(
        [pairs[row] for row in rows], table.numbers(column, rows), lambda at: table.place(rows[at])
    )
    counting = "every row counts"
    if table.header.names[column] != headings.EVERY_ROW_COUNTS:
        listed, counting = settle_orders(listed, options.both_orders)
    conflicts = _conflicts(table, pairs, sorted(clashing | worded))
    return listed, conflicts, counting and f"{counting} (from {grid.title})"


def read_conflicts(grid: Grid, edges: ListedEdges, options: ReadOptions) -> list[tuple[int, int]]:
    table = _table(grid, edges, options, [])
    pairs = _named_pairs(table, edges)
    rules, columns = row_rules(table, ("conflict",))
    _note_columns(table, "")
    return _conflicts(table, pairs, rules["conflict"] if columns else range(len(pairs)))


def _note_columns(table: Table, more: str) -> None:
    edges = ", ".join(map(table.heading, table.keys))
    note(f"columns of {table.grid.title}: edges {edges}{more}")


def _table(
    grid: Grid, edges: ListedEdges, options: ReadOptions, unheaded: Sequence[Sequence[str]]
) -> Table:
    table = under_header(grid, pair_keys(options), unheaded, options.decimal)
    if table is None:
        raise InputError(
            f"{grid.title} needs the columns edge1 and edge2, for ids, or from1, to1, from2 and "
            f"to2: {likely_header(grid)}; name others with {option('pair_columns')}"
        )
    if options.pair_columns is None:
        _check_header(table, edges)
    return table


def _check_header(table: Table, edges: ListedEdges) -> None:
    """Ids such as e1 and e2 are also headings, and a pair taken for the header would be lost."""
    names = [table.header.names[key] for key in table.keys]
    known = set(edges.names if len(names) == 4 else map(str, edges.ids or ()))
    others = (cell for cell in table.header.names if cell and cell not in known)
    if known.issuperset(names) and names != ["edge1", "edge2"] and all(map(is_cost, others)):
        raise InputError(
            f"{table.grid.title}: the row {', '.join(names)} could be the header or a pair; begin "
            "with the header edge1, edge2 or from1, to1, from2, to2, and list one pair in each row"
        )


def _conflicts(
    table: Table, pairs: list[tuple[int, int]], rows: Sequence[int]
) -> list[tuple[int, int]]:
    rows = [row for row in rows if LOOP not in pairs[row]]
    for row in rows:
        if pairs[row][0] == pairs[row][1]:
            raise InputError(
                f"{table.place(row)}: an edge conflicts with itself; forbid it instead"
            )
    return [pairs[row] for row in rows]


def _named_pairs(table: Table, edges: ListedEdges) -> list[tuple[int, int]]:
    lookup = EdgeNames(edges.names, edges.ends, edges.ids, str, edges.edge_of)
    columns = list(map(table.names, table.keys))
    half = len(columns) // 2
    find = cache(lookup.between if half == 2 else partial(_edge, lookup, edges=edges))
    pairs: list[tuple[int, int]] = []
    listings = Counter(edges.edge_of)
    try:
        for rows in zip(map(find, *columns[:half]), map(find, *columns[half:]), strict=True):
            first, second = edges.edge_of[rows[0]], edges.edge_of[rows[1]]
            if first == second != LOOP and listings[first] > 1:
                raise InputError("this names one edge twice, since directions are ignored")
            pairs.append((first, second))
    except InputError as error:
        raise InputError(f"{table.place(len(pairs))}: {error}") from error
    return pairs


def _edge(lookup: EdgeNames, name: str, edges: ListedEdges) -> int:
    """By its id, or by both ends in one cell, as in A-B."""
    if (edge := lookup.by_id(name)) is not None:
        return edge
    inner = name[1:-1] if name[0] + name[-1] in ("()", "[]") else name
    splits = [
        (inner[: at.start()], inner[at.end() :]) for at in _BETWEEN_ENDS.finditer(inner[:300])
    ]
    if len(known := [ends for ends in splits if lookup.all_between(*ends)]) == 1:
        return lookup.between(*known[0])
    hint = "" if edges.ids else f"; the edges have no id column (see {option('id_column')})"
    raise InputError(f"unknown edge {name!r:.60}{hint}")
