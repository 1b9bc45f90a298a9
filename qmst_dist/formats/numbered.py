"""What the formats with numbered vertices share."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model.building.graph import find_edges
from qmst_dist.model.cost_arrays import Place
from qmst_dist.support.arrays import Array

_LINE = re.compile(r"\S[^\n]{0,200}")
_COUNTS = re.compile(r"[0-9]+(\s+[0-9]+)*\s*")
_MOST_ISOLATED_VERTICES = 1_000_000
_MOST_TITLE_LINES = 3


def header_start(text: str) -> int | None:
    """Where the first line of counts begins, below a name or a title."""
    for line in islice(_lines(text, 0), _MOST_TITLE_LINES + 1):
        if _COUNTS.fullmatch(line[0]):
            return line.start()
    return None


def first_lines(text: str, start: int, count: int) -> list[list[str]]:
    """The words at the beginning of each of the next lines."""
    return [line[0].split() for line in islice(_lines(text, start), count)]


def line_widths(text: str, start: int, count: int) -> list[int]:
    return list(map(len, first_lines(text, start, count)))


def read_counts(values: Array, names: str) -> list[int]:
    counts = values[: len(names)].tolist()
    if len(counts) < len(names) or any(count < 0 or count % 1 for count in counts):
        raise InputError(f"the file must begin with the counts {', '.join(names)}")
    return list(map(int, counts))


def check_count(found: int, needed: int, claim: str) -> None:
    if found != needed:
        cause = "it is truncated, or a count is wrong" if found < needed else "a count is wrong"
        raise InputError(f"{claim} take {needed} numbers, and the file has {found}: {cause}")


def check_vertex_count(n: int, m: int) -> None:
    if n > 2 * m + _MOST_ISOLATED_VERTICES:
        raise InputError(f"the file claims {n} vertices, and has only {m} edges")


def numbered_graph(n: int, listed: Array, usual_first: int, place: Place) -> tuple[range, Array]:
    """Labels, and ends as positions. Vertices count from 0 or from 1, whichever the edges show."""
    check_vertex_count(n, len(listed))
    first = 0 if (listed == 0).any() else 1 if (listed == n).any() else usual_first
    labels = range(first, first + n)
    if (bad := np.argwhere((listed < first) | (listed >= first + n) | (listed % 1 != 0))).size:
        raise InputError(
            f"{place(int(bad[0, 0]))}: there is no vertex {listed[tuple(bad[0])]:.15g}; "
            f"the {n} vertices are {first} to {first + n - 1}"
        )
    return labels, listed.astype(np.int32) - first


def named_edges(labels: range, ends: Array, listed: Array, place: Place) -> Array:
    """The positions of the edges that each row names by their ends, two numbers an edge."""
    wanted = listed.reshape(-1, 2)
    known = (wanted >= labels.start) & (wanted < labels.stop)
    if wanted.dtype.kind == "f":
        known &= wanted % 1 == 0
    vertices = np.where(known, wanted, -1).astype(np.int32) - labels.start
    edges = find_edges(len(labels), ends, vertices)
    per_row = listed.shape[1] // 2
    if (unknown := np.flatnonzero(edges < 0)).size:
        first, second = wanted[unknown[0]].tolist()
        raise InputError(
            f"{place(int(unknown[0]) // per_row)}: unknown edge ({first:.15g},{second:.15g})"
        )
    return edges.reshape(-1, per_row)


def _lines(text: str, start: int) -> Iterator[re.Match[str]]:
    while line := _LINE.search(text, start):
        yield line
        if (start := text.find("\n", line.end())) < 0:
            return
