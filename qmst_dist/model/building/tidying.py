"""Networks as people keep them: with loops, with edges listed both ways, with parallel edges."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.model.building.graph import edge_keys
from qmst_dist.support.arrays import Array

#: In `Tidied.edge_of`, for a row that is a loop.
LOOP = -1

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
#: Attributes that tell an edge's two directions apart, and say nothing else about it.
_OF_THE_DIRECTION = re.compile(
    r"reversed?|bearing|azimuth|grade|dir|direction|geometry|geom|wkt|key|index"
    r"|(?:f|object|edge|link|arc)?id|(?:column|unnamed)\d+"
)
#: An attribute with one of these words describes one end, and changes places with another.
_OF_AN_END = {"from", "to", "source", "target", "start", "end", "origin", "destination", "dest"}
_OF_AN_END |= {"src", "dst", "u", "v", "0", "1", "2"}


class Tidied(NamedTuple):
    #: The rows that become edges.
    kept: list[int]
    #: For each row, the position of its edge, or LOOP.
    edge_of: list[int]
    has_parallel_edges: bool
    notes: list[str]

    def pick(self, values: Sequence[Any]) -> list[Any]:
        """From a value for each row, a value for each edge."""
        return [values[row] for row in self.kept]


def tidy(
    labels: Sequence[Hashable], ends: Array, traits: Callable[[int], Hashable] | None
) -> Tidied:
    """Drop loops, and make one edge of two rows in opposite directions that have equal `traits`.

    Other rows between the same vertices stay as parallel edges, of which a tree can take any one.
    """
    _, group, sizes = np.unique(
        edge_keys(len(labels), ends), return_inverse=True, return_counts=True
    )
    is_repeated = (sizes[group] > 1).tolist()
    kept: list[int] = []
    edge_of: list[int] = []
    unmatched: dict[Hashable, list[int]] = {}
    for row, (first, second) in enumerate(ends.tolist()):
        edge = LOOP if first == second else len(kept)
        if traits is not None and is_repeated[row] and edge != LOOP:
            own = traits(row)
            if opposite := unmatched.get((second, first, own)):
                edge = opposite.pop(0)
            else:
                unmatched.setdefault((first, second, own), []).append(edge)
        if edge == len(kept):
            kept.append(row)
        edge_of.append(edge)
    notes = []
    if loops := edge_of.count(LOOP):
        vertex = labels[ends[edge_of.index(LOOP), 0]]
        notes.append(f"loops, which no tree can hold, are left out: {loops:,}, first at {vertex!r}")
    if merged := len(edge_of) - loops - len(kept):
        notes.append(f"edges that are listed in both directions count once: {merged:,}")
    if parallel := int((np.bincount(group[kept], minlength=1) > 1).sum()):
        notes.append(
            f"pairs of vertices with parallel edges, of which a tree may take one: {parallel:,}"
        )
    return Tidied(kept, edge_of, parallel > 0, notes)


def undirected_traits(cost: Any, attributes: Mapping[Any, Any], line: Array | None) -> Hashable:
    """What the two directions of one edge have in common."""
    shared, at_ends = set(), []
    for name, value in attributes.items():
        role = _role(str(name))
        if role == "shared":
            shared.add((name, _comparable(value)))
        elif role == "end":
            at_ends.append(_comparable(value))
    course = None if line is None else frozenset((line.tobytes(), line[::-1].tobytes()))
    return _comparable(cost), frozenset(shared), tuple(sorted(at_ends)), course


def parallel_ids(labels: Sequence[Hashable], ends: Array) -> list[str]:
    """Ids for edges that have none: A-B-0, A-B-1 and so on."""
    counts: Counter[str] = Counter()
    ids = []
    for first, second in np.sort(ends, axis=1).tolist():
        stem = f"{labels[first]}-{labels[second]}"
        ids.append(f"{stem}-{counts[stem]}")
        counts[stem] += 1
    return ids


def is_made_up(name: Hashable, first: Hashable, second: Hashable) -> bool:
    """Whether an id is only the edge's ends and a count, here or as networkx names edges."""
    stem = "-".join(map(str, name)) if isinstance(name, tuple) else str(name)
    stem, _, count = stem.rpartition("-")
    return count.isdecimal() and stem in (f"{first}-{second}", f"{second}-{first}")


@lru_cache(maxsize=1024)
def _role(name: str) -> str:
    words = [word.lower() for word in _WORD.findall(name)]
    if _OF_THE_DIRECTION.fullmatch("".join(words)):
        return "direction"
    return "shared" if _OF_AN_END.isdisjoint(words) else "end"


def _comparable(value: Any) -> str:
    """A length that was added up from the other end differs in its last digits.

    OSMnx lists the names of a street's parts in any order, also when it writes the list as text.
    """
    if isinstance(value, float | np.floating) and not float(value).is_integer():
        return f"{value:.12g}"
    if isinstance(value, str) and value[:1] + value[-1:] == "[]":
        value = value[1:-1].split(", ")
    if isinstance(value, list | set | frozenset):
        return str(sorted(map(str, value)))
    return str(value).removesuffix(".0")
