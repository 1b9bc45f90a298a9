"""The relaxation of one network: iterations, certified bounds, and starts for its subproblems."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.arrays import Array
from qmst_dist.bounds.semidefinite.certificate import add_curvature, least_corner, split_costs
from qmst_dist.bounds.semidefinite.iteration import iterate
from qmst_dist.bounds.semidefinite.starts import Start, cold_start, null_vector, with_rank
from qmst_dist.bounds.semidefinite.state import *
from qmst_dist.bounds.semidefinite.swaps import cheapest_swaps
from qmst_dist.bounds.units import Network

#: Iterations between two looks at the bound.
ROUND = 12
_EPSILON = 2.0**-52


def seconds_per_iteration(m: int, rank: int) -> float:
    """A model of one core's time, with a share of the work between rounds."""
    return 1e-5 + 2e-9 * m * m + 1.0e-10 * m * rank * (m + rank)


class Relaxation:
    """Needs a connected network with three vertices or more. Bounds are in its units."""

    def __init__(self, network: Network, start: Start | None = None) -> None:
        self.network = network
        n, m = network.n, len(network.costs)
        low, high = np.sort(network.ends, axis=1).T
        bundle = low * n + high
        self._pairs = np.where(bundle[:, None] == bundle, math.inf, network.pairs)
        self._tune = np.array(list(TUNE.values())[:11], dtype=float)
        self._slack, self._root = np.empty((2, m + 1, m + 1))
        self._weights, self._rises = np.empty(m), np.empty((2, m))
        self._links = np.empty((2, n), np.int32)
        self.iterations = 0
        self._load(start or cold_start(network))
        self._settling = 0 if start else 36

    def _load(self, start: Start) -> None:
        network, size = self.network, len(start.dual)
        normal = null_vector(network)
        factor = start.factor - np.outer(start.factor @ normal, normal)
        self._shift = start.shift
        self._state = State(
            network.ends.T.astype(np.uint32, order="C"), network.costs, self._pairs, normal,
            factor, factor.T @ factor, start.dual, np.zeros((size, size), np.float32), start.prices,
            np.empty((size - 1, size - 1), np.float32), start.probe,
            np.array([start.penalty, TUNE["radius"], 8.0]), self._tune,
        )  # fmt: skip
        self._scratch = new_scratch(self._state)
        self._steps = 0

    @property
    def rank(self) -> int:
        return len(self._state.factor)

    @property
    def fractions(self) -> Array:
        return self._state.boxed.diagonal()[:-1]

    def iterate(self, count: int) -> None:
        if self.iterations:
            self._adapt()
        iterate(self._state, self._scratch, self._steps, count)
        self._steps += count
        self.iterations += count
        if not math.isfinite(self._state.dual[-1, -1]):
            TUNE["blown"] = TUNE.get("blown", 0) + 1
            self._tune[SIG] *= 2
            self._load(cold_start(self.network))

    def _adapt(self) -> None:
        state = self._state
        ratio = state.gauges[RADIUS] / TUNE["radius"]
        if not 0.8 < ratio < 1.25 and state.gauges[PENALTY] * ratio > 1e-3:
            ratio = min(max(float(ratio), 0.7), 2.0)
            state.gauges[PENALTY] *= ratio
            state.dual[:] /= ratio
            state.prices[:] /= ratio
        spare, rank = state.gauges[SPARE_ROWS], self.rank
        step = 8 * (1 + rank // 100)
        low = TUNE.get("spare", 0.5) * step / 8
        if self.iterations < self._settling:
            return
        if spare < low and rank < len(state.dual) - 1:
            rank = min(rank + step, len(state.dual) - 1)
        elif spare > low + step + 1:
            rank -= step
        else:
            return
        self._state = state._replace(factor=with_rank(state.factor, rank, state.normal))
        factor = self._state.factor
        np.matmul(factor.T, factor, out=state.primal)
        self._scratch = new_scratch(self._state)

    def estimate(self) -> float:
        """What the bound would be if the dual matrix were negative semidefinite. Not valid."""
        state = self._state
        constant, self._size = split_costs(state, self._slack, self._weights, self._scratch.row)
        tree = cheapest_swaps(self.network.ends, self._weights, self._links, self._rises)
        self._linear = constant + tree
        return self._linear * state.gauges[PENALTY]

    def bound_at(self, shift: float) -> float:
        """After `estimate`: a valid bound, which is −inf if the shift is too small."""
        border, m = TUNE["border"], len(self._weights)
        square = self.network.n - 1 + border**2
        corner = least_corner(self._slack, shift, self._root)
        margin = 16 * (m + 8) * _EPSILON * square * (self._size + m * abs(shift))
        bound = self._linear - shift * square + corner * border**2 - margin
        self._bound = bound * self._state.gauges[PENALTY] if math.isfinite(bound) else -math.inf
        return self._bound

    def shift_for(self, bound: float) -> float:
        square = self.network.n - 1 + TUNE["border"] ** 2
        return (self._linear - bound / self._state.gauges[PENALTY]) / square

    def certify(self, growth: float = 1.7) -> float:
        """After `estimate`: a valid bound, from about the least shift that works."""
        shift = min(max(self._shift / growth, 1e-5), 0.01)
        for _ in range(30):
            # Just above the least shift that works, the quadratic term is very negative.
            if self.bound_at(shift) > -math.inf and self.shift_for(self._bound) < growth * shift:
                break
            shift *= growth
            growth *= 1.1
        self._shift = shift
        return self._bound

    def edge_bounds(self) -> Array:
        """After a finite bound, once: for each edge, bounds on the trees with it and without."""
        add_curvature(self._root, TUNE["border"], self._rises)
        return self._bound + self._state.gauges[PENALTY] * self._rises

    def start(self) -> Start:
        state = self._state
        penalty = float(state.gauges[PENALTY])
        return Start(state.factor, state.dual, state.prices, state.probe, penalty, self._shift)
