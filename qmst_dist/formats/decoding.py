"""Bytes to text, whichever way the file was saved."""

import codecs
import re
from contextlib import suppress
from itertools import pairwise

from qmst_dist.errors import InputError, option
from qmst_dist.formats.notices import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
#: The likeliest first, since ties go to it.
_CODE_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman", "cp1251")
#: A codec of the common letters alone, the code page that extends it, and its script.
_EAST_ASIAN = (
    ("euc_kr", "cp949", "\uac00-\ud7a3"),
    ("gb2312", "gb18030", "\xe0-\u01dc\u4e00-\u9fff"),
    ("shift_jis", "cp932", "\u3040-\u30ff\u4e00-\u9fff"),
    ("big5", "cp950", "\u4e00-\u9fff"),
    ("gbk", "gb18030", "\u4e00-\u9fff"),
)
_ASCII_AND_WIDE_SIGNS = "\0-\x7f\u3000-\u303f\uff01-\uff5e"
_USUAL_SIGNS = "€£°–—‘’“”\xa0"
_SAMPLE = 1 << 16


def decode(content: bytes, encoding: str | None, source: object) -> str:
    """Text with "\\n" line ends and no byte-order mark. A guessed code page is warned of."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content) or _declared_in_xml(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {known!r} is unknown") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"the text is not valid {known}: {error}") from error
        _refuse_mixture(content, error)
        text = _decode_legacy(content, source)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is binary data in no known format, or damaged text")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```") and text.rstrip().endswith("\n```"):
        # Pasted from Markdown.
        text = text[text.index("\n") : text.rindex("```")]
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:1024]
    for name, high_bytes, low_bytes in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if high_bytes.count(0) > len(head) / 8 > 4 * low_bytes.count(0):
            return name
    return None


def _declared_in_xml(content: bytes) -> str | None:
    match = re.match(rb"<\?xml[^>]{0,80}encoding=[\"']((?!utf)[\w-]+)", content, re.IGNORECASE)
    return match[1].decode() if match else None


def _refuse_mixture(content: bytes, error: UnicodeError) -> None:
    """Read in a code page, UTF-8 with a stray byte would have all its other accents garbled."""
    text = content.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid >= invalid and b"\0" not in content:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"line {line}: the file is mostly UTF-8, and this line is damaged or in another "
            f"encoding; retype it, or give {option('encoding')}"
        ) from error


def _decode_legacy(content: bytes, source: object) -> str:
    if b"\0" in content:
        return content.decode("latin-1")
    start = max(0, content.decode("ascii", "replace").find("\ufffd") - 30)
    sample = content[start : start + _SAMPLE]
    page = min(_CODE_PAGES, key=lambda name: _oddness(sample.decode(name, "replace")))
    if _oddness(sample.decode(page, "replace")) > sum(byte > 127 for byte in sample) / 4:
        page = _east_asian_page(content) or page
    try:
        text = content.decode(page)
    except UnicodeError as error:
        raise InputError(
            f"the text is neither UTF-8 nor {page}; give {option('encoding')}"
        ) from error
    example = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text[start : start + _SAMPLE])
    warn(
        f"{source} is not UTF-8 and was read as {page}, as in {example and example[0]!r}; "
        f"if that is wrong, give {option('encoding')}"
    )
    return text


def _east_asian_page(content: bytes) -> str | None:
    for strict, page, letters in _EAST_ASIAN:
        with suppress(UnicodeError):
            if re.fullmatch(f"[{_ASCII_AND_WIDE_SIGNS}{letters}]*", content.decode(strict)):
                return page
    return None


def _oddness(text: str) -> int:
    """How unlike names the characters beyond ASCII look."""
    score = 0
    for before, letter in pairwise(" " + text):
        if not letter.isascii():
            unusual = letter in "ƒªºµˆˇ" or not (letter.isalpha() or letter in _USUAL_SIGNS)
            score += 4 * (letter == "\ufffd") + 2 * unusual
            score += 2 * (before.islower() and letter.isupper())
            score += before.isalpha() and letter in _USUAL_SIGNS.replace("’", "")
        if before.isalpha() and letter.isalpha():
            # Cyrillic letters stand together, and accented Latin ones mostly alone.
            score += (before >= "\u0400") != (letter >= "\u0400")
            score += "\x7f" < before < "\u0400" and "\x7f" < letter < "\u0400"
    return score
