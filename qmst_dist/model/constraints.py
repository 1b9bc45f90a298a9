"""Rules about what may be built."""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array, Tree, frozen


class Rules(NamedTuple):
    """Edges by position, as sorted read-only int32 arrays without repeats."""

    required: Array = frozen([], np.int32)
    forbidden: Array = frozen([], np.int32)
    #: (p, 2): pairs of edges that may not both be chosen, the lower position first.
    conflicts: Array = frozen(np.empty((0, 2)), np.int32)

    @property
    def is_empty(self) -> bool:
        return not any(len(part) for part in self)

    def allow(self, tree: Tree) -> bool:
        return self.is_empty or bool(
            np.isin(self.required, tree).all()
            and not np.isin(self.forbidden, tree).any()
            and not np.isin(self.conflicts, tree).all(axis=1).any()
        )
