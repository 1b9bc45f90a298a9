"""The table of edges."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from qmst_dist.errors import InputError, option
from qmst_dist.formats.constraint_options import stated_limits
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.cost_column import candidates, cost_column
from qmst_dist.formats.tables.end_columns import refuse_rival_ends
from qmst_dist.formats.tables.grid import is_cost
from qmst_dist.formats.tables.limit_table import limit_amounts, read_mark
from qmst_dist.formats.tables.pair_table import ListedEdges
from qmst_dist.formats.tables.rule_columns import row_rules, warn_of_unread_rules
from qmst_dist.formats.tables.spellings import check_spellings
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import is_empty, typed_names
from qmst_dist.model.building.graph import number_vertices
from qmst_dist.model.building.tidying import Tidied, parallel_ids, tidy, undirected_traits
from qmst_dist.model.geometry.lines import as_line
from qmst_dist.support.arrays import Array

#: As the cost column, this means each edge's length on the map.
MEASURED = "geometry"


class Edges(NamedTuple):
    """The lists hold a value for each row; `tidied` says which rows are edges."""

    table: Table
    #: The vertices' names are text until all of them are known.
    listed: ListedEdges
    tidied: Tidied
    #: None if no column holds them.
    costs: list[Any] | None
    rules: dict[str, list[int]]
    attributes: list[dict[str, Any]]
    lines: list[Array | None] | None
    #: The tables of side constraints that must come with this one.
    needed_tables: list[str]


def read_edges(
    table: Table, options: ReadOptions, needs_ids: bool, is_directed: bool = False
) -> Edges:
    """`needs_ids` is set where other tables refer to the edges."""
    firsts, seconds = map(table.names, table.keys)
    names, ends = number_vertices(zip(firsts, seconds, strict=True))
    if table.has_own_keys and options.from_column is None:
        refuse_rival_ends(table, ends)
    check_spellings(table, firsts, seconds)
    mark, needed_tables = read_mark(table)
    rules, rule_columns = row_rules(table, ("required", "forbidden"), mark)
    required, forbidden = set(rules["required"]), set(rules["forbidden"])
    loops = {row for row, name in enumerate(firsts) if name == seconds[row]}
    if loops & required:
        raise InputError(f"{table.place(min(loops & required))}: a loop cannot be required")
    cost, costs = _costs(table, options, forbidden | loops)
    id_column = _id_column(table, options, cost, needs_ids and table.has_own_keys)
    ids = None if id_column is None else typed_names(table.names(id_column))
    warn_of_unread_rules(table)
    _note_columns(table, cost, id_column, rule_columns)
    plain = [at for at in (cost, id_column) if at is not None]
    plain = [at for at in plain if table.header.words[at] in ("cost", "id")]
    attributes = table.attributes([*table.keys, *rule_columns, mark, *plain])
    _read_amounts(table, options, attributes, loops)
    lines = _lines(table, attributes)
    cost_name = None if cost is None else table.header.names[cost]

    def traits(row: int) -> Hashable:
        others = {name: value for name, value in attributes[row].items() if name != cost_name}
        shared = undirected_traits(costs and costs[row], others, lines[row] if lines else None)
        # In an undirected table, two ids are two edges.
        own_id = ids[row] if ids and not is_directed else None
        return shared, row in required, row in forbidden, own_id

    labels = typed_names(list(map(str, names)))
    tidied = tidy(labels, ends, traits)
    if ids is None and tidied.has_parallel_edges:
        made_up = dict(zip(tidied.kept, parallel_ids(labels, ends[tidied.kept]), strict=True))
        ids = [made_up.get(row, "") for row in range(len(ends))]
    for sentence in tidied.notes:
        note(sentence)
    listed = ListedEdges(names, ends, ids, tidied.edge_of)
    return Edges(table, listed, tidied, costs, rules, attributes, lines, needed_tables)


def _costs(
    table: Table, options: ReadOptions, unused: set[int]
) -> tuple[int | None, list[Any] | None]:
    """The column and its costs. An edge that no tree can hold needs none."""
    if options.unit_costs:
        return None, [1] * len(table.rows)
    if (options.cost_column or "").casefold() == MEASURED:
        return None, None
    column = cost_column(table, headings.COSTS, options.cost_column, "cost_column")
    if column is None and (column := _last_resort(table)) is None:
        return None, None
    cells = table.cells(column)
    rows = [row for row, cell in enumerate(cells) if cell != "" or row not in unused]
    costs = dict(zip(rows, table.numbers(column, rows), strict=True))
    return column, [costs.get(row, 0) for row in range(len(cells))]


def _last_resort(table: Table) -> int | None:
    """A column such as time, if it is the only one of its kind and is full of numbers."""
    found = list(candidates(table, headings.LAST_RESORT_COSTS))
    return found[0] if len(found) == 1 and all(map(is_cost, table.cells(found[0]))) else None


def _id_column(table: Table, options: ReadOptions, cost: int | None, needs_ids: bool) -> int | None:
    if options.id_column is not None:
        return table.named(options.id_column)
    for group in headings.IDS:
        if found := table.header.matching(group, table.keys):
            if needs_ids:
                table.refuse_rivals(found, "id_column")
            if needs_ids or table.is_distinct(found[0]):
                return found[0]
            note(f"{table.heading(found[0])} has gaps or repeats, so it is not taken as the id")
            return None
    for word in headings.WEAK_IDS:
        for column in table.header.matching([word], [*table.keys, cost]):
            if table.is_distinct(column):
                return column
    return None


def _note_columns(table: Table, cost: int | None, id_column: int | None, rules: list[int]) -> None:
    parts = [f"ends {' and '.join(map(table.heading, table.keys))}"] if table.has_own_keys else []
    if cost is not None:
        unused = [at for at in candidates(table, headings.COSTS) if at != cost]
        instead = f" (not {', '.join(map(table.heading, unused))})" if unused else ""
        parts.append(f"cost {table.heading(cost)}{instead}")
    if id_column is not None:
        parts.append(f"id {table.heading(id_column)}")
    if rules:
        parts.append(f"rules {' and '.join(map(table.heading, rules))}")
    if parts:
        note(
            f"{'columns' if table.has_own_keys else 'attributes'} of the edges: {'; '.join(parts)}"
        )


def _read_amounts(
    table: Table, options: ReadOptions, attributes: list[dict[str, Any]], loops: set[int]
) -> None:
    """The columns that limits name must be numbers. Here a fault still has its line."""
    rows = [row for row in range(len(attributes)) if row not in loops]
    for limit in stated_limits(options):
        if isinstance(limit.amounts, str) and limit.amounts.casefold() != "cost":
            if not (found := table.header.named([limit.amounts])):
                raise table.missing(f"{option('limit')}: no column is called {limit.amounts!r}")
            for row, value in zip(rows, limit_amounts(table, found[0], rows), strict=True):
                attributes[row][table.header.names[found[0]]] = value


def _lines(table: Table, attributes: list[dict[str, Any]]) -> list[Array | None] | None:
    for column in table.header.matching(headings.GEOMETRY, table.keys)[:1]:
        cells, name = table.cells(column), table.header.names[column]
        lines = [None if is_empty(cell) else as_line(cell) for cell in cells]
        for row, cell in enumerate(cells):
            if not isinstance(cell, str):
                attributes[row].pop(name, None)
        if damaged := [
            row for row, line in enumerate(lines) if line is None and "LINES" in str(cells[row])
        ]:
            warn(f"{table.place(damaged[0])}: {name!r} is not one line, so the edge is straight")
        return lines if any(line is not None for line in lines) else None
    return None
