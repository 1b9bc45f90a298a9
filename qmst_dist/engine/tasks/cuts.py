"""Branch and cut as a kind of proof, and the instances that it is for."""

import math
from functools import partial

import numpy as np

from qmst_dist.bounds.cuts import bound
from qmst_dist.bounds.cuts.formulation import plain_pair_count
from qmst_dist.engine.tasks.proof import ProofKind
from qmst_dist.exact.cuts.explorer import WARM_START_BYTES, CutsExplorer
from qmst_dist.exact.nodes import root_node
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_constrained

#: The pairs that no star covers may be this many an edge, and this share of all pairs.
_MOST_PAIRS_PER_EDGE, _LARGEST_SHARE_OF_PAIRS = 30, 0.2
#: A proof usually takes this many times as long as its root.
_ROOTS_PER_PROOF = 3


def suits(instance: Instance) -> bool:
    """Whether pair costs are sparse or between edges that meet, or only constraints matter."""
    if not instance.has_pair_costs:
        return is_constrained(instance)
    m, degrees = instance.m, np.bincount(instance.ends.ravel())
    most = min(_MOST_PAIRS_PER_EDGE * m, _LARGEST_SHARE_OF_PAIRS * math.comb(m, 2))
    if bound.pair_count(instance) > most + (degrees * (degrees - 1) // 2).sum():
        return False
    return plain_pair_count(instance) <= most


def memory_needed(instance: Instance) -> int:
    """Bytes for each worker."""
    return bound.needs(instance).memory + min(WARM_START_BYTES, 500_000 * instance.m)


def cuts_proof(instance: Instance) -> ProofKind:
    guess = partial(_first_guess, bound.needs(instance).least_seconds)
    return ProofKind(CutsExplorer, bound.warm_up, root_node(instance.m), guess)


def _first_guess(root_seconds: float, gap: float) -> float:
    """The gap that other bounds leave says little about the one that the cuts will leave."""
    return _ROOTS_PER_PROOF * root_seconds
