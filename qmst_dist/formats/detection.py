"""Telling a text's format from its content."""

import re

from qmst_dist.formats.matrices import has_edge_list
from qmst_dist.formats.numbered import header_start, line_widths
from qmst_dist.formats.numerals import without_comments

_HEAD = 1 << 16
_AMPL = re.compile(r"(?:^|;)[ \t]*(?:param\s+[nmcq]\b|(?:param|set)\s+\w+\s*:=)", re.MULTILINE)
_JSON = re.compile(r'\s*+(?://[^\n]*+\s*+){0,20}(\{|\[\s*([\[{"\]]|\d+\s*,|$))')
_TITLE_THEN_HEADINGS = re.compile(r"[^\n]*\n\s*[^\d\s][^\d\n]{4}")
_XML = re.compile(r"\s*<(\?xml|!|graphml)")


def text_format(text: str) -> str:
    if _JSON.match(text):
        return "json"
    if _XML.match(text):
        return "graphml"
    text = without_comments(text)
    if _AMPL.search(text, 0, _HEAD):
        return "ampl"
    start = header_start(text)
    if start is None:
        return "csv"
    widths = line_widths(text, start, 5)
    if widths[0] == 3 and _counts_edges_before_conflicts(text, start):
        return "conflicts"
    if widths[0] > 2 or _TITLE_THEN_HEADINGS.match(text, start):
        return "csv"
    if widths[:3] == [1, 1, 1] and widths[3:] != [1, 1]:
        return "conflicts"
    return "edge-matrix" if has_edge_list(text, start) else "matrix"


def _counts_edges_before_conflicts(text: str, start: int) -> bool:
    """Whether the line is "n m p", and not the first edge of a table with no header."""
    m = int(text[start : start + 201].split()[1])
    return m < len(text) and line_widths(text, start, m + 2) == [3] * (m + 1) + [4]
