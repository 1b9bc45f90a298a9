"""Tabu searches and islands for dense pair costs."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.islands import Island
from qmst_dist.search.iterated import IteratedSearch
from qmst_dist.search.protocol import Searcher
from qmst_dist.search.tabu.walker import TabuSettings, Walker
from qmst_dist.trees.randomness import random_state


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    settings = TabuSettings(min(20, instance.m - instance.n + 1), 3, 2000)
    walker = Walker(instance, settings, random_state(seed, index))
    kind = IteratedSearch if method == "tabu" else Island
    return kind(instance, walker, np.random.default_rng([seed, index]))


def warm_up(instance: Instance) -> None:
    create_searcher(instance, "tabu", 0, 0).advance(1)


def seconds_per_move(instance: Instance) -> float:
    return 1e-6 + 1e-8 * instance.n + 5e-10 * instance.m * instance.pairs.dtype.itemsize


def memory_needed(instance: Instance) -> int:
    return 64 * instance.m + instance.n**2 // 8
