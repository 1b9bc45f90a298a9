"""From a sample of the pair costs: where to clip them, and which bounds they promise."""

import math

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_constrained
from qmst_dist.model.pair_costs import SparsePairs, off_diagonal
from qmst_dist.support.arrays import Array

_SAMPLE = 200
#: An eigenvalue this far beyond those of random costs comes from structure, and grows with m.
_OUTLIER = 1.2
#: Of noise: how far the largest cost lies above the mean, and the spread of the edges' linear costs
#: over the spread of a row's sum.
_MOST_DEVIATIONS, _MOST_LINEAR_SPREAD = 5.0, 2.0


def sampled_edges(m: int) -> slice:
    return slice(0, m, 1 + m // _SAMPLE)


def best_threshold(sample: Array, k: int, m: int) -> tuple[float, float]:
    """The threshold that would be best for random costs, and their spectral radius with it."""

    def outcome(threshold: float) -> tuple[float, float, float]:
        mean, centred = _clipped(sample, threshold)
        radius = 2 * math.sqrt(m) * float(centred.std())
        return (k - 1) * mean - (1 - k / m) * radius, threshold, radius

    thresholds = np.unique(np.quantile(off_diagonal(sample), np.linspace(0, 1, 21)))
    return max(map(outcome, thresholds.tolist()))[1:]


def suits(instance: Instance) -> bool:
    """Whether the pair costs are dense and irregular enough for the bound to gain from them."""
    if isinstance(instance.pairs, SparsePairs) or instance.m < 3:
        return False
    sample, k, m = _sample(instance), instance.n - 1, instance.m
    threshold, radius = best_threshold(sample, k, m)
    mean, centred = _clipped(sample, threshold)
    depth, growth = -float(np.linalg.eigvalsh(centred)[0]), m / len(sample)
    if depth * math.sqrt(growth) > _OUTLIER * radius:
        radius = depth * growth
    return (k - 1) * mean > (1 - k / m) * radius


def is_like_noise(instance: Instance) -> bool:
    """Whether the pair costs look like independent draws, and weigh as much as the edge costs.

    Then the semidefinite bound is far above the Lagrangian ones, which need not even be compiled.
    """
    if is_constrained(instance) or not suits(instance):
        return False
    sample, m = _sample(instance), instance.m
    entries, centred = off_diagonal(sample), _clipped(sample, math.inf)[1]
    spread = entries.std()
    radius = np.abs(np.linalg.eigvalsh(centred)).max()
    linear = instance.costs[sampled_edges(m)] + (instance.n - 2) * sample.mean(axis=1)
    return bool(
        entries.max() - entries.mean() < _MOST_DEVIATIONS * spread
        and off_diagonal(centred).std() > spread / _OUTLIER
        and radius < _OUTLIER * 2 * math.sqrt(len(sample)) * spread
        and linear.std() < _MOST_LINEAR_SPREAD * math.sqrt(m) * spread
    )


def _sample(instance: Instance) -> Array:
    """Of dense pair costs, above their least."""
    assert not isinstance(instance.pairs, SparsePairs)
    edges = sampled_edges(instance.m)
    sample = instance.pairs[edges, edges].astype(np.float64, order="C")
    sample -= off_diagonal(sample).min()
    np.fill_diagonal(sample, 0)
    return sample


def _clipped(sample: Array, threshold: float) -> tuple[float, Array]:
    """The mean off the diagonal, and the matrix without its rows' and columns' means."""
    clipped = np.minimum(sample, threshold)
    np.fill_diagonal(clipped, 0)
    means = clipped.sum(axis=1) / (len(sample) - 1)
    mean = float(means.mean())
    clipped += mean - means - means[:, None]
    np.fill_diagonal(clipped, 0)
    return mean, clipped
