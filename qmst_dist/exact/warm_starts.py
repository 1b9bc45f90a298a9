"""A worker's store of solved relaxations, from which their children start."""

from collections import OrderedDict
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.bounds.semidefinite.starts import Start
from qmst_dist.exact.contraction import Subproblem
from qmst_dist.exact.node_bounds import Multipliers
from qmst_dist.exact.nodes import IN
from qmst_dist.support.arrays import Array

_LEAST_BYTES = 96 << 20
#: Room for a few starts, however large they are.
_BYTES_PER_PAIR = 40


def store_bytes(m: int) -> int:
    return max(_LEAST_BYTES, _BYTES_PER_PAIR * m * m)


class Parent(NamedTuple):
    edges: Array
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
        merged = np.empty(len(self.start.prices), np.intp)
        merged[self.places] = child.places
        return self.start.restricted(kept, (fixings[self.edges] == IN).nonzero()[0], merged)


class WarmStarts:
    """Keyed by a node's fixings. The oldest are forgotten, and their nodes then start cold."""

    def __init__(self, m: int) -> None:
        self._parents: OrderedDict[bytes, Parent] = OrderedDict()
        self._room, self._used = store_bytes(m), 0

    @property
    def capacity(self) -> int:
        """About how many nodes can be kept warm."""
        return self._room * (len(self._parents) + 1) // (self._used + 1)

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
