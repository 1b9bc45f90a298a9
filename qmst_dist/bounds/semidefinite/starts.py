"""Starting points for the splitting method: from nothing, or from a parent's solution."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.semidefinite.state import BORDER
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array

#: In units, of which any two costs that differ are at least one apart.
LEAST_PENALTY = 1e-3
#: The length of a row that is added to the factor.
_SEED_LENGTH = 0.05


class Start(NamedTuple):
    """Named as in `State`. Any finite values give valid bounds."""

    factor: Array
    dual: Array
    prices: Array
    probe: Array
    penalty: float
    #: The last shift that made the dual matrix definite.
    shift: float

    @property
    def nbytes(self) -> int:
        return self.factor.nbytes + self.dual.nbytes + self.prices.nbytes

    def restricted(self, kept: Array, joined: Array, merged: Array) -> "Start":
        """For the network that keeps these edges, contracts `joined` and deletes the rest.

        `merged` gives each vertex's new number.
        """
        places = np.append(kept, len(self.dual) - 1)
        dual = self.dual[places].take(places, axis=1)
        prices = self.prices.take(kept, axis=1)
        if len(joined):
            # A contracted edge's x is 1, so its row of the dual matrix joins the border.
            rows = self.dual[joined].sum(axis=0) / BORDER
            dual[-1] += rows[places]
            dual[:, -1] += rows[places]
            dual[-1, -1] += rows[joined].sum() / BORDER
            sizes = np.bincount(merged)
            alone = np.flatnonzero(sizes[merged] == 1)
            fewer = np.zeros((len(sizes), len(kept)), np.float32)
            fewer[merged[alone]] = prices[alone]
            prices = fewer
        factor, probe = self.factor.take(places, axis=1), self.probe.take(places, axis=1)
        return Start(factor, dual, prices, probe, self.penalty, self.shift)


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
    spread = math.hypot(math.sqrt(m) * halves.std(), 0.2 * linear.std())
    penalty = max(spread, LEAST_PENALTY)

    null = np.append(np.ones(m), -(n - 1) / BORDER).astype(np.float32)
    shares = (np.append(levels, linear.mean() / (2 * BORDER)) / penalty).astype(np.float32)
    dual = -np.outer(null, shares)
    dual = dual + dual.T
    mean = np.append(np.full(m, (n - 1) / m), BORDER).astype(np.float32)
    factor = with_rank(mean[None], first_rank(m), null_vector(network))
    # The other rows share the variance of x, so that the trace is right from the start.
    factor[1:] *= math.sqrt((n - 1) * (1 - (n - 1) / m) / len(factor)) / _SEED_LENGTH
    prices = np.zeros((n, m), np.float32)
    return Start(factor, dual, prices, factor[-1:].copy(), penalty, 0.0)


def first_rank(m: int) -> int:
    """About what random costs need."""
    return min(m, 8 * math.ceil(0.45 * m / 8 + 0.5))


def with_rank(factor: Array, rank: int, normal: Array) -> Array:
    """The factor without its least important directions, or with small new ones."""
    rows, size = factor.shape
    if rank < rows:
        return np.linalg.eigh(factor @ factor.T)[1][:, -rank:].T @ factor
    fresh = np.random.default_rng(rows).standard_normal((rank - rows, size), np.float32)
    fresh -= np.outer(fresh @ normal, normal)
    return np.vstack([factor, fresh * np.float32(_SEED_LENGTH / math.sqrt(size))])


def _without_outliers(costs: Array) -> Array:
    """Prohibitive costs and conflicts keep edges out, and say nothing about the scale."""
    sample = costs.reshape(-1)[:: 1 + costs.size // 4001]
    sample = sample[(sample > 0) & (sample < math.inf)]
    typical = np.partition(sample, len(sample) // 2)[len(sample) // 2] if len(sample) else 0.0
    return np.where(costs > 30 * typical, 2 * typical, costs)
