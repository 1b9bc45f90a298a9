"""The kinds of instance that call for different relaxations."""

from enum import Enum, auto
from weakref import WeakKeyDictionary

from qmst_dist.bounds.convex import bound as convex
from qmst_dist.engine.tasks import cuts
from qmst_dist.instance import Instance

#: Up to this many edges any relaxation proves at once, and the dense ones load sooner.
_TINY_EDGES = 20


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


def _classify(instance: Instance) -> Structure:
    if instance.m <= _TINY_EDGES:
        return Structure.TINY
    if cuts.suits(instance):
        return Structure.SPARSE
    return Structure.CONVEX if convex.suits(instance) else Structure.DENSE
