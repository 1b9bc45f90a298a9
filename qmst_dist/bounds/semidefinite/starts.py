"""Starting points for the splitting method: cold, or from the spectral bound."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.semidefinite.cuts import Cuts, first_cuts
from qmst_dist.bounds.semidefinite.iteration import USUAL_RADIUS
from qmst_dist.bounds.semidefinite.state import BORDER
from qmst_dist.bounds.spectral.ascent import Ascent
from qmst_dist.bounds.spectral.tiles import Tiles
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array

#: In units, of which any two costs that differ are at least one apart.
LEAST_PENALTY = 1e-3
#: The length of a column that is added to the factor.
_SEED_LENGTH = 0.05


class Start(NamedTuple):
    """Named as in `State`. Any finite values give valid bounds."""

    factor: Array
    dual: Array
    cuts: Cuts
    probe: Array
    penalty: float
    #: The last shift that made the dual matrix definite.
    shift: float = 0.0
    #: Iterations until the next review of each.
    rank_due: int = 32
    cuts_due: int = 32

    @property
    def nbytes(self) -> int:
        cuts = self.cuts
        return self.factor.nbytes + self.dual.nbytes + cuts.amounts.nbytes + cuts.multipliers.nbytes


def null_vector(network: Network) -> Array:
    m, last = len(network.costs), (network.n - 1) / BORDER
    length = math.sqrt(m + last**2)
    normal = np.full(m + 1, 1 / length, np.float32)
    normal[m] = -last / length
    return normal


def cold_start(network: Network) -> Start:
    """Every edge equally likely, and a dual matrix that takes out the costs' row means."""
    n, m = network.n, len(network.costs)
    halves = _without_outliers(network.pairs) / 2
    levels = halves.sum(axis=1) / (m - 1)
    levels -= levels.mean() / 2
    halves -= levels[:, None]
    halves -= levels
    np.fill_diagonal(halves, 0)
    linear = _without_outliers(network.costs) + 2 * (n - 2) * levels
    deviation = math.hypot(math.sqrt(m) * halves.std(), 0.2 * linear.std())
    penalty = max(deviation, LEAST_PENALTY)

    null = np.append(np.ones(m), -(n - 1) / BORDER).astype(np.float32)
    shares = (np.append(levels, linear.mean() / (2 * BORDER)) / penalty).astype(np.float32)
    dual = -np.outer(null, shares)
    dual = dual + dual.T
    spread = with_rank(np.empty((m + 1, 0), np.float32), first_rank(m) - 1, null_vector(network))
    return _start_at(network, np.full(m, (n - 1) / m), spread, dual, penalty)


def spectral_start(network: Network, unit: Fraction, ascent: Ascent, root: Tiles) -> Start:
    """The spectral bound's point, for a network with this unit of cost.

    The square of `root` is about proportional to the covariance of x.
    """
    point, k, m = ascent.point, network.n - 1, len(network.costs)
    dual, ratio = np.zeros((m + 1, m + 1), np.float32), float(ascent.units.scale.unit / unit)
    root.copy_into(dual)
    spread = dual @ np.random.default_rng(0).standard_normal((m + 1, first_rank(m) - 1), np.float32)
    point.pairs.copy_into(dual)
    np.fill_diagonal(dual[:m, :m], point.diagonal - point.shift)
    slopes = ascent.costs + ascent.level - point.diagonal + point.shift
    dual[m, :m] = dual[:m, m] = slopes / (2 * BORDER)
    dual[m, m] = -(point.estimate(ascent.costs, k) + k * ascent.level) / BORDER**2
    penalty = max(ratio * ascent.width / USUAL_RADIUS, LEAST_PENALTY)
    dual *= -ratio / penalty
    return _start_at(network, ascent.fractions, spread, dual, penalty)


def _start_at(
    network: Network, fractions: Array, spread: Array, dual: Array, penalty: float
) -> Start:
    """The columns of `spread` share the variance of x, so that the trace is right at once."""
    variance = np.abs(fractions * (1 - fractions)).sum()
    spread *= math.sqrt(variance) / (np.linalg.norm(spread) + 1e-20)
    factor = np.column_stack((np.append(fractions, BORDER).astype(np.float32), spread))
    return Start(factor, dual, first_cuts(network), factor[:, -1].copy(), penalty)


def first_rank(m: int) -> int:
    """About what random costs need."""
    return min(m, 8 * math.ceil(0.45 * m / 8 + 0.5))


def with_rank(factor: Array, rank: int, normal: Array) -> Array:
    """The factor without its least important directions, or with small new ones."""
    size, columns = factor.shape
    if rank < columns:
        return factor @ np.linalg.eigh(factor.T @ factor)[1][:, -rank:]
    fresh = np.random.default_rng(columns).standard_normal((size, rank - columns), np.float32)
    fresh -= np.outer(normal, normal @ fresh)
    return np.hstack([factor, fresh * np.float32(_SEED_LENGTH / math.sqrt(size))])


def _without_outliers(costs: Array) -> Array:
    """Prohibitive costs and conflicts keep edges out, and say nothing about the scale."""
    sample = costs.reshape(-1)[:: 1 + costs.size // 4001]
    sample = sample[(sample > 0) & (sample < math.inf)]
    typical = np.partition(sample, len(sample) // 2)[len(sample) // 2] if len(sample) else 0.0
    return np.where(costs > 30 * typical, 2 * typical, costs)
