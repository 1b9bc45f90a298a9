"""Numbers in cells, as people and spreadsheets of any country write them."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

from qmst_dist.errors import InputError, option
from qmst_dist.formats.numerals import parse_number
from qmst_dist.formats.tables.values import WIDE_DIGITS
from qmst_dist.support.arrays import Cost

_CURRENCY = re.compile(r"[$€£¥₹₩₽]|\b(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|kr|zł)\b")
_SIGNS = WIDE_DIGITS | str.maketrans("−–‐’\xa0\u202f\u2009", "---'   ")
_DIGITS = re.compile(r"[+-]?[0-9.,' ]{1,400}(?:[eE][+-]?[0-9]+)?")
#: For each decimal mark, a number with its thousands grouped, in threes or the Indian way.
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}([{other}' ])(?:\d{{2,3}}\1)*\d{{3}}(?:[{mark}]\d*)?", re.ASCII
    )
    for mark, other in (".,", ",.")
}
_ANGLE = (
    r"(?P<sign>-?)(?P<degrees>{0}) ?(?:[°º] ?(?:(?P<minutes>{0}) ?['′’] ?"
    r"""(?:(?P<seconds>{0}) ?(?:["″”]|'') ?)?)?|(?=[NSEW]))(?P<side>[NSEW]?)"""
).format(r"[0-9]{1,3}(?:\.[0-9]+)?")


def amount(cell: Any, mark: str) -> Cost | None:
    """The number in a cell, given the decimal mark; None if there is none."""
    if not isinstance(cell, str):
        return cell if type(cell) in (int, float) else None
    if "," not in cell and mark == "." and (value := parse_number(cell)) is not None:
        return value
    text = _bare(cell)
    if not _DIGITS.fullmatch(text):
        return parse_number(text)
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    if mark == ",":
        return None if "." in text else parse_number(text.replace(",", "."))
    return parse_number(text)


def angle(cell: str) -> float | None:
    """The degrees in a cell such as 4.3° W or 52°7′30″N. None for a plain number too."""
    if not (match := re.fullmatch(_ANGLE, cell)):
        return None
    parts = match.group("degrees", "minutes", "seconds")
    value = sum(float(part or 0) / 60**place for place, part in enumerate(parts))
    return -value if match["sign"] or match["side"] in ("S", "W") else value


def shown_mark(cells: Iterable[Any]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            point, comma = amount(cell, "."), amount(cell, ",")
            if (point is None) != (comma is None):
                return "." if comma is None else ","
    return None


def is_ambiguous(cell: Any) -> bool:
    """Whether this is like 1,234 or 1.234: about one in some countries, a thousand in others."""
    if not isinstance(cell, str) or not ("," in cell or "." in cell):
        return False
    point, comma = amount(cell, "."), amount(cell, ",")
    return point is not None and comma is not None and point != comma


def check_one_currency(cells: Iterable[Any], where: str) -> None:
    texts = " ".join(cell for cell in cells if isinstance(cell, str))
    if len(found := sorted(set(_CURRENCY.findall(texts)))) > 1:
        raise InputError(f"{where} mixes currencies: {' and '.join(found)}")


def unit_of_format(number_format: str) -> str:
    """A percent sign, a currency or nothing, for a format of a workbook's cell."""
    if "%" in re.sub(r'"[^"]*"|\\.|_.', "", number_format):
        return "%"
    # A currency with its locale is written as [$€-407], and a locale alone as [$-409].
    shown = re.sub(r"\[\$([^]-]*)[^]]*\]", r" \1 ", number_format).replace("\\", "")
    return match[0] if (match := _CURRENCY.search(shown)) else ""


def why_no_amount(cell: Any, mark: str) -> str:
    if cell == "":
        return "is empty"
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return f"is the date or time {cell}; format the cell as a number and type it again"
    if str(cell).startswith("="):
        return (
            "is a formula that was never calculated, and has no saved value; open the file in a "
            "spreadsheet, recalculate and save it"
        )
    if amount(cell, "," if mark == "." else ".") is not None:
        return f"{cell!r:.60} does not fit the decimal mark {mark!r}; see {option('decimal')}"
    return f"{cell!r:.60} is not a number"


def _bare(cell: str) -> str:
    text = _CURRENCY.sub("", cell.translate(_SIGNS)).strip().removeprefix("'")
    if text[:1] == "(" and text[-1:] == ")":
        # Accountants' negative.
        text = "-" + text[1:-1]
    elif text[-1:] == "-" and text[-2:-1].isdigit():
        text = "-" + text[:-1]
    return text[0] + text[1:].lstrip() if text[:1] in ("+", "-") else text
