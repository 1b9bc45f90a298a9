"""Finding the edges that a user names, by id or by their ends."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.support.arrays import Array


class EdgeNames:
    """Gives rows of `ends`. `key` turns a name into the form in which names are compared.

    `edge_of` holds each row's edge, where two rows may list one edge in its two directions.
    """

    def __init__(
        self,
        labels: Sequence[Hashable],
        ends: Array,
        ids: Sequence[Hashable] | None,
        key: Callable[[Any], Hashable] = lambda name: name,
        edge_of: Sequence[int] | None = None,
    ) -> None:
        self._key, self._listed_ids = key, ids
        self._edge_of = range(len(ends)) if edge_of is None else edge_of
        self._ids = {key(name): edge for edge, name in enumerate(ids or ())}
        names = [key(label) for label in labels]
        self._between: dict[tuple[Hashable, Hashable], list[int]] = {}
        for edge, (first, second) in enumerate(ends.tolist()):
            parallel = self._between.setdefault((names[first], names[second]), [])
            parallel.append(edge)
            self._between[names[second], names[first]] = parallel

    def by_id(self, name: Any) -> int | None:
        return self._ids.get(self._key(name))

    def all_between(self, first: Any, second: Any) -> list[int]:
        return self._between.get((self._key(first), self._key(second)), [])

    def between(self, first: Any, second: Any) -> int:
        edges = self.all_between(first, second)
        if not edges:
            raise InputError(f"unknown edge ({first!r:.60}, {second!r:.60})")
        if len(edges) > 1 and (count := len({self._edge_of[row] for row in edges})) > 1:
            example = f", such as {self._listed_ids[edges[0]]!r}" if self._listed_ids else ""
            raise InputError(
                f"{count} parallel edges join {first!r} and {second!r}; "
                f"name the one that is meant by its id or key{example}"
            )
        return edges[0]
