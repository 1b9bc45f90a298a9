"""The local search that iterated searches and islands are built on."""

from typing import NamedTuple, Protocol

from qmst_dist.support.arrays import Cost, Tree


class Priced(NamedTuple):
    """A tree and its cost as the improver sees it: shifted, or with penalties, if it likes."""

    tree: Tree
    cost: Cost


class Improver(Protocol):
    """Improves one tree at a time, in a round that may be spread over many slices."""

    def price(self, tree: Tree) -> Cost: ...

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

    def best(self) -> Priced:
        """The best tree of the round so far, as an array that the caller may keep."""
        ...
