"""The Lagrangian bounds as the solver sees them: their needs, and one object for any of them."""

import dataclasses

import numpy as np

from qmst_dist.bounds.lagrangian.dense import DenseRelaxation, seconds_per_row
from qmst_dist.bounds.lagrangian.relaxation import Relaxation
from qmst_dist.bounds.lagrangian.sparse import SECONDS_PER_ROW_ENTRY, SparseRelaxation
from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.constraints import Rules
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.support.arrays import frozen

#: Above this many edges, pair costs that suit the stars are stored sparse.
_MOST_EDGES_TO_INSPECT = 2000


class LagrangianBound:
    """A `Bounder`. Where iterations are long, `advance` makes a piece of one and may report none.

    `method` is gilmore-lawler, assad-xu, oncan-punnen, rlt1 or stars. On sparse pair costs the
    three in the middle, whose multipliers are dense, give way to the stars.

    >>> instance = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4], 1 - np.eye(3))
    >>> LagrangianBound(instance, "rlt1").advance(10, float("inf")).bound
    5.0
    """

    def __init__(self, instance: Instance, method: str) -> None:
        self._relaxation: Relaxation
        if follows_nonzeros(instance, method):
            self._relaxation = SparseRelaxation(instance, method != "gilmore-lawler")
        else:
            self._relaxation = DenseRelaxation(instance, method)

    def advance(self, iterations: int, incumbent_cost: float) -> BoundReport:
        return self._relaxation.advance(iterations, incumbent_cost)


def follows_nonzeros(instance: Instance, method: str) -> bool:
    return method == "stars" or (instance.is_sparse and instance.has_pair_costs)


def suits_stars(instance: Instance) -> bool:
    """Whether dense pair costs lie mostly between adjacent edges, where the stars beat RLT1."""
    if isinstance(instance.pairs, SparsePairs) or instance.m > _MOST_EDGES_TO_INSPECT:
        return False
    degrees = np.bincount(instance.ends.ravel())
    return bool(0 < np.count_nonzero(instance.pairs) <= 1.2 * (degrees * (degrees - 1)).sum())


def needs(instance: Instance, method: str) -> Needs:
    n, m, pairs, conflicts = instance.n, instance.m, instance.pairs, len(instance.rules.conflicts)
    constraints = conflicts + len(instance.rows.edges) // 2
    memory, seconds = 100 * (m + constraints), 1e-5 + 6e-8 * m + 1e-8 * constraints
    if follows_nonzeros(instance, method):
        entries = m + (len(pairs.values) if isinstance(pairs, SparsePairs) else m * m)
        if method == "gilmore-lawler":
            return Needs(
                memory + 100 * m + 8 * entries, seconds + SECONDS_PER_ROW_ENTRY * entries, 1
            )
        # Even the first iteration, which is Gilmore–Lawler's, gives a bound.
        return Needs(memory + 100 * m + 44 * entries, seconds + 1e-4 + 3e-8 * entries, 6)
    if not instance.has_pair_costs:
        return Needs(memory, seconds, 1)
    # The rows' trees are kept up to three times over when they are sharded.
    memory += 12 * m * n + {"rlt1": 4 * m * m, "oncan-punnen": 40 * m * n}.get(method, 0)
    # A subgradient step lifts n − 1 rows, and achieves little until each has had its turn.
    least = {"gilmore-lawler": 1, "assad-xu": 2}.get(method, 2 * m // n)
    return Needs(memory, seconds + m * seconds_per_row(n, m), least)


def warm_up(instance: Instance, method: str) -> None:
    """Load or compile the kernels, which do not depend on the type of the costs."""
    triangle = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4], 1 - np.eye(3))
    if len(instance.rules.conflicts):
        rules = Rules(conflicts=frozen([(0, 1)], np.int32))
        triangle = dataclasses.replace(triangle, rules=rules)
    if follows_nonzeros(instance, method):
        triangle = dataclasses.replace(triangle, pairs=pair_costs.as_sparse(triangle.pairs))
        SparseRelaxation(triangle, method != "gilmore-lawler").warm_up()
    else:
        DenseRelaxation(triangle, method if instance.has_pair_costs else "rlt1").warm_up()
