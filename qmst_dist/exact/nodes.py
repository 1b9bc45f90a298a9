"""A node of the branch and bound: the trees that have some edges and lack others."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array

#: An edge's fixing.
FREE, IN, OUT = 0, 1, 2


class Method(IntEnum):
    """How a node is bounded. Checkpoints hold these numbers."""

    UNDECIDED = 0
    SEMIDEFINITE = 1
    LAGRANGIAN = 2
    CUTS = 3


class Node(NamedTuple):
    #: None of its trees is cheaper than this.
    bound: float
    #: Two bits an edge, for the quadratic objective.
    fixings: bytes
    method: int
    #: About what its bound would be with more iterations. Not valid: it only guides forecasts.
    estimate: float = -np.inf


def root_node(m: int) -> Node:
    return Node(-np.inf, packed(np.full(m, FREE, np.uint8)), int(Method.UNDECIDED))


def packed(fixings: Array) -> bytes:
    return np.packbits(np.concatenate((fixings == IN, fixings == OUT))).tobytes()


def unpacked(fixings: bytes, m: int) -> Array:
    bits = np.unpackbits(np.frombuffer(fixings, np.uint8))
    return IN * bits[:m] + OUT * bits[m : 2 * m]
