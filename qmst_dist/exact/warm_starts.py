"""A worker's store of solved relaxations, from which their children start."""

import bisect
from collections import OrderedDict
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.bounds.semidefinite.inheritance import inherited
from qmst_dist.bounds.semidefinite.starts import Start
from qmst_dist.exact.contraction import Subproblem
from qmst_dist.exact.node_bounds import Multipliers
from qmst_dist.exact.nodes import IN
from qmst_dist.support.arrays import Array

_LEAST_BYTES = 96 << 20
#: Room for a few starts, however large they are.
_BYTES_PER_PAIR = 40
_MOST_ANCESTORS = 256


def store_bytes(m: int) -> int:
    return max(_LEAST_BYTES, _BYTES_PER_PAIR * m * m)


class Parent(NamedTuple):
    #: Its packed fixings as one number, whose bits all its descendants have.
    bits: int
    edges: Array
    n: int
    places: Array
    rows: Array
    start: Start | Multipliers

    @property
    def nbytes(self) -> int:
        return self.edges.nbytes + self.places.nbytes + self.start.nbytes + 1000

    def start_for(self, child: Subproblem, fixings: Array) -> Any:
        kept = self.edges.searchsorted(child.edges)
        if isinstance(self.start, Multipliers):
            # A row that binds in the child did so in the parent.
            rows = self.start.rows[self.rows.searchsorted(child.rows)]
            return Multipliers(self.start.split[kept].take(kept, axis=1), rows)
        merged = np.empty(self.n, np.intp)
        merged[self.places] = child.places
        joined = (fixings[self.edges] == IN).nonzero()[0]
        return inherited(self.start, child.network, kept, joined, merged)


class WarmStarts:
    """Keyed by a node's fixings. The oldest are forgotten, but for those at the top of the tree.

    A node whose parent is forgotten, or is on another worker, starts from an ancestor among these.
    """

    def __init__(self, m: int) -> None:
        self._parents: OrderedDict[bytes, Parent] = OrderedDict()
        self._room, self._used = store_bytes(m) * 3 // 4, 0
        #: Those with the most fixings first.
        self._ancestors: list[Parent] = []
        self._room_for_ancestors = store_bytes(m) // 4

    @property
    def capacity(self) -> int:
        """About how many nodes can be kept warm."""
        return self._room * (len(self._parents) + 1) // (self._used + 1)

    def add_ancestor(self, parent: Parent) -> None:
        if parent.nbytes <= self._room_for_ancestors and len(self._ancestors) < _MOST_ANCESTORS:
            self._room_for_ancestors -= parent.nbytes
            bisect.insort(self._ancestors, parent, key=lambda other: -other.bits.bit_count())

    def nearest_ancestor(self, fixings: bytes) -> Parent | None:
        lacking = ~int.from_bytes(fixings)
        return next((other for other in self._ancestors if not other.bits & lacking), None)

    def put(self, fixings: bytes, parent: Parent) -> None:
        self.pop(fixings)
        self._parents[fixings] = parent
        self._used += parent.nbytes
        while self._used > self._room:
            self._used -= self._parents.popitem(last=False)[1].nbytes

    def pop(self, fixings: bytes) -> Parent | None:
        parent = self._parents.pop(fixings, None)
        if parent is not None:
            self._used -= parent.nbytes
        return parent
