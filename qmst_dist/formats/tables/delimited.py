"""Splitting text into cells."""

import csv
import re
from collections.abc import Iterator
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.cells import unguarded
from qmst_dist.formats.tables.grid import (
    Grid,
    KeyFinder,
    Row,
    find_header,
    is_comment,
    is_cost,
    trimmed,
)
from qmst_dist.model.imprecise import is_cost_text
from qmst_dist.support.resources import require_memory

#: Two spaces stand for columns that are lined up, where a name may hold one space.
_DELIMITERS = ("\t", ";", ",", "|", "  ", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)')
_SAMPLE = 1 << 14
_LONGEST_CELL = 1 << 24
_BYTES_PER_CHARACTER = 60


def text_grid(
    text: str, delimiter: str | None, find_keys: KeyFinder, prefix: str, title: str
) -> Grid:
    require_memory(_BYTES_PER_CHARACTER * len(text), "reading the table")
    if hint := _EXCEL_HINT.match(text):
        delimiter, text = delimiter or hint[1], text[hint.end() :]
    if delimiter is None:
        delimiter = min(_DELIMITERS, key=lambda mark: _misfit(text[:_SAMPLE], mark, find_keys))
    elif len(delimiter := _NAMED.get(delimiter, delimiter)) != 1 or delimiter in '"\n\r':
        raise InputError(f"the delimiter must be one character, tab or space, not {delimiter!r}")
    # The line of a long road is one cell, and can pass the csv module's usual limit.
    usual_limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        rows = _rows(text, delimiter, _quotation_mark(text, delimiter), prefix)
    finally:
        csv.field_size_limit(usual_limit)
    return Grid(rows, prefix, title, delimiter)


def _misfit(sample: str, delimiter: str, find_keys: KeyFinder) -> tuple[int, float]:
    """Least for a delimiter that gives a header, and then for one that gives wide rows."""
    rows = _rows(sample, delimiter)[:100]
    if (at := find_header(rows, find_keys)) is not None:
        # Spaces can split the header of a file that has commas too, but not the other way round.
        ragged = sum(len(row.cells) != len(rows[at].cells) for row in rows[at:])
        return 0, ragged + 0.5 if delimiter.strip(" ") == "" else 0
    widths = [row.width for row in rows if not is_comment(row)]
    lacking = sum(sum(width > least for width in widths) <= len(widths) / 2 for least in (1, 2))
    return 1, lacking + (max(widths, default=0) < 2)


def _quotation_mark(text: str, delimiter: str) -> str:
    """Some programs quote with apostrophes. That is believed only if it evens out the rows."""
    mark = re.escape(delimiter)
    if "'" not in text or not re.search(
        rf"(?:^|{mark})'[^'\n{mark}]*+{mark}[^'\n]*+'(?:{mark}|$)", text, re.MULTILINE
    ):
        return '"'
    usual, other = (
        len({row.width for row in _rows(text, delimiter, quote) if row.width > 1})
        for quote in "\"'"
    )
    return "'" if other == 1 < usual else '"'


def _rows(text: str, delimiter: str, quote: str = '"', prefix: str | None = None) -> list[Row]:
    """With no `prefix` for a message, the rows before any fault."""
    if delimiter == "  ":
        # One indented line is a header with an empty corner. Several are numbers set to the right.
        flush, indented = re.subn(r"^ +(?=\S)", "", text, flags=re.MULTILINE)
        text = flush if indented > 1 else text
        text, delimiter = re.sub(r"[ \t]{2,}", "\t", text), "\t"
    elif delimiter == " ":
        text = re.sub(r"[ \t]+", " ", text).replace(" \n", "\n")
    if '" ' in text and delimiter != " ":
        mark = re.escape(delimiter)
        quoted_cell = rf'((?:^|{mark}) *+"(?:[^"]++|"")*+") *+(?={mark}|$)'
        text = re.sub(quoted_cell, r"\1", text, flags=re.MULTILINE)
    reader = csv.reader(
        (line + "\n" for line in text.split("\n")),
        delimiter=delimiter,
        quotechar=quote,
        skipinitialspace=True,
        strict=prefix is not None,
    )
    rows = []
    number, is_plain = 1, "(" not in text and "'" not in text
    try:
        for cells in reader:
            if is_plain:
                cells = list(map(str.strip, cells))
            else:
                cells = [unguarded(cell.strip()) for cell in _rejoined(cells, delimiter)]
            if (row := trimmed(number, cells)).cells:
                rows.append(row)
            number = reader.line_num + 1
    except csv.Error as error:
        if prefix is not None:
            raise InputError(
                f"{prefix} {number}: a quotation mark is unmatched, or a cell is too long ({error})"
            ) from error
    return list(_with_whole_comments(rows)) if delimiter == " " else rows


def _with_whole_comments(rows: list[Row]) -> Iterator[Row]:
    """Spaces split a comment into cells. One above the data with as many words may be a header."""
    first = next((row for row in rows if len(row.cells) > 2 and not is_comment(row)), None)
    first = first or next((row for row in rows if not is_comment(row)), Row(0, []))
    width, is_above = len(first.cells), True
    for row in rows:
        is_above &= row is not first
        cells = row.cells
        if cells[0] not in ("#", "%") or (len(cells) == width and (is_above or is_cost(cells[-1]))):
            yield row
        elif is_above and len(cells) == width + 1 > 2 and not is_cost(cells[-1]):
            yield Row(row.number, [" ".join(cells[:2]), *cells[2:]], width)
        else:
            yield Row(row.number, [" ".join(cells)], 1)


def _rejoined(cells: list[str], delimiter: str) -> list[Any]:
    """A cost such as triangle(1, 2, 4) needs no quotes."""
    for start, cell in enumerate(cells):
        if "(" in cell and ")" not in cell and is_cost_text(cell):
            for end in range(start + 1, min(start + 4, len(cells))):
                if cells[end].rstrip().endswith(")"):
                    whole = delimiter.join(cells[start : end + 1])
                    return [*cells[:start], whole, *cells[end + 1 :]]
    return cells
