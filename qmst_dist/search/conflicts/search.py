"""The search under conflicts: weighted tabu search, or on large sparse instances annealing."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import Rules
from qmst_dist.model.pair_costs import SparsePairs, as_sparse
from qmst_dist.search.conflicts.walker import Walker
from qmst_dist.search.islands import Island
from qmst_dist.search.iterated import IteratedSearch
from qmst_dist.search.protocol import Searcher
from qmst_dist.search.sparse import search as sparse
from qmst_dist.support.arrays import frozen
from qmst_dist.trees.randomness import random_state

#: With sparse pair costs, the tabu search runs up to this many edges; and beyond, up to this
#: n × m, if a random tree breaks at least this many conflicts for each of its edges.
_ALWAYS_TABU_EDGES, _LARGEST_TABU_TABLE, _LEAST_TABU_LOAD = 2000, 4_000_000, 0.15


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    if suits_annealing(instance):
        return sparse.create_searcher(instance, method, index, seed)
    rng = np.random.default_rng([seed, index])
    kind = IteratedSearch if method == "tabu" else Island
    return kind(instance, Walker(instance, rng, random_state(seed, index)), rng)


def suits_annealing(instance: Instance) -> bool:
    """Whether the sparse search does better, with each conflict as a high pair cost."""
    n, m = instance.n, instance.m
    if not instance.is_sparse or m <= _ALWAYS_TABU_EDGES:
        return False
    load = len(instance.rules.conflicts) * n / m**2
    return n * m > _LARGEST_TABU_TABLE or load < _LEAST_TABU_LOAD


def warm_up(instance: Instance) -> None:
    if suits_annealing(instance):
        sparse.warm_up(instance)
        return
    zeros = frozen(np.zeros((3, 3), instance.pairs.dtype))
    pairs = as_sparse(zeros) if instance.is_sparse else zeros
    rules = Rules(conflicts=frozen([(0, 1)], np.int32))
    create_searcher(sparse.triangle(pairs, rules), "tabu", 0, 0).advance(1)


def seconds_per_move(instance: Instance) -> float:
    if suits_annealing(instance):
        return sparse.seconds_per_move(instance)
    conflicts = len(instance.rules.conflicts)
    return 3e-6 + 6e-9 * instance.m + 3e-8 * instance.n + 1e-10 * conflicts


def memory_needed(instance: Instance) -> int:
    if suits_annealing(instance):
        return sparse.memory_needed(instance)
    entries = len(instance.pairs.values) if isinstance(instance.pairs, SparsePairs) else 0
    return 8 * (instance.n + 10) * instance.m + 8 * entries + 80 * len(instance.rules.conflicts)
