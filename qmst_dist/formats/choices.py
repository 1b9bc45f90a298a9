"""The formats' names. The command line imports this, so it imports nothing heavy."""

from typing import Literal, get_args

WrittenFormat = Literal[
    "json", "ampl", "edge-matrix", "matrix", "conflicts", "csv", "xlsx", "graphml", "binary"
]
Format = Literal[
    WrittenFormat,
    "points",
    "distances",
    "adjacency",
    "geojson",
    "tsplib",
    "gml",
    "dimacs",
    "matrix-market",
]
WRITTEN_FORMATS: tuple[WrittenFormat, ...] = get_args(WrittenFormat)
FORMATS: tuple[Format, ...] = get_args(Format)
#: The formats that are tables, whether in text, in a workbook or in pandas.
TABLE_FORMATS = ("csv", "xlsx", "points", "distances", "adjacency")

#: The format that is written for a file name's suffix. Reading goes by the content.
FORMAT_OF_SUFFIX = {
    ".json": "json",
    ".dat": "ampl",
    ".ampl": "ampl",
    ".txt": "ampl",
    ".edges": "edge-matrix",
    ".matrix": "matrix",
    ".cms": "conflicts",
    ".gcc": "conflicts",
    ".csv": "csv",
    ".tsv": "csv",
    ".xlsx": "xlsx",
    ".graphml": "graphml",
    ".qmst": "binary",
}

COMPRESSION_SUFFIXES = (".gz", ".xz", ".bz2")

#: What a pair listed in both orders costs: both rows added, or their common value.
BothOrders = Literal["sum", "once"]
BOTH_ORDERS = get_args(BothOrders)
