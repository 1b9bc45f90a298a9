"""Finding the column of costs, without mistaking another column for it."""

import re
from collections.abc import Iterable, Sequence

from qmst_dist.errors import option
from qmst_dist.formats.notices import warn
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.grid import is_cost
from qmst_dist.formats.tables.table import Table

_RATE_OR_SAVING = re.compile(
    r"(?:per|/)[\s_]*(?:km|m|mi|ft|mile|foot|(?:kilo)?met(?:re|er))\b|saving", re.IGNORECASE
)


def cost_column(
    table: Table, groups: Sequence[Iterable[str]], given: str | None, keyword: str
) -> int | None:
    """The column that the option `keyword` names, else one from the earliest group of headings.

    A clear heading competes only within its group, and a guessed one with every candidate.
    """
    if given is not None:
        return table.named(given)
    if not (ranks := candidates(table, groups)):
        return None
    column, words = next(iter(ranks)), table.header.words
    # Our own trees have a cost and a share, beside whatever columns their instance had.
    if "share" in words and "cost" in words:
        return words.index("cost")
    is_guess = not headings.CLEAR_COST.fullmatch(words[column])
    table.refuse_rivals([at for at in ranks if is_guess or ranks[at] == ranks[column]], keyword)
    is_rate = _RATE_OR_SAVING.search(table.header.names[column])
    if is_rate or headings.LABEL.fullmatch(words[column]):
        raise table.missing(
            f"the column {table.heading(column)} seems to hold "
            f"{'rates or savings' if is_rate else 'labels'}; choose the costs with "
            f"{option(keyword)}, which takes any column as it stands"
        )
    _warn_of_better_columns(table, column, ranks, keyword)
    return column


def _warn_of_better_columns(table: Table, column: int, others: Iterable[int], keyword: str) -> None:
    """Programs fill a column that nobody set with one value, and C may be a capacitance."""

    def varies(at: int) -> bool:
        return len(set(map(str, table.cells(at)))) > 1

    if len(table.header.words[column]) == 1:
        others = [at for at, word in enumerate(table.header.words) if len(word) == 1]
    elif varies(column):
        return
    for other in others:
        if other not in (column, *table.keys) and has_numbers(table, other) and varies(other):
            warn(
                f"the costs are taken from {table.heading(column)}, and {table.heading(other)} may "
                f"be meant; choose with {option(keyword)}"
            )
            return


def candidates(table: Table, groups: Sequence[Iterable[str]]) -> dict[int, int]:
    """Each column that could hold the costs, with the rank of its group. The best come first."""
    ranks: dict[int, int] = {}
    for rank, group in enumerate(groups):
        for column in table.header.matching(group, table.keys):
            ranks.setdefault(column, rank)
    likely = {
        column: rank
        for column, rank in ranks.items()
        if has_numbers(table, column)
        or (headings.CLEAR_COST.fullmatch(table.header.words[column]) and table.filled(column))
    }
    return likely or ranks


def has_numbers(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return any(is_cost(cells[row]) or str(cells[row])[:1] == "=" for row in table.filled(column))
