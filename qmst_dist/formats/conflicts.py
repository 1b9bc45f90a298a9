"""The format of the spanning tree instances with conflicting edge pairs."""

import re
from collections.abc import Iterator

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.numbered import (
    check_count,
    header_start,
    line_widths,
    named_edges,
    numbered_graph,
    read_counts,
)
from qmst_dist.formats.numerals import Numbers, place_at, without_comments
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.building.graph import check_graph
from qmst_dist.support.arrays import Array


def read_conflicts(text: str) -> Instance:
    text = without_comments(text)
    start = header_start(text) or 0
    if line_widths(text, start, 4) == [1, 1, 1, 1]:
        # The name line is itself a number.
        start = text.index("\n", start)
    numbers = Numbers(text, start)
    n, m, p = read_counts(numbers.values, "nmp")
    split = 3 + 3 * m
    # The files of Carrabs and others list each conflict in both orders, and count it once.
    doubled = len(numbers.values) == split + 8 * p
    if not doubled:
        check_count(len(numbers.values), split + 4 * p, f"{m} edges and {p} conflicts")
    _check_layout(text, start, m)
    edges, place = numbers.values[3:split].reshape(-1, 3), numbers.places(3, 3)
    labels, ends = numbered_graph(n, edges[:, :2], 0, place)
    check_graph(labels, ends, None, place)
    listed, place = numbers.values[split:].reshape(-1, 4), numbers.places(split, 4)
    conflicts = named_edges(labels, ends, listed, place)
    if (same := np.flatnonzero(conflicts[:, 0] == conflicts[:, 1])).size:
        raise InputError(f"{place(int(same[0]))}: an edge conflicts with itself")
    instance = assemble(labels, ends, edges[:, 2], conflicts=conflicts)
    if (distinct := len(instance.rules.conflicts)) != p:
        found = f"the count says {p} conflicts, and {distinct} different ones are listed"
        if doubled:
            raise InputError(found)
        if 2 * distinct != p:
            warn(f"{found}; the file may be truncated")
    return instance


def conflicts_text(instance: Instance, numbers: Array) -> Iterator[str]:
    names = [f"{first} {second}" for first, second in numbers[instance.ends].tolist()]
    conflicts = instance.rules.conflicts.tolist()
    yield f"{instance.n}\n{instance.m}\n{len(conflicts)}\n"
    yield "".join(map("{} {}\n".format, names, instance.costs.tolist()))
    yield "".join(f"{names[first]} {names[second]}\n" for first, second in conflicts)


def _check_layout(text: str, start: int, m: int) -> None:
    """Wrong counts can still add up, as four edges more and three conflicts fewer do."""
    seen = 0
    for line in re.compile(r"\S[^\n]*").finditer(text, start):
        width = len(line[0].split())
        if seen >= 3 and width != (needed := 3 if seen < 3 + 3 * m else 4):
            kind = "an edge" if needed == 3 else "a conflict"
            raise InputError(
                f"{place_at(text, line.start())}: by the counts this is {kind}, "
                f"which has {needed} numbers, not {width}"
            )
        seen += width
