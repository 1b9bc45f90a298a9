"""The kinds of instance that call for different relaxations."""

from enum import Enum, auto
from weakref import WeakKeyDictionary

from qmst_dist.bounds.cuts.formulation import plain_pair_count
from qmst_dist.engine.tasks import cuts
from qmst_dist.instance import Instance

#: Up to this many edges any relaxation proves at once, and the dense ones load sooner.
_TINY_EDGES = 20


class Structure(Enum):
    #: Most pairs of edges have a cost.
    DENSE = auto()
    #: Only edges that meet have pair costs, if any do, and there are no conflicts.
    JUNCTIONS = auto()
    #: Few pairs have a cost or a conflict, and some of those do not meet.
    SPARSE = auto()


_KNOWN: WeakKeyDictionary[Instance, Structure] = WeakKeyDictionary()


def structure_of(instance: Instance) -> Structure:
    if instance not in _KNOWN:
        _KNOWN[instance] = _classify(instance)
    return _KNOWN[instance]


def _classify(instance: Instance) -> Structure:
    if instance.m <= _TINY_EDGES or not cuts.suits(instance):
        return Structure.DENSE
    has_others = instance.has_pair_costs and plain_pair_count(instance) > 0
    return Structure.SPARSE if has_others or len(instance.rules.conflicts) else Structure.JUNCTIONS
