"""The Prüfer genetic algorithm on crisp costs."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.penalised import penalised_costs, seconds_per_evaluation, tree_costs
from qmst_dist.search.protocol import Searcher
from qmst_dist.search.prufer.genetic import PruferSearch
from qmst_dist.support.arrays import Array
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.spanning import minimum_tree


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    return _search(instance, random_state(seed, index), _population_size(instance))


def warm_up(instance: Instance) -> None:
    search = _search(instance, random_state(0), 2)
    search.receive(minimum_tree(instance.n, instance.ends, instance.costs))
    search.advance(3)


def seconds_per_move(instance: Instance) -> float:
    is_complete = 2 * instance.m >= instance.n * (instance.n - 1)
    repair = 0 if is_complete else 2e-8 * instance.m
    return 1e-7 * instance.n + repair + seconds_per_evaluation(instance)


def memory_needed(instance: Instance) -> int:
    population = 12 * instance.n * _population_size(instance)
    return population + 100 * instance.m + 64 * len(instance.rules.conflicts)


def _population_size(instance: Instance) -> int:
    return max(30, min(100, 1_000_000 // instance.n))


def _search(instance: Instance, random: Array, size: int) -> PruferSearch:
    model = penalised_costs(instance)
    return PruferSearch(
        instance, lambda trees: tree_costs(model, trees).astype(np.float64), random, size
    )
