"""Finding the columns of an edge's two ends."""

from qmst_dist.errors import option
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.grid import Header, KeyFinder
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import name_text
from qmst_dist.model.building.graph import number_vertices
from qmst_dist.support.arrays import Array


def edge_keys(options: ReadOptions) -> KeyFinder:
    def find(header: Header) -> list[int] | None:
        given = options.from_column, options.to_column
        if given == (None, None):
            return header.first_of(headings.ENDS) or _unusual_ends(header)
        usual = [
            [word for word in side if word in header.words]
            for side in zip(*headings.ENDS, strict=True)
        ]
        names = [[name] if name else words for name, words in zip(given, usual, strict=True)]
        return header.named([side[0] for side in names]) if all(names) else None

    return find


def _unusual_ends(header: Header) -> list[int] | None:
    pairs = [(word, other) for word in header.words if (other := headings.other_end(word))]
    return header.first_of(pairs)


def refuse_rival_ends(table: Table, ends: Array) -> None:
    """Start and end can also be dates or distances along a road."""
    header = table.header
    if [header.words[key] for key in table.keys] != ["start", "end"]:
        return
    others = Header(["" if at in table.keys else name for at, name in enumerate(header.names)])
    named = (pair for pair in headings.ENDS if len(pair[0]) > 1)
    if rivals := others.first_of(named) or _unusual_ends(others):
        cells = (map(name_text, table.cells(column)) for column in rivals)
        if (number_vertices(zip(*cells, strict=True))[1] != ends).any():
            first, second = ("/".join(map(table.heading, pair)) for pair in (table.keys, rivals))
            raise table.missing(
                f"the columns {first} and {second} compete as the edges' ends; choose with "
                f"{option('from_column')} and {option('to_column')}"
            )
