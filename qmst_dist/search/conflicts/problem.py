"""An instance with conflicts, in the form that the kernels read."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs, as_sparse
from qmst_dist.search.row_penalties import HEADROOM
from qmst_dist.search.sparse.graph import in_units, largest_marginal, unit_exponent
from qmst_dist.support.arrays import Array, frozen


class Problem(NamedTuple):
    """Costs are multiplied by `scale` and cut to integers, so that running sums never drift."""

    ends: Array
    costs: Array
    scale: float
    #: The scale's logarithm if a shift can apply it to `dense`, else −1.
    shift: int
    #: The pair costs: a matrix that is not scaled yet, or, if that is empty, compressed rows.
    dense: Array
    starts: Array
    partners: Array
    values: Array
    greatest_pair: int
    #: Edge e conflicts with `foes[foe_starts[e]:foe_starts[e + 1]]`, in the conflicts `numbers`.
    foe_starts: Array
    foes: Array
    numbers: Array
    #: A conflict's weight never passes this, at which no saving makes up for breaking it.
    heaviest: int


def make_problem(instance: Instance) -> Problem:
    # Under rows every weight needs more room, since a multiplier may dwarf the costs.
    marginal = (largest_marginal(instance) or 1.0) * (HEADROOM if instance.rows.size else 1)
    exponent = unit_exponent(32 * instance.n * marginal)
    scale = math.ldexp(1.0, -exponent)
    nothing = frozen(np.zeros((0, 0), np.int8))
    if isinstance(instance.pairs, SparsePairs):
        dense, rows = nothing, instance.pairs
    else:
        dense, rows = instance.pairs, as_sparse(nothing)
    listed = instance.rules.conflicts.ravel()
    order = np.argsort(listed, kind="stable")
    return Problem(
        ends=instance.ends,
        costs=in_units(instance.costs, exponent),
        scale=scale,
        shift=-exponent if exponent <= 0 and dense.dtype.kind == "i" else -1,
        dense=dense,
        starts=rows.starts,
        partners=rows.partners,
        values=in_units(rows.values, exponent),
        greatest_pair=int(instance.pair_range[1] * scale),
        foe_starts=np.searchsorted(listed[order], np.arange(instance.m + 1)),
        foes=listed[order ^ 1],
        numbers=(order // 2).astype(np.uint32),
        heaviest=int(8 * marginal * scale),
    )
