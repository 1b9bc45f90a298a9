"""The kinds of instance that call for different relaxations."""

from enum import Enum, auto
from weakref import WeakKeyDictionary

import numpy as np

from qmst_dist.bounds.convex import bound as convex
from qmst_dist.instance import Instance

#: Up to this many edges any relaxation proves at once, and the dense ones load sooner.
_TINY_EDGES = 20
_NEARLY_ALL = 0.9


class Structure(Enum):
    TINY = auto()
    #: Many pairs of edges have a cost.
    DENSE = auto()
    #: Many pairs have a cost, and the costs are like covariances.
    CONVEX = auto()
    #: Few pairs have a cost, or they are between edges that meet.
    SPARSE = auto()


_KNOWN: WeakKeyDictionary[Instance, Structure] = WeakKeyDictionary()


def structure_of(instance: Instance) -> Structure:
    if instance not in _KNOWN:
        _KNOWN[instance] = _classify(instance)
    return _KNOWN[instance]


def has_nearly_all_pairs(instance: Instance) -> bool:
    """By a sample of rows. It spares the dense benchmarks the import of the bounds for networks."""
    if not isinstance(instance.pairs, np.ndarray):
        return False
    sample = instance.pairs[:: 1 + instance.m // 100]
    return bool(np.count_nonzero(sample) > _NEARLY_ALL * sample.size)


def _classify(instance: Instance) -> Structure:
    if instance.m <= _TINY_EDGES:
        return Structure.TINY
    if not has_nearly_all_pairs(instance):
        from qmst_dist.engine.tasks import cuts

        if cuts.suits(instance):
            return Structure.SPARSE
    return Structure.CONVEX if convex.suits(instance) else Structure.DENSE
