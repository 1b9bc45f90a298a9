"""Names in cells."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_INVISIBLE = str.maketrans("", "", "\u200b\u200e\u200f\u2060\ufeff\xad")


def name_text(cell: Any) -> str:
    """A cell as a name, with differences that nobody can see removed."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def typed_names(names: Sequence[str]) -> list[Hashable]:
    """Whole numbers if all the names are; "007" keeps them all text."""
    return list(map(int, names)) if all(map(_WHOLE.fullmatch, names)) else list(names)
