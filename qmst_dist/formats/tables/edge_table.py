"""The table of edges."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.framing import under_header
from qmst_dist.formats.tables.grid import Grid, Header, KeyFinder, likely_header
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import is_rule_word, name_text, rule_in, truth, typed_names
from qmst_dist.model.building.graph import check_graph, number_vertices
from qmst_dist.support.arrays import Array


class Edges(NamedTuple):
    table: Table
    #: The vertices' names, as text until all of them are known.
    names: tuple[Any, ...]
    ends: Array
    costs: list[Any]
    ids: list[Hashable] | None
    required: list[int]
    forbidden: list[int]
    attributes: list[dict[str, Any]]
    points: dict[str, Any]


def edge_keys(options: ReadOptions) -> KeyFinder:
    def find(header: Header) -> list[int] | None:
        given = options.from_column, options.to_column
        if given == (None, None):
            return header.first_of(headings.ENDS)
        usual = [
            [word for word in side if word in header.words]
            for side in zip(*headings.ENDS, strict=True)
        ]
        names = [[name] if name else words for name, words in zip(given, usual, strict=True)]
        return header.named([side[0] for side in names]) if all(names) else None

    return find


def edge_table(grid: Grid, options: ReadOptions) -> Table:
    table = under_header(grid, edge_keys(options), [("from", "to", "cost")], options.decimal)
    if table is None:
        given = [repr(name) for name in (options.from_column, options.to_column) if name]
        raise InputError(
            f"no header has the column {' and the column '.join(given)}: {likely_header(grid)}"
            if given
            else f"this is no known format, nor a table with columns such as from, to and cost: "
            f"{likely_header(grid)}; name a table's columns with --from-column, --to-column and "
            "--cost-column"
        )
    return table


def read_edges(table: Table, options: ReadOptions) -> Edges:
    firsts, seconds = map(table.names, table.keys)
    names, ends = number_vertices(zip(firsts, seconds, strict=True))
    _check_spellings(table, firsts, seconds)
    cost = table.column(headings.COSTS, options.cost_column, "--cost-column")
    if cost is None:
        raise table.missing("no column holds the costs; name it with --cost-column")
    rules, rule_columns = row_rules(table, ("required", "forbidden"))
    costs = _costs(table, cost, set(rules["forbidden"]))
    id_column = _id_column(table, options, cost)
    ids = None if id_column is None else typed_names(table.names(id_column))
    if names:
        check_graph(typed_names(list(map(str, names))), ends, ids, table.place)
    _warn_of_unread_rules(table)
    used = [*table.keys, *rule_columns]
    used += [
        at
        for at in (cost, id_column)
        if at is not None and table.header.words[at] in ("cost", "id")
    ]
    points = {}
    if columns := table.header.first_of(headings.END_POINTS):
        x1, y1, x2, y2 = map(table.numbers, columns)
        points = dict(zip(firsts + seconds, zip(x1 + x2, y1 + y2, strict=True), strict=True))
    attributes = table.attributes(used)
    return Edges(
        table, names, ends, costs, ids, rules["required"], rules["forbidden"], attributes, points
    )


def row_rules(table: Table, kinds: tuple[str, ...]) -> tuple[dict[str, list[int]], list[int]]:
    """The rows under each rule, from yes/no columns and columns of words; and those columns."""
    flags = {
        "required": headings.REQUIRED,
        "forbidden": headings.FORBIDDEN,
        "conflict": headings.CONFLICT,
    }
    rows: dict[str, list[int]] = {kind: [] for kind in kinds}
    used = []
    for kind in kinds:
        for column in table.header.matching(flags[kind], table.keys):
            rows[kind] += [row for row, flag in enumerate(table.flags(column)) if flag]
            used.append(column)
    for column in table.header.matching(headings.RULES + headings.WEAK_RULES, table.keys):
        cells, weak = table.cells(column), table.header.words[column] in headings.WEAK_RULES
        if weak and not any(map(is_rule_word, cells)):
            continue
        for row, rule in enumerate(map(rule_in, cells)):
            if rule in rows:
                rows[rule].append(row)
            elif rule != "" and not weak:
                allowed = ", ".join(kinds)
                raise table.fault(
                    row, column, f"must be {allowed} or empty, not {cells[row]!r:.60}"
                )
        used += [] if weak else [column]
    return rows, used


def _costs(table: Table, column: int, forbidden: set[int]) -> list[Any]:
    """No tree pays for a forbidden edge, so it needs no price."""
    cells = table.cells(column)
    priced = [row for row, cell in enumerate(cells) if cell != "" or row not in forbidden]
    costs = dict(zip(priced, table.numbers(column, priced), strict=True))
    return [costs.get(row, 0) for row in range(len(cells))]


def _warn_of_unread_rules(table: Table) -> None:
    for column in table.header.matching(headings.UNREAD_RULES, table.keys):
        if set(map(truth, table.cells(column))) == {True, False}:
            warn(
                f"the column {table.header.names[column]!r} is kept as an attribute and sets no "
                "rule; rules go in columns called required and forbidden"
            )


def _id_column(table: Table, options: ReadOptions, cost: int) -> int | None:
    if (column := table.column(headings.IDS, options.id_column, "--id-column")) is not None:
        return column
    for word in headings.WEAK_IDS:
        for column in table.header.matching([word], [*table.keys, cost]):
            names = set(map(name_text, table.cells(column))) - {""}
            if len(names) == len(table.rows):
                return column
    return None


def _check_spellings(table: Table, firsts: list[str], seconds: list[str]) -> None:
    """A slip in a name makes a vertex of its own, and the answer is then to another problem."""
    names, targets = dict.fromkeys(firsts + seconds), set(seconds)
    for row, name in enumerate(firsts):
        if name[0] == "#" and name not in targets and name.lstrip("# ") in names:
            raise InputError(
                f"{table.place(row)}: {name!r} could be a vertex, or a row that is commented out; "
                "delete the row, or mark it in a column called forbidden"
            )
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(name.casefold(), name)) != name:
            warn(f"{other!r} and {name!r} differ only in case, and are taken as two vertices")
            return
