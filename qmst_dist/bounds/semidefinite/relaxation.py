"""The relaxation of one network: iterations, certified bounds, and starts for its subproblems."""

import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from qmst_dist.bounds.cores import run_on_cores
from qmst_dist.bounds.semidefinite import certificate, iteration
from qmst_dist.bounds.semidefinite.cuts import Cuts
from qmst_dist.bounds.semidefinite.iteration import USUAL_RADIUS, StepParameters
from qmst_dist.bounds.semidefinite.starts import (
    LEAST_PENALTY,
    Start,
    cold_start,
    null_vector,
    with_rank,
)
from qmst_dist.bounds.semidefinite.state import (
    BORDER,
    COSTS_ARE_STALE,
    RADIUS,
    TRAVELLED,
    Scratch,
    State,
    new_scratch,
)
from qmst_dist.bounds.semidefinite.swaps import cheapest_swaps, swap_scratch
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array

#: Over-relaxation is faster, but can keep up an oscillation, which a large shift gives away.
_BOLD, _CAUTIOUS = StepParameters(1.33, 0.8, 0.56, 2), StepParameters(1.3, 2.0, 0.95, 1)
_LARGE_SHIFT = 0.15
#: Once x is concentrated, its own direction oscillates unless the curvature is the first of these,
#: less the second over the largest eigenvalue.
_CURVATURE, _CURVATURE_SPARED = 1.3, 4.3
#: The barrier speeds convergence but lowers the bound, so it fades as iterations go on.
_BARRIER, _LEAST_BARRIER, _BARRIER_KEPT, _BARRIER_HALF_LIFE = 3.5e-3, 1e-4, 8, 16
#: Iterations between reviews of the parameters.
_ROUND = 8
#: Iterations between reviews of the rank: after a change, and otherwise.
_RANK_INTERVAL, _IDLE_RANK_INTERVAL = 24, 144
#: And of the cuts: with many subtours, with few, and with none.
_CUT_INTERVALS = 24, 96, 192
_RANK_STEP = 8
_SHIFT_GROWTH, _LEAST_SHIFT, _USUAL_SHIFT, _MOST_SHIFTS = 1.7, 1e-5, 0.01, 25
_EPSILON = 2.0**-52


def seconds_per_iteration(m: int, rank: int) -> float:
    """A model of one core's time, with a share of the work between iterations."""
    return 2e-5 + 2.5e-9 * m * m + 0.55e-10 * m * rank * (m + rank)


