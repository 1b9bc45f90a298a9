"""The relaxation of one network: iterations, certified bounds, and starts for its subproblems."""

import math

import numpy as np

from qmst_dist.bounds.semidefinite.certificate import add_curvature, least_corner, split_costs
from qmst_dist.bounds.semidefinite.iteration import USUAL_RADIUS, StepParameters, iterate
from qmst_dist.bounds.semidefinite.starts import (
    LEAST_PENALTY,
    Start,
    cold_start,
    null_vector,
    with_rank,
)
from qmst_dist.bounds.semidefinite.state import BORDER, Scratch, State, new_scratch
from qmst_dist.bounds.semidefinite.swaps import cheapest_swaps
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array

#: Over-relaxation is faster, but can keep up an oscillation, which a large shift gives away.
_BOLD, _CAUTIOUS, _LARGE_SHIFT = StepParameters(1.6, 1.2, 0.65), StepParameters(1.3, 2.0, 0.8), 0.15
#: The barrier speeds convergence but lowers the bound, so in a long run it fades.
_BARRIER, _LEAST_BARRIER, _BARRIER_KEPT, _BARRIER_HALF_LIFE = 2e-3, 1e-4, 120, 24
#: Iterations before the rank is first reviewed, and between reviews.
_COLD_SETTLING, _WARM_SETTLING, _RANK_INTERVAL = 36, 8, 24
_RANK_STEP = 8
_SHIFT_GROWTH, _LEAST_SHIFT, _USUAL_SHIFT, _MOST_SHIFTS = 1.7, 1e-5, 0.01, 25
_EPSILON = 2.0**-52


def seconds_per_iteration(m: int, rank: int) -> float:
    """A model of one core's time, with a share of the work between iterations."""
    return 2e-5 + 6e-9 * m * m + 0.9e-10 * m * rank * (m + rank)


class Relaxation:
    """Needs a connected network with a cycle and three vertices. Bounds are in its units."""

    _state: State
    _scratch: Scratch
    #: The dual matrix's spectral radius, and the shift of the last certificate.
    _radius: float
    _shift: float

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
        self._rank_due = _WARM_SETTLING if start else _COLD_SETTLING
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
        if not math.isfinite(self._radius + self._state.dual[-1, -1]):
            self._load(cold_start(self.network))
        self._adapt_penalty(self._radius)
        self._step_parameters = _CAUTIOUS if self._shift > _LARGE_SHIFT else _BOLD
        halvings = max(0, self.iterations - _BARRIER_KEPT) / _BARRIER_HALF_LIFE
        floor = max(_BARRIER * 0.5**halvings, _LEAST_BARRIER)
        if self.iterations >= self._rank_due:
            self._adapt_rank(floor)
        settings = self.penalty, self._step_parameters, floor
        self._radius = iterate(self._state, self._scratch, *settings, self.iterations, count)
        self.iterations += count

    def estimate(self) -> float:
        """What the bound would be if the dual matrix were negative semidefinite. Not valid."""
        constant, self._size = split_costs(
            self._state, self.penalty, self._step_parameters.relaxation,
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
        # Large shifts belong to the first iterations, and fall quickly.
        shift = max(min(self._shift / growth, _USUAL_SHIFT), self._shift / 8, _LEAST_SHIFT)
        for _ in range(_MOST_SHIFTS):
            # Just above the least shift that works, the quadratic term is very negative.
            if self.shift_for(self.bound_at(shift)) < growth * shift:
                break
            shift *= growth
            growth = growth if shift < 1 else 4.0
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
        self._radius = USUAL_RADIUS

    def _adapt_penalty(self, radius: float) -> None:
        state, ratio = self._state, min(max(radius / USUAL_RADIUS, 0.7), 2.0)
        if not 0.8 < ratio < 1.25 and self.penalty * ratio > LEAST_PENALTY:
            self.penalty *= ratio
            state.dual[:] /= ratio
            state.prices[:] /= ratio

    def _adapt_rank(self, floor: float) -> None:
        """With no row to spare the factor sticks short of the solution; with many it is slow."""
        state, rank = self._state, self.rank
        self._rank_due = self.iterations + _RANK_INTERVAL
        # These rows would vanish but for the barrier.
        spare = int((np.linalg.eigvalsh(state.factor @ state.factor.T) < math.sqrt(floor)).sum())
        step = _RANK_STEP * (1 + rank // 100)
        if spare < step + rank // 16 and rank < len(self._weights):
            wanted = min(rank + step, len(self._weights))
        elif spare > step + rank // 2 and self._step_parameters is _BOLD:
            wanted = rank - step
        else:
            return
        factor = with_rank(state.factor, wanted, state.normal)
        self._state = state._replace(factor=factor, primal=factor.T @ factor)
        self._scratch = new_scratch(self._state)
