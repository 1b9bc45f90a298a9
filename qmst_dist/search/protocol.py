"""What the coordinator asks of a search."""

from typing import NamedTuple, Protocol

from qmst_dist.support.arrays import Tree


class SearchReport(NamedTuple):
    #: Moves made in this slice.
    moves: int
    #: The search's best tree that keeps the rules, if that changed in this slice.
    best: Tree | None
    #: Trees for the next search in the ring.
    migrants: tuple[Tree, ...] = ()


class Searcher(Protocol):
    def advance(self, moves: int) -> SearchReport:
        """Make this many moves, in time roughly in proportion, and always count at least one."""
        ...

    def receive(self, tree: Tree) -> None:
        """Consider a spanning tree from elsewhere: a start, an incumbent, a migrant or a hint.

        It may break rules. Trees received before the first move are the search's starting points.
        """
        ...

    def population(self) -> list[Tree]:
        """The trees worth keeping in a checkpoint."""
        ...