class Relaxation:
    """Needs a connected network with a cycle and three vertices. Bounds are in its units."""

    _state: State
    _scratch: Scratch
    _cuts: Cuts
    #: The shift of the last certificate.
    _shift: float
    _step_parameters = _BOLD

    def __init__(self, network: Network, start: Start | None = None) -> None:
        self.network, self.iterations = network, 0
        n, m = network.n, len(network.costs)
        self._pairs = np.empty((m, m))
        self._slack, self._root = np.empty((2, m + 1, m + 1))
        self._weights, self._rises = np.empty(m), np.empty((2, m))
        #: |x̂|², which is the same for all trees.
        self._square = n - 1 + BORDER**2
        #: The costs have been split in float64 for the present iterate.
        self._is_split = False
        self._load(start or cold_start(network))

    @property
    def rank(self) -> int:
        return self._state.factor.shape[1]

    @property
    def fractions(self) -> Array:
        return self._state.boxed.diagonal()[:-1]

    def stiffnesses(self) -> Array:
        """For each edge, the dual matrix's curvature as x_e grows at the others' expense."""
        dual = self._state.dual[:-1, :-1]
        means = dual.sum(axis=1) / len(dual)
        return np.maximum(2 * means - dual.diagonal() - means.sum() / len(dual), 1e-3)

    def iterate(self, count: int, cores: int = 1) -> None:
        self._is_split, last = False, self.iterations + count
        while self.iterations < last:
            if self.iterations % _ROUND == 0:
                self._review()
            count = min(last - self.iterations, _ROUND - self.iterations % _ROUND)
            run = partial(
                iteration.iterate,
                self._state, self._scratch, self._step_parameters, self.penalty, self._floor,
            )  # fmt: skip
            if cores == 1:
                run(self.iterations, count, iteration.ALL_STAGES, 0, len(self._slack))
            else:
                for number in range(self.iterations, self.iterations + count):
                    _iterate_on_cores(partial(run, number, 1), len(self._slack), cores)
            self.iterations += count
            self._rank_due -= count
            self._cuts_due -= count

    def estimate(self) -> float:
        """What the bound would be if the dual matrix were negative semidefinite. Not valid."""
        relaxation, self._is_split = self._step_parameters.relaxation, False
        self._linear = certificate.rough_weights(self._state, relaxation, self._weights)
        self._linear += self._tree_weight()
        return self._linear * self.penalty

    def bound_at(self, shift: float) -> float:
        """A valid bound, which is −inf if the shift is too small."""
        network = self.network
        if not self._is_split:
            self._linear, self._size = certificate.split_costs(
                self._state, network.n, self.penalty, self._step_parameters.relaxation,
                self._slack, self._weights, self._root,
            )  # fmt: skip
            self._linear += self._tree_weight()
            self._is_split = True
        m, corner = len(self._weights), certificate.least_corner(self._slack, shift, self._root)
        roundings = 16 * (m + len(self._cuts.limits) + 8)
        margin = roundings * _EPSILON * self._square * (self._size + m * abs(shift))
        bound = self._linear - shift * self._square + corner * BORDER**2 - margin
        self._bound = bound * self.penalty if math.isfinite(bound) else -math.inf
        return self._bound

    def shift_for(self, bound: float) -> float:
        """After `estimate`: about the largest shift that could give this bound."""
        return (self._linear - bound / self.penalty) / self._square

    def certify(self) -> float:
        """A valid bound, from about the best shift."""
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
        certificate.add_curvature(self._root, self._rises)
        return self._bound + self.penalty * self._rises

    def start(self) -> Start:
        state = self._state
        parts = state.factor, state.dual, self._cuts, state.probe
        return Start(*parts, self.penalty, self._shift, self._rank_due, self._cuts_due)

    def _tree_weight(self) -> float:
        network = self.network
        return cheapest_swaps(network.ends, self._weights, swap_scratch(network.n), self._rises)

    def _load(self, start: Start) -> None:
        network, size = self.network, len(start.dual)
        factor = np.zeros(start.factor.shape, np.float32)
        self._cuts, self.penalty, self._shift = start.cuts, start.penalty, start.shift
        self._rank_due, self._cuts_due = start.rank_due, start.cuts_due
        primal, boxed, lagrangian = np.zeros((3, size, size), np.float32)
        self._state = State(
            network.costs, self._pairs, null_vector(network), factor, primal,
            start.dual, boxed, lagrangian, start.probe, *start.cuts[:3],
        )  # fmt: skip
        self._scratch = new_scratch(factor)
        iteration.begin(self._state, self._scratch, network.ends, network.pairs, start.factor)

    def _review(self) -> None:
        if not math.isfinite(self._scratch.gauges[RADIUS] + self._state.dual[-1, -1]):
            self._load(cold_start(self.network))
        self._adapt_penalty(float(self._scratch.gauges[RADIUS]))
        self._step_parameters = _CAUTIOUS if self._shift > _LARGE_SHIFT else self._bold_steps()
        fading = 1 + max(0, self.iterations - _BARRIER_KEPT) / _BARRIER_HALF_LIFE
        self._floor = max(_BARRIER / fading, _LEAST_BARRIER)
        # Counted along the path from the root, so that a short node need not review at all.
        if self._rank_due <= 0:
            self._adapt_rank()
        if self._cuts_due <= 0:
            self._renew_cuts()
        self._scratch.gauges[TRAVELLED] = math.inf

    def _bold_steps(self) -> StepParameters:
        border = self._state.primal[:, -1]
        largest_eigenvalue = float(border @ border) / BORDER**2
        curvature = _CURVATURE - _CURVATURE_SPARED / max(largest_eigenvalue, 1.0)
        # Many subtours oscillate too, unless their multipliers move in every iteration.
        interval = 1 if self._has_many_subtours() else _BOLD.cut_interval
        return _BOLD._replace(curvature=max(curvature, _BOLD.curvature), cut_interval=interval)

    def _has_many_subtours(self) -> bool:
        return 2 * (len(self._cuts.limits) - self._cuts.lasting) > self.network.n

    def _adapt_penalty(self, radius: float) -> None:
        state, ratio = self._state, min(max(radius / USUAL_RADIUS, 0.7), 2.0)
        if not 0.8 < ratio < 1.25 and self.penalty * ratio > LEAST_PENALTY:
            self.penalty *= ratio
            state.dual[:] /= ratio
            state.multipliers[:] /= ratio
            self._scratch.gauges[COSTS_ARE_STALE] = True

    def _adapt_rank(self) -> None:
        """With no column to spare the factor sticks short of the solution; with many it is slow."""
        state, rank, self._rank_due = self._state, self.rank, _IDLE_RANK_INTERVAL
        # These columns would vanish but for the barrier.
        sizes = np.linalg.eigvalsh(state.factor.T @ state.factor)
        spare = int((sizes < 2 * math.sqrt(_BARRIER * self._floor)).sum())
        surplus = (spare - 4 - rank // 16) // _RANK_STEP * _RANK_STEP
        if spare < 2 + rank // 32 and rank < len(self._weights):
            wanted = min(rank + _RANK_STEP * (1 + rank // 100), len(self._weights))
        elif surplus > 0 and self._step_parameters is not _CAUTIOUS:
            wanted = rank - surplus
        else:
            return
        self._rank_due = _RANK_INTERVAL
        factor = with_rank(state.factor, wanted, state.normal)
        self._state = state._replace(factor=factor, primal=factor @ factor.T)
        self._scratch = new_scratch(factor)

    def _renew_cuts(self) -> None:
        state = self._state
        latest = state.boxed if self.iterations else state.primal
        self._cuts = self._cuts.renewed(self.network, latest)
        many, few, none = _CUT_INTERVALS
        has_subtours = len(self._cuts.limits) > self._cuts.lasting
        self._cuts_due = many if self._has_many_subtours() else few if has_subtours else none
        self._state = State(*state[:-3], *self._cuts[:3])


def _iterate_on_cores(run: Callable[[int, int, int], None], size: int, cores: int) -> None:
    blocks = list(itertools.pairwise(size * index // cores for index in range(cores + 1)))
    for whole, split in zip(iteration.STAGES[::2], iteration.STAGES[1::2], strict=True):
        run(whole, 0, size)
        run_on_cores(lambda call: run(*call), [(split, *rows) for rows in blocks], cores)
