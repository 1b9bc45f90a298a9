"""pandas tables, as the rows of cells that a file would have."""

import math
from typing import Any

from qmst_dist.formats.tables.grid import Grid, trimmed


def frame_grid(frame: Any, title: str) -> Grid:
    """The index is a column if it has a name, holds names, or repeats the columns of a matrix."""
    index, headings = frame.index, list(frame.columns)
    is_matrix = len(headings) > 1 and headings == list(index)
    if headings == [0, 1, 2]:
        is_matrix = is_matrix and frame.equals(frame.T)
    levels = list(index.names)
    if not (any(name is not None for name in levels) or index.dtype.kind != "i" or is_matrix):
        levels = []
    rows = []
    # Columns that are only numbered have no header.
    if levels or headings != list(range(len(headings))):
        rows.append(trimmed("of headings", [_cell(name) for name in (*levels, *headings)]))
    for label, *cells in frame.itertuples(name=None):
        own = list(label) if len(levels) > 1 else [label][: len(levels)]
        rows.append(trimmed(repr(label), list(map(_cell, own + cells))))
    crs = getattr(frame, "crs", None) if hasattr(frame, "to_crs") and "geometry" in frame else None
    return Grid([row for row in rows if row.cells], f"{title}, row", title, crs=crs)


def _cell(value: Any) -> Any:
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    return value if isinstance(value, int) else str(value).strip()
