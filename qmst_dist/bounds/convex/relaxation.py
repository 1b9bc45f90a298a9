"""The convex relaxation over the spanning tree polytope, solved by Frank–Wolfe steps.

With H the halved pair costs, a tree x costs (c − d)ᵀx + xᵀ(H + D)x for any diagonal D with entries
d. Once H + D is semidefinite, the tangent at any point is a linear underestimator, and so the
minimum spanning tree under the gradient gives a bound. The rows are dualised, with
multipliers from an augmented Lagrangian. Conflicts are left out.
"""

import math
from collections.abc import Iterator

import numpy as np

from qmst_dist.bounds.convex.diagonal import convexifying_diagonal
from qmst_dist.bounds.semidefinite.swaps import cheapest_swaps, swap_scratch
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.trees.spanning import minimum_tree

#: Each round fits the diagonal anew, smallest on the edges that the last left fractional.
_ROUNDS, _STEPS_A_ROUND, _STEPS_A_REPORT = 2, 240, 20
#: Multipliers take this many times the steps to settle, and are updated at this interval.
_EFFORT_WITH_ROWS, _STEPS_AN_UPDATE = 5, 5
#: The penalty's curvature, against that of a typical edge.
_PENALTY = 1.0


class ConvexRelaxation:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._halves = halves = np.where(network.pairs < math.inf, network.pairs, 0) / 2
        #: In the network's units, rounding errors allowed for.
        self.bound = -math.inf
        #: The latest step's spanning tree.
        self.tree: Tree = minimum_tree(network.n, network.ends, network.costs)
        self.fractions = np.zeros(len(halves))
        self.fractions[self.tree] = 1
        self._rows = rows = network.rows.to_scipy(len(halves))
        self._columns = rows.T.tocsr()
        self._multipliers = np.zeros(network.rows.size)
        # Frank–Wolfe steps stall on a long row whose penalty is as stiff as a short one's.
        self._row_scales = np.sqrt(np.diff(rows.indptr)) / (1 + (rows * rows).sum(axis=1))
        self._edge_bounds = np.full((2, len(halves)), -math.inf)

    def steps(self) -> Iterator[float]:
        """Yields each step's modelled seconds. The bounds are valid after any of them."""
        m, weights = len(self._halves), 1 / (1 + self._halves.sum(axis=1))
        effort = _EFFORT_WITH_ROWS if self._network.rows.size else 1
        for _ in range(_ROUNDS):
            diagonal = yield from convexifying_diagonal(self._halves, weights)
            for _ in range(effort * _STEPS_A_ROUND // _STEPS_A_REPORT):
                self._descend(diagonal)
                rises = self._certify(diagonal)
                yield _STEPS_A_REPORT * (5e-5 + 1e-7 * m + 1e-9 * m * self._network.n)
            closeness = 1 / (1 + np.minimum(rises.max(axis=0) / (diagonal + 1), 30) ** 2)
            weights = self.fractions * (1 - self.fractions) + 0.05 * closeness

    def edge_bounds(self) -> Array:
        """(2, m) bounds on the trees with each edge, and on those without."""
        return self._edge_bounds

    def _descend(self, diagonal: Array) -> None:
        network, halves, point = self._network, self._halves, self.fractions
        product = halves @ point + diagonal * point
        penalties = _PENALTY * np.median(diagonal) * self._row_scales
        for step in range(1, _STEPS_A_REPORT + 1):
            excess = self._rows @ point - network.rows.limits
            multipliers = np.maximum(0, self._multipliers + penalties * excess)
            if step % _STEPS_AN_UPDATE == 0:
                self._multipliers = multipliers
            gradient = network.costs - diagonal + 2 * product + self._columns @ multipliers
            self.tree = minimum_tree(network.n, network.ends, gradient)
            target = np.zeros(len(point))
            target[self.tree] = 1
            change = halves[self.tree].sum(axis=0) + diagonal * target - product
            slope, curvature = gradient @ (target - point), (target - point) @ change
            curvature += (penalties * (multipliers > 0)) @ (self._rows @ (target - point)) ** 2 / 2
            length = min(1.0, max(0.0, -slope / (2 * curvature))) if curvature > 0 else 1.0
            point, product = point + length * (target - point), product + length * change
        self.fractions = np.clip(point, 0, 1)

    def _certify(self, diagonal: Array) -> Array:
        """Enter the bounds of the tangent here. Returns what forcing each edge adds to it."""
        network, point = self._network, self.fractions
        product = self._halves @ point + diagonal * point
        multipliers, limits = self._multipliers, network.rows.limits
        # Each sum is exact to this share of its terms' sizes.
        error = (len(point) + len(limits) + 8) * 2.0**-51
        sizes = network.costs + diagonal + 2 * product + abs(self._columns) @ multipliers
        gradient = network.costs - diagonal + 2 * product + self._columns @ multipliers
        gradient -= error * sizes
        rises = np.empty((2, len(point)))
        total = cheapest_swaps(network.ends, gradient, swap_scratch(network.n), rises)
        curved = point @ product
        margin = error * (2 * curved + multipliers @ np.abs(limits) + network.n * sizes.max())
        bound = total - curved - multipliers @ limits - margin
        self.bound = max(self.bound, bound)
        self._edge_bounds = np.maximum(self._edge_bounds, bound + rises)
        return rises
