"""The tables of pair costs and of conflicts."""

import re
from collections.abc import Sequence
from functools import cache, partial

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.edge_table import Edges, row_rules
from qmst_dist.formats.tables.framing import under_header
from qmst_dist.formats.tables.grid import Grid, Header, KeyFinder, is_cost, likely_header
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import is_rule_word, rule_in
from qmst_dist.model.building.assemble import PairList
from qmst_dist.model.building.counting import settle_orders
from qmst_dist.model.building.edge_names import EdgeNames

_UNHEADED = [("edge1", "edge2", "cost"), ("from1", "to1", "from2", "to2", "cost")]
_PATTERNS = [*headings.PAIR_ENDS, *(ends * 2 for ends in headings.ENDS), *headings.PAIR_IDS]
_BETWEEN_ENDS = re.compile(r"\s*(?:->|--|[-–—→/,;:|])\s*| ")


def column_names(given: str | Sequence[str], counts: tuple[int, ...], flag: str) -> list[str]:
    names = given.split(",") if isinstance(given, str) else list(given)
    if len(names) not in counts:
        allowed = " or ".join(map(str, counts))
        raise InputError(f"{flag} takes {allowed} names with commas between, not {given!r}")
    return names


def pair_keys(options: ReadOptions) -> KeyFinder:
    given = options.pair_columns and column_names(options.pair_columns, (2, 4), "--pair-columns")

    def find(header: Header) -> list[int] | None:
        return (given and header.named(given)) or header.first_of(_PATTERNS)

    return find


def read_pairs(
    grid: Grid, edges: Edges, options: ReadOptions
) -> tuple[PairList, list[tuple[int, int]], str]:
    """The pair costs, the rows marked as conflicts, and how the rows were counted."""
    table = _table(grid, edges, options, _UNHEADED)
    pairs = _named_pairs(table, edges)
    if not pairs and options.pairs is not None:
        warn(f"{grid.title} has a header and no pairs")
    rules, rule_columns = row_rules(table, ("conflict",))
    clashing = set(rules["conflict"])
    column = table.column(headings.PAIR_COSTS, options.pair_cost_column, "--pair-cost-column")
    if column is None:
        if not rule_columns and len(clashing) < len(pairs):
            raise table.missing(
                "no column holds the pair costs; name it with --pair-cost-column, or give a table "
                "of conflicts with --conflicts"
            )
        return PairList((), ()), _conflicts(table, pairs, sorted(clashing)), ""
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
        if row not in worded and not (cell == "" and row in clashing)
    ]
    listed = PairList(
        [pairs[row] for row in rows], table.numbers(column, rows), lambda at: table.place(rows[at])
    )
    counting = "every row counts"
    if table.header.names[column] != headings.EVERY_ROW_COUNTS:
        listed, counting = settle_orders(listed, options.both_orders, "--both-orders {}")
    conflicts = _conflicts(table, pairs, sorted(clashing | worded))
    return listed, conflicts, counting and f"{counting} (from {grid.title})"


def read_conflicts(grid: Grid, edges: Edges, options: ReadOptions) -> list[tuple[int, int]]:
    table = _table(grid, edges, options, [])
    pairs = _named_pairs(table, edges)
    rules, columns = row_rules(table, ("conflict",))
    return _conflicts(table, pairs, rules["conflict"] if columns else range(len(pairs)))


def _table(
    grid: Grid, edges: Edges, options: ReadOptions, unheaded: Sequence[Sequence[str]]
) -> Table:
    table = under_header(grid, pair_keys(options), unheaded, options.decimal)
    if table is None:
        raise InputError(
            f"{grid.title} needs the columns edge1 and edge2, for ids, or from1, to1, from2 and "
            f"to2: {likely_header(grid)}; name others with --pair-columns"
        )
    if options.pair_columns is None:
        _check_header(table, edges)
    return table


def _check_header(table: Table, edges: Edges) -> None:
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
    for row in rows:
        if pairs[row][0] == pairs[row][1]:
            raise InputError(
                f"{table.place(row)}: an edge conflicts with itself; forbid it instead"
            )
    return [pairs[row] for row in rows]


def _named_pairs(table: Table, edges: Edges) -> list[tuple[int, int]]:
    lookup = EdgeNames(edges.names, edges.ends, edges.ids, str)
    columns = list(map(table.names, table.keys))
    half = len(columns) // 2
    find = cache(lookup.between if half == 2 else partial(_edge, lookup, edges=edges))
    pairs: list[tuple[int, int]] = []
    try:
        for pair in zip(map(find, *columns[:half]), map(find, *columns[half:]), strict=True):
            pairs.append(pair)
    except InputError as error:
        raise InputError(f"{table.place(len(pairs))}: {error}") from error
    return pairs


def _edge(lookup: EdgeNames, name: str, edges: Edges) -> int:
    """By its id, or by both ends in one cell, as in A-B."""
    if (edge := lookup.by_id(name)) is not None:
        return edge
    inner = name[1:-1] if name[0] + name[-1] in ("()", "[]") else name
    splits = [
        (inner[: at.start()], inner[at.end() :]) for at in _BETWEEN_ENDS.finditer(inner[:300])
    ]
    if len(known := [ends for ends in splits if lookup.all_between(*ends)]) == 1:
        return lookup.between(*known[0])
    hint = "" if edges.ids else "; the edges have no id column (see --id-column)"
    raise InputError(f"unknown edge {name!r:.60}{hint}")
