"""Splitting text into cells."""

import csv
import re
from collections.abc import Iterator
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.cells import unguarded
from qmst_dist.formats.tables.grid import Grid, KeyFinder, Row, find_header, trimmed
from qmst_dist.model.imprecise import is_cost_text
from qmst_dist.support.resources import require_memory

#: Two spaces stand for columns that are lined up, where a name may hold one space.
_DELIMITERS = ("\t", ";", ",", "|", "  ", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)')
_SAMPLE = 1 << 14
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
    return Grid(list(_rows(text, delimiter, prefix, True)), prefix, title, delimiter)


def _misfit(sample: str, delimiter: str, find_keys: KeyFinder) -> tuple[int, float]:
    """Least for a delimiter that gives a header, and then for one that gives even rows."""
    rows = list(_rows(sample, delimiter, "", False))[:100]
    if (at := find_header(rows, find_keys)) is not None:
        # Spaces can split the header of a file that has commas too, but not the other way round.
        ragged = sum(len(row.cells) != len(rows[at].cells) for row in rows[at:])
        return 0, ragged + 0.5 if delimiter.strip(" ") == "" else 0
    wide = sum(len(row.cells) > 2 for row in rows)
    return 1, wide <= len(rows) / 2


def _rows(text: str, delimiter: str, prefix: str, strict: bool) -> Iterator[Row]:
    if delimiter == "  ":
        text, delimiter = re.sub(r"[ \t]{2,}", "\t", text), "\t"
    elif delimiter == " ":
        text = re.sub(r"[ \t]+", " ", text)
    if '" ' in text and delimiter != " ":
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader = csv.reader(
        (line + "\n" for line in text.split("\n")),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=strict,
    )
    number, is_plain = 1, "(" not in text and "'" not in text
    try:
        for cells in reader:
            if is_plain:
                cells = list(map(str.strip, cells))
            else:
                cells = [unguarded(cell.strip()) for cell in _rejoined(cells, delimiter)]
            if (row := trimmed(number, cells)).cells:
                yield row
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{prefix} {number}: a quotation mark is unmatched, or a cell is too long ({error})"
            ) from error


def _rejoined(cells: list[str], delimiter: str) -> list[Any]:
    """A cost such as triangle(1, 2, 4) needs no quotes."""
    for start, cell in enumerate(cells):
        if "(" in cell and ")" not in cell and is_cost_text(cell):
            for end in range(start + 1, min(start + 4, len(cells))):
                if cells[end].rstrip().endswith(")"):
                    whole = delimiter.join(cells[start : end + 1])
                    return [*cells[:start], whole, *cells[end + 1 :]]
    return cells
