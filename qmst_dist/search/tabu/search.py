"""Tabu searches and islands for dense pair costs."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.islands import Island, IslandSettings
from qmst_dist.search.iterated import IteratedSearch, IterationSettings
from qmst_dist.search.protocol import Searcher
from qmst_dist.search.tabu.state import marginal_type
from qmst_dist.search.tabu.walker import Walker, suitable_settings
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.spanning import minimum_tree


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    settings, rng = suitable_settings(instance), np.random.default_rng([seed, index])
    if method == "tabu" or (method == "auto" and index % 2):
        # With no population to feed, long rounds do best.
        settings = settings._replace(phase_growth=0.05)
        walker = Walker(instance, settings, random_state(seed, index))
        return IteratedSearch(instance, walker, rng, IterationSettings(stale_rounds=4))
    walker = Walker(instance, settings, random_state(seed, index))
    return Island(instance, walker, rng, IslandSettings(size=8, spacing=0.2, mutation=0.3))


def warm_up(instance: Instance) -> None:
    walker = Walker(instance, suitable_settings(instance), random_state(0))
    walker.begin(minimum_tree(instance.n, instance.ends, instance.costs))
    walker.improve(1)
    # A trade of leaves would wait for the end of a descent.
    walker.best_trade()


def seconds_per_move(instance: Instance) -> float:
    row_bytes = instance.m * (instance.pairs.dtype.itemsize + marginal_type(instance).itemsize)
    return 1e-6 + 1e-8 * instance.n + 1e-11 * instance.n**2 + 1e-10 * row_bytes


def memory_needed(instance: Instance) -> int:
    return 160 * instance.m + 1200 * instance.n + instance.n**2 // 8 + 80 * len(instance.rows.edges)
