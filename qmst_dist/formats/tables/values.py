"""Names, rules and truth values in cells."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import Any

from qmst_dist.formats.json_values import label_text
from qmst_dist.formats.tables import headings

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_WHOLE_AS_FLOAT = re.compile(
    rf"(?:{_WHOLE.pattern})[.,]0{{1,2}}|-?[0-9](?:[.,][0-9]+)?[Ee]\+[01][0-9]"
)
WIDE_DIGITS = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_INVISIBLE = str.maketrans("", "", "\u200b\u200e\u200f\u2060\ufeff\xad")
_YES = ("yes", "y", "true", "t", "1", "x", "✓", "✔", "on", "ja", "wahr", "oui", "vrai", "si", "sí")
_NO = ("", "no", "n", "false", "f", "0", "-", "–", "off", "nein", "falsch", "non", "faux")
_RULE_WORDS = {
    "required": (*headings.REQUIRED, "require", "must"),
    "forbidden": (*headings.FORBIDDEN, "forbid", "exclude"),
    "conflict": headings.CONFLICT,
    "": ("", "no", "none", "optional", "allowed", "free", "candidate", "cost"),
}
_RULE_OF_WORD = {word: rule for rule, words in _RULE_WORDS.items() for word in words}


class Uncalculated(str):
    """The text of a workbook's formula that has no saved value."""


def name_text(cell: Any) -> str:
    """A cell as a name, without the differences that nobody can see or that a program added."""
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    if text.isdecimal():
        return text.translate(WIDE_DIGITS)
    if _WHOLE_AS_FLOAT.fullmatch(text) and (value := Decimal(text.replace(",", "."))) % 1 == 0:
        return str(int(value))
    return text


def is_empty(cell: Any) -> bool:
    """Also for a cell that holds an array, which would be compared item by item."""
    return isinstance(cell, str) and not cell


def typed_names(names: Sequence[str]) -> list[Hashable]:
    """Whole numbers if all the names are; "007" keeps them all text."""
    return list(map(int, names)) if all(map(_WHOLE.fullmatch, names)) else list(names)


def distinct_texts(labels: Sequence[Hashable]) -> list[str]:
    """Each label's text, numbered where two would read the same, as 1 and "1" do."""
    taken: dict[str, str] = {}
    for index, text in enumerate(map(label_text, labels)):
        while (key := name_text(text)) in taken or not key:
            text = f"{text} ({index})"
        taken[key] = text
    return list(taken.values())


def truth(cell: Any) -> bool | None:
    word = name_text(cell).casefold()
    return True if word in _YES else False if word in _NO else None


def rule_in(cell: Any) -> str | None:
    """One of "required", "forbidden", "conflict" and ""; None for any other word."""
    return _RULE_OF_WORD.get(headings.normal(str(cell)))


def is_rule_word(cell: Any) -> bool:
    return isinstance(cell, str) and bool(rule_in(cell))
