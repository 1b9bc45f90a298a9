"""Columns that require or forbid edges, or mark conflicts."""

from qmst_dist.formats.notices import warn
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import is_rule_word, rule_in, truth


def row_rules(
    table: Table, kinds: tuple[str, ...], skipped: int | None = None
) -> tuple[dict[str, list[int]], list[int]]:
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
    for column in table.header.matching(
        headings.RULES + headings.WEAK_RULES, [*table.keys, skipped]
    ):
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


def warn_of_unread_rules(table: Table) -> None:
    for column in table.header.matching(headings.UNREAD_RULES, table.keys):
        if set(map(truth, table.cells(column))) == {True, False}:
            warn(
                f"the column {table.header.names[column]!r} is kept as an attribute and sets no "
                "rule; rules go in columns called required and forbidden"
            )
