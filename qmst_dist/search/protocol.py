"""What the coordinator asks of a search, and what a search in rounds asks of a local search."""

from typing import NamedTuple, Protocol

from qmst_dist.support.arrays import Cost, Tree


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


class Solution(NamedTuple):
    """A tree and its cost as the improver sees it: shifted, or with penalties, if it likes."""

    tree: Tree
    cost: Cost


class Improver(Protocol):
    """Improves one tree at a time, in a round that may be spread over many slices."""

    def cost_of(self, tree: Tree) -> Cost: ...

    def begin(self, tree: Tree) -> None:
        """Start a round from this tree, which is not changed."""
        ...

    def improve(self, moves: int) -> int:
        """Make at least one and at most this many moves, and return their number."""
        ...

    @property
    def stalled(self) -> bool:
        """Whether the round is over."""
        ...

    def best(self) -> Solution:
        """The best tree of the round so far, as an array that the caller may keep."""
        ...
