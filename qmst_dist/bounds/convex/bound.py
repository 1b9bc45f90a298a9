"""The convex bound of a whole instance, and the instances that it is for."""

import numpy as np

from qmst_dist.bounds.convex.diagonal import sweep_seconds
from qmst_dist.bounds.convex.relaxation import ConvexRelaxation
from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.bounds.units import in_units
from qmst_dist.instance import Instance

#: Its steps cannot pause, and on more edges they would take seconds.
_MOST_EDGES = 4000
#: On fewer edges the other bounds prove at once.
_FEWEST_EDGES = 60
_SAMPLE = 150
#: In a covariance matrix, the second eigenvalue is well above the size of the least. In a
#: random one the two are alike.
_CONVEXITY = 1.5
_ITERATION_SECONDS = 0.01


class ConvexBound:
    def __init__(self, instance: Instance) -> None:
        network, self._scale = in_units(instance)
        self._relaxation = ConvexRelaxation(network)
        self._steps = self._relaxation.steps()

    def advance(self, iterations: int, incumbent_cost: float) -> BoundReport:
        spent, converged = 0.0, True
        for seconds in self._steps:
            if (spent := spent + seconds) >= iterations * _ITERATION_SECONDS:
                converged = False
                break
        made = min(iterations, 1 + int(spent / _ITERATION_SECONDS))
        relaxation = self._relaxation
        return BoundReport(
            self._scale.cost_below(relaxation.bound), made, converged, (relaxation.tree,)
        )


def suits(instance: Instance) -> bool:
    """Whether the pair costs among a typical edge's strongest partners are nearly convex."""
    pairs = instance.pairs
    if not isinstance(pairs, np.ndarray) or not _FEWEST_EDGES <= instance.m <= _MOST_EDGES:
        return False
    totals = np.abs(pairs[:: 1 + instance.m // 300]).sum(axis=0, dtype=float) + 1e-150
    nearness = pairs[np.argsort(totals)[instance.m // 2]] / totals
    edges = np.argsort(-nearness, kind="stable")[:_SAMPLE]
    sample = pairs[np.ix_(edges, edges)].astype(float)
    sizes = np.sqrt(np.abs(sample).sum(axis=1)) + 1e-150
    values = np.linalg.eigvalsh(sample / sizes / sizes[:, None])
    return bool(values[-2] > -_CONVEXITY * values[0])


def needs(instance: Instance) -> Needs:
    first_bound = 20 * sweep_seconds(instance.m)
    return Needs(48 * instance.m**2, _ITERATION_SECONDS, 1 + int(first_bound / _ITERATION_SECONDS))


def warm_up(instance: Instance) -> None:
    triangle = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4], np.eye(3, k=1))
    ConvexBound(triangle).advance(10**6, np.inf)
