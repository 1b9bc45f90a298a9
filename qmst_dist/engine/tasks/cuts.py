"""Branch and cut as a kind of proof, and the instances that it is for."""

import math
from functools import partial

import numpy as np

from qmst_dist.bounds.cuts import bound
from qmst_dist.bounds.cuts.formulation import plain_pair_count
from qmst_dist.bounds.cuts.graph import meeting_vertices
from qmst_dist.engine.tasks.proof import ProofKind
from qmst_dist.exact.cuts.explorer import WARM_START_BYTES, CutsExplorer
from qmst_dist.exact.nodes import root_node
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_constrained
from qmst_dist.model.pair_costs import as_dense

#: The pairs that no star covers may be this many an edge, and this share of all pairs.
_MOST_PAIRS_PER_EDGE, _LARGEST_SHARE_OF_PAIRS = 30, 0.2
#: A proof usually takes this many times as long as its root.
_ROOTS_PER_PROOF = 3
#: Up to this many edges the dense proof takes the savings that the cuts bound badly.
_FEW_EDGES = 300
#: The solvers cut off a saving of about this many times a typical cost.
_HUGE = 2.0**24


def suits(instance: Instance) -> bool:
    """Whether pair costs are sparse or between edges that meet, or only constraints matter."""
    if not instance.has_pair_costs:
        return is_constrained(instance)
    m, degrees = instance.m, np.bincount(instance.ends.ravel())
    most = min(_MOST_PAIRS_PER_EDGE * m, _LARGEST_SHARE_OF_PAIRS * math.comb(m, 2))
    if bound.pair_count(instance) > most + (degrees * (degrees - 1) // 2).sum():
        return False
    return plain_pair_count(instance) <= most and not (m <= _FEW_EDGES and _saves_much(instance))


def _saves_much(instance: Instance) -> bool:
    """Whether one saving is huge, or those between edges that do not meet outweigh other costs."""
    pairs = as_dense(instance.pairs)
    first, second = np.nonzero(np.triu(pairs, 1))
    costs, rises = pairs[first, second].astype(float), instance.costs - float(instance.costs.min())
    sizes, meet = np.abs(costs), meeting_vertices(instance.ends, first, second) >= 0
    is_huge = -costs.min() > _HUGE * max(np.median(rises), np.median(sizes))
    return bool(is_huge or sizes[~meet & (costs < 0)].sum() > 2 * rises.sum() + sizes[meet].sum())


def cuts_proof(instance: Instance) -> ProofKind:
    needs = bound.needs(instance)
    guess = partial(_first_guess, needs.least_seconds)
    memory = needs.memory + min(WARM_START_BYTES, 500_000 * instance.m)
    return ProofKind(CutsExplorer, bound.warm_up, root_node(instance.m), guess, memory, needs)


def _first_guess(root_seconds: float, gap: float) -> float:
    """The gap that other bounds leave says little about the one that the cuts will leave."""
    return _ROOTS_PER_PROOF * root_seconds
