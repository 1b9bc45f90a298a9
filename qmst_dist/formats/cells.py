"""Users' text in spreadsheets and XML, where it has to stay text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from qmst_dist.formats.json_values import label_text

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def scalar(value: Any) -> Any:
    """A number, a truth value, None or a text that XML can hold."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float):
        return value
    return _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], label_text(value))


def guarded(value: Any) -> Any:
    """An apostrophe before a text that a spreadsheet would run as a formula."""
    value = scalar(value)
    return "'" + value if isinstance(value, str) and _FORMULA.match(value) else value


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_pieces(rows: Iterable[Iterable[Any]], delimiter: str = ",") -> Iterator[bytes]:
    """UTF-8. Accents near the top bring a byte-order mark, without which Excel garbles them."""
    remaining, first = iter(rows), True
    while block := [list(map(guarded, row)) for row in islice(remaining, 10_000)]:
        buffer = io.StringIO()
        # Where semicolons or tabs separate, what follows one would begin a cell of its own.
        risky = any(type(cell) is str and re.search("[;\t]", cell) for cell in chain(*block))
        quoting: Any = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
        csv.writer(buffer, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerows(
            block
        )
        text = buffer.getvalue()
        yield text.encode("utf-8-sig" if first and not text.isascii() else "utf-8")
        first = False
