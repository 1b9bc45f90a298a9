"""Probing on conflicts: try each edge in and out of the tree, and follow what that implies.

A chosen edge rules out its rivals, which may make other edges bridges, which are then chosen too.
"""

import numpy as np
import scipy.sparse

from qmst_dist.engine.presolve.infeasibility import Infeasible
from qmst_dist.exact.nodes import FREE, IN, OUT
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, frozen
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.blocks import edge_blocks

#: Probing stops after visiting this many edges, which takes about a fifth of a second.
_MOST_VISITS = 10_000_000
#: On a larger graph those visits would cover too few of the edges to matter.
MOST_EDGES = 10_000
_MOST_NEW_CONFLICTS = 100_000


def probed(instance: Instance) -> tuple[Array, Array, Array]:
    """Masks of the edges that every feasible tree has and may have, and implied conflicts."""
    m, (first, second) = instance.m, instance.rules.conflicts.T
    upper = scipy.sparse.csr_array((np.ones(len(first), bool), (first, second)), shape=(m, m))
    rivals = upper + upper.T
    fixings = np.full(m, FREE, np.uint8)
    implied = np.empty((_MOST_NEW_CONFLICTS, 2), np.int32)
    starts, partners = frozen(rivals.indptr, np.int64), frozen(rivals.indices, np.int32)
    count = _probe(instance.n, instance.ends, starts, partners, fixings, fixings.copy(), implied)
    if count < 0:
        raise Infeasible("the conflicts leave no spanning tree")
    return fixings == IN, fixings != OUT, implied[:count]


@kernel
def _probe(
    n: int, ends: Array, starts: Array, rivals: Array, fixings: Array, trial: Array, implied: Array
) -> int:
    """Returns the number of implied conflicts, or −1 if there is no feasible tree."""
    m, count, visits = len(ends), 0, 0
    if not _propagate(n, ends, starts, rivals, fixings):
        return -1
    edge = unchanged = 0
    while unchanged < m and visits < _MOST_VISITS:
        edge, unchanged = (edge + 1) % m, unchanged + 1
        for side in (IN, OUT):
            if fixings[edge] != FREE or (side == IN and starts[edge] == starts[edge + 1]):
                continue
            for other in range(m):
                trial[other] = fixings[other]
            trial[edge] = side
            visits += 2 * m
            if not _propagate(n, ends, starts, rivals, trial):
                fixings[edge], unchanged = IN + OUT - side, 0
                if not _propagate(n, ends, starts, rivals, fixings):
                    return -1
            elif side == IN:
                for entry in range(starts[edge], starts[edge + 1]):
                    trial[rivals[entry]] = FREE
                for other in range(m):
                    if trial[other] == OUT and fixings[other] == FREE and count < len(implied):
                        implied[count, 0], implied[count, 1] = edge, other
                        count += 1
    return count


@subroutine
def _propagate(n: int, ends: Array, starts: Array, rivals: Array, fixings: Array) -> bool:
    """False if the fixings contradict a conflict or disconnect the graph."""
    m = len(ends)
    present, sizes = np.empty(m, np.bool_), np.empty(m, np.int32)
    while True:
        for edge in range(m):
            if fixings[edge] == IN:
                for entry in range(starts[edge], starts[edge + 1]):
                    if fixings[rivals[entry]] == IN:
                        return False
                    fixings[rivals[entry]] = OUT
        for edge in range(m):
            present[edge], sizes[edge] = fixings[edge] != OUT, 0
        blocks, parts = edge_blocks(n, ends, present)
        if parts > 1:
            return False
        for edge in range(m):
            if present[edge]:
                sizes[blocks[edge]] += 1
        has_rivals = False
        for edge in range(m):
            if fixings[edge] == FREE and sizes[blocks[edge]] == 1:
                fixings[edge] = IN
                has_rivals |= starts[edge] < starts[edge + 1]
        if not has_rivals:
            return True
