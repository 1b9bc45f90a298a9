"""Telling a file's format from its content."""

import re
from typing import Any

from qmst_dist.formats.foreign import refuse_foreign_text
from qmst_dist.formats.matrices import has_edge_list
from qmst_dist.formats.numbered import first_lines, header_start, line_widths
from qmst_dist.formats.numerals import parse_number, without_comments

DIMACS_PROBLEM = re.compile(
    r"^[ \t]*p[ \t]+(sp|edges?|col|tw|td|ds|mst|max|min|asn|w?cnf|aux sp \w+)"
    r"((?:[ \t]+\d+)+)[ \t]*$",
    re.MULTILINE,
)
MATRIX_MARKET_BANNER = re.compile(r"\s*%+[ \t]*MatrixMarket\b(.*)", re.IGNORECASE)
GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_GEOJSON_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *GEOMETRIES)
_TSPLIB = re.compile(
    r"^[ \t]*(DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:|^[ \t]*NODE_COORD_SECTION\s", re.M | re.I
)
_HEAD = 1 << 16
_AMPL = re.compile(r"(?:^|;)[ \t]*(?:param\s+[nmcq]\b|(?:param|set)\s+\w+\s*:=)", re.MULTILINE)
_JSON = re.compile(r'\s*+(?://[^\n]*+\s*+){0,20}(\{|\[\s*([\[{"\]]|\d+\s*,|$))')
_TITLE_THEN_HEADINGS = re.compile(r"[^\n]*\n\s*[^\d\s][^\d\n]{4}")
_XML = re.compile(r"\s*<(\?xml|!|graphml|gexf|kml|osm|html|svg|gpx)", re.IGNORECASE)
_GML = re.compile(r"""(?:\s++|#.*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)){0,200}+graph\s*\[""")
_THREE_WORDS = re.compile(r"^[ \t]*+\S++[ \t]++\S++[ \t]++\S", re.MULTILINE)


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def is_geojson(parsed: Any) -> bool:
    first = parsed[0] if isinstance(parsed, list) and parsed else parsed
    return isinstance(first, dict) and first.get("type") in _GEOJSON_TYPES and "edges" not in first


def text_format(text: str) -> str:
    """Tables of every kind are "csv". Refuses the well-known formats that are not read."""
    head = text[:_HEAD]
    if _JSON.match(text):
        return "json"
    if _XML.match(text):
        return "graphml"
    if MATRIX_MARKET_BANNER.match(head):
        return "matrix-market"
    if _GML.match(head):
        return "gml"
    if DIMACS_PROBLEM.search(head):
        return "dimacs"
    if _TSPLIB.search(head, 0, 1 << 13):
        return "tsplib"
    text = without_comments(text)
    if _AMPL.search(text, 0, _HEAD):
        return "ampl"
    refuse_foreign_text(head)
    start = header_start(text)
    if start is None or _is_lower_triangle(first_lines(text, 0, 4)):
        return "csv"
    widths = line_widths(text, start, 5)
    if widths[0] == 3 and _counts_edges_before_conflicts(text, start):
        return "conflicts"
    if widths[0] > 2 or _TITLE_THEN_HEADINGS.match(text, start) or _is_list(text, start):
        return "csv"
    if widths[:3] == [1, 1, 1] and widths[3:] != [1, 1]:
        return "conflicts"
    return "edge-matrix" if has_edge_list(text, start) else "matrix"


def _is_lower_triangle(lines: list[list[str]]) -> bool:
    """Its first two lines could pass for a title and the counts."""
    return list(map(len, lines)) == [1, 2, 3, 4] and parse_number(lines[0][0]) is not None


def _counts_edges_before_conflicts(text: str, start: int) -> bool:
    """Whether the line is "n m p", and not the first edge of a table with no header."""
    m = int(text[start : start + 201].split()[1])
    return m < len(text) and line_widths(text, start, m + 2) == [3] * (m + 1) + [4]


def _is_list(text: str, start: int) -> bool:
    """Whether a text that starts like the matrix formats lists edges, points or distances."""
    lines = first_lines(text, start, 6)
    if len(lines) < 2:
        return False
    header_lines = 2 if len(lines[0]) == len(lines[1]) == 1 else 1
    counts, body = [word for line in lines[:header_lines] for word in line], lines[header_lines:]
    if not all(map(str.isdecimal, counts)) or any(parse_number(row[0]) is None for row in body):
        return True
    widths = {len(line) for line in body}
    is_narrow = widths <= {1, 2} and 2 in widths and not _THREE_WORDS.search(text, start)
    is_triangle = len(lines[0]) == 1 and _is_lower_triangle(lines[1:5])
    is_square = counts == [str(len(body[0]))] * 2 and len(body[0]) > 3 if body else False
    if is_triangle or is_square:
        return True
    if not (len(counts) == 1 or widths in ({3}, {4}) or (is_narrow and len(body[0]) == 2)):
        return False
    words = text[start:].split()
    if not all(word.isdecimal() and len(word) < 100 for word in words[:2]):
        return True
    n, m = map(int, words[:2])
    if (n, m, len(words)) == (3, 3, 11) and widths == {3}:
        return _is_triangle(body)
    sizes = [size * (size - 1) // 2 for size in (n, m)]
    fits_matrix = any(len(words) == 2 + size**2 for size in sizes if size in (n, m))
    if fits_matrix or ((n > 1 or not m) and len(words) == 2 + 2 * m + m * m):
        return False
    if len(counts) == 2 and is_narrow:
        # A file that is cut off within the edge list before its matrix.
        are_vertices = all(word.isdecimal() and int(word[:19]) <= n for word in words[2:])
        return not (are_vertices and max(n - 1, len(words) // 2) <= m)
    return True


def _is_triangle(rows: list[list[str]]) -> bool:
    """Below "3 3", three rows of three numbers are a matrix unless they are a triangle's edges."""
    edges = {frozenset(row[:2]) for row in rows}
    vertices = set().union(*edges)
    is_symmetric = rows == [list(column) for column in zip(*rows, strict=True)]
    is_triangle = len(edges) == 3 and all(len(edge) == 2 for edge in edges)
    return is_triangle and vertices in (set("012"), set("123")) and not is_symmetric
