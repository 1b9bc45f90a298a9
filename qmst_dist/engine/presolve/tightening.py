"""The second stage of presolve, which keeps every optimal tree but not every feasible one."""

from dataclasses import replace

import numpy as np

from qmst_dist.engine.presolve import probing
from qmst_dist.engine.presolve.dominance import dominated_edges
from qmst_dist.engine.presolve.reduction import Reduced, reduced_by
from qmst_dist.trees.blocks import bridges


def tightened(reduced: Reduced) -> Reduced:
    """Probe on the conflicts, and delete the edges that the quadratic objective rules out."""
    instance, kept = reduced.instance, reduced.kept
    if len(instance.rules.conflicts) and instance.m <= probing.MOST_EDGES:
        chosen, usable, implied = probing.probed(instance)
        conflicts = np.concatenate([instance.rules.conflicts, implied])
        instance = replace(instance, rules=instance.rules._replace(conflicts=conflicts))
        cyclic = chosen & ~bridges(instance.n, instance.ends, usable)
        instance, left, _ = reduced_by(instance, chosen, usable, cyclic)
        kept = kept[left]
    dominated, replacements = dominated_edges(instance)
    if not dominated.any():
        return Reduced(instance, kept)
    none = np.zeros(instance.m, bool)
    instance, left, _ = reduced_by(instance, none, ~dominated, none)
    return Reduced(instance, kept[left], np.searchsorted(left, replacements).astype(np.int32))
