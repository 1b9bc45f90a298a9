"""The relaxation of one network: iterations, certified bounds, and starts for its subproblems."""

import math

import numpy as np

from qmst_dist.arrays import Array
from qmst_dist.bounds.semidefinite.certificate import add_curvature, least_corner, split_costs
from qmst_dist.bounds.semidefinite.iteration import USUAL_RADIUS, iterate
from qmst_dist.bounds.semidefinite.starts import (
    LEAST_PENALTY,
    Start,
    cold_start,
    null_vector,
    with_rank,
)
from qmst_dist.bounds.semidefinite.state import BORDER, State, new_scratch
from qmst_dist.bounds.semidefinite.swaps import cheapest_swaps
from qmst_dist.bounds.units import Network

#: Over-relaxation is faster, but can keep up an oscillation, which a large shift gives away.
_BOLD, _CAUTIOUS, _LARGE_SHIFT = 1.6, 1.1, 0.15
#: A cold start's rank says nothing for this many iterations.
_SETTLING = 36
_RANK_STEP = 8
_SHIFT_GROWTH, _LEAST_SHIFT, _MOST_FIRST_SHIFT, _MOST_SHIFTS = 1.7, 1e-5, 0.01, 25
_EPSILON = 2.0**-52


def seconds_per_iteration(m: int, rank: int) -> float:
    """A model of one core's time, with a share of the work between iterations."""
    return 2e-5 + 6e-9 * m * m + 0.9e-10 * m * rank * (m + rank)


class Relaxation:
    """Needs a connected network with a cycle and three vertices. Bounds are in its units."""

    def __init__(self, network: Network, start: Start | None = None) -> None:
        self.network, self.iterations = network, 0
        n, m = network.n, len(network.costs)
        low, high = np.sort(network.ends, axis=1).T
        bundle = low.astype(np.int64) * n + high
        self._pairs = np.where(bundle[:, None] == bundle, math.inf, network.pairs)
        self._slack, self._root = np.empty((2, m + 1, m + 1))
        self._weights, self._rises = np.empty(m), np.empty((2, m))
        self._links = np.empty((2, n), np.int32)
        #: |x̂|², which is the same for all trees.
        self._square = n - 1 + BORDER**2
        self._settled_at = 0 if start else _SETTLING
        self._load(start or cold_start(network))

    @property
    def rank(self) -> int:
        return len(self._state.factor)

    @property
    def fractions(self) -> Array:
        return self._state.boxed.diagonal()[:-1]

    def influences(self) -> Array:
        """For each edge, the sum of its squared covariances with all edges."""
        covariances = self._state.primal[:-1, :-1] - np.outer(self.fractions, self.fractions)
        return np.einsum("ef,ef->e", covariances, covariances)

    def iterate(self, count: int) -> None:
        if self._gauges is not None:
            self._adapt(*self._gauges)
        self._relaxation = _CAUTIOUS if self._shift > _LARGE_SHIFT else _BOLD
        self._gauges = iterate(
            self._state, self._scratch, self.penalty, self._relaxation, self.iterations, count
        )
        self.iterations += count

    def estimate(self) -> float:
        """What the bound would be if the dual matrix were negative semidefinite. Not valid."""
        constant, self._size = split_costs(
            self._state, self.penalty, self._relaxation,
            self._slack, self._weights, self._scratch.row,
        )  # fmt: skip
        tree = cheapest_swaps(self.network.ends, self._weights, self._links, self._rises)
        self._linear = constant + tree
        return self._linear * self.penalty

    def bound_at(self, shift: float) -> float:
        """After `estimate`: a valid bound, which is −inf if the shift is too small."""
        m, corner = len(self._weights), least_corner(self._slack, shift, self._root)
        margin = 16 * (m + 8) * _EPSILON * self._square * (self._size + m * abs(shift))
        bound = self._linear - shift * self._square + corner * BORDER**2 - margin
        self._bound = bound * self.penalty if math.isfinite(bound) else -math.inf
        return self._bound

    def shift_for(self, bound: float) -> float:
        """After `estimate`: about the largest shift that could give this bound."""
        return (self._linear - bound / self.penalty) / self._square

    def certify(self) -> float:
        """After `estimate`: a valid bound, from about the best shift."""
        growth = _SHIFT_GROWTH
        shift = min(max(self._shift / growth, _LEAST_SHIFT), _MOST_FIRST_SHIFT)
        for _ in range(_MOST_SHIFTS):
            # Just above the least shift that works, the quadratic term is very negative.
            if self.shift_for(self.bound_at(shift)) < growth * shift:
                break
            shift *= growth
            growth *= 1.1
        self._shift = shift
        return self._bound

    def edge_bounds(self) -> Array:
        """After `certify`, once: for each edge, bounds on the trees with it and without it."""
        if self._bound == -math.inf:
            return np.full_like(self._rises, -math.inf)
        add_curvature(self._root, self._rises)
        return self._bound + self.penalty * self._rises

    def start(self) -> Start:
        state = self._state
        return Start(state.factor, state.dual, state.prices, state.probe, self.penalty, self._shift)

    def _load(self, start: Start) -> None:
        network, size = self.network, len(start.dual)
        normal = null_vector(network)
        factor = start.factor - np.outer(start.factor @ normal, normal)
        self.penalty, self._shift = start.penalty, start.shift
        self._state = State(
            ends=network.ends.T.astype(np.uint32, order="C"),
            costs=network.costs,
            pairs=self._pairs,
            normal=normal,
            factor=factor,
            primal=factor.T @ factor,
            dual=start.dual,
            boxed=np.zeros((size, size), np.float32),
            prices=start.prices,
            priced=np.empty((size - 1, size - 1), np.float32),
            probe=start.probe,
        )
        self._scratch = new_scratch(self._state)
        self._gauges: tuple[float, float] | None = None

    def _adapt(self, radius: float, spare_rows: float) -> None:
        if not math.isfinite(radius + spare_rows):
            self._load(cold_start(self.network))
            return
        state, ratio = self._state, min(max(radius / USUAL_RADIUS, 0.7), 2.0)
        if not 0.8 < ratio < 1.25 and self.penalty * ratio > LEAST_PENALTY:
            self.penalty *= ratio
            state.dual[:] /= ratio
            state.prices[:] /= ratio
        if (
            self.iterations >= self._settled_at
            and (rank := self._rank_for(spare_rows)) != self.rank
        ):
            factor = with_rank(state.factor, rank, state.normal)
            self._state = state._replace(factor=factor, primal=factor.T @ factor)
            self._scratch = new_scratch(self._state)

    def _rank_for(self, spare_rows: float) -> int:
        step = _RANK_STEP * (1 + self.rank // 100)
        if spare_rows < step / 16:
            return max(self.rank, min(self.rank + step, len(self._weights)))
        return self.rank - step if spare_rows > 1.2 * step else self.rank
