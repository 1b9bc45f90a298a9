"""The formats' names. The command line imports this, so it imports nothing."""

FORMATS = ("json", "ampl", "edge-matrix", "matrix", "conflicts", "csv", "xlsx", "graphml", "binary")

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
BOTH_ORDERS = ("sum", "once")
