"""The search under conflicts."""

import numpy as np

from qmst_dist.arrays import frozen
from qmst_dist.instance import Instance
from qmst_dist.pair_costs import SparsePairs, as_sparse
from qmst_dist.rules import Rules
from qmst_dist.search.conflicts.walker import Walker
from qmst_dist.search.islands import Island
from qmst_dist.search.iterated import IteratedSearch
from qmst_dist.search.protocol import Searcher
from qmst_dist.search.sparse import search as sparse
from qmst_dist.trees.randomness import random_state

#: Beyond this n × m, sparse instances go to the sparse search, with conflicts as high pair costs.
_LARGEST_SPARSE_TABLE = 3_000_000


def _is_large(instance: Instance) -> bool:
    return instance.is_sparse and instance.n * instance.m > _LARGEST_SPARSE_TABLE


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    if _is_large(instance):
        return sparse.create_searcher(instance, method, index, seed)
    rng = np.random.default_rng([seed, index])
    kind = IteratedSearch if method == "tabu" else Island
    return kind(instance, Walker(instance, rng, random_state(seed, index)), rng)


def warm_up(instance: Instance) -> None:
    if _is_large(instance):
        sparse.warm_up(instance)
        return
    ends, costs = frozen([(0, 1), (1, 2), (0, 2)], np.int32), frozen([1, 1, 1], np.int64)
    zeros = frozen(np.zeros((3, 3), instance.pairs.dtype))
    pairs = as_sparse(zeros) if isinstance(instance.pairs, SparsePairs) else zeros
    rules = Rules(conflicts=frozen([(0, 1)], np.int32))
    create_searcher(Instance((0, 1, 2), ends, costs, pairs, rules), "tabu", 0, 0).advance(1)


def seconds_per_move(instance: Instance) -> float:
    return sparse.seconds_per_move(instance) if _is_large(instance) else 1e-6 + 1e-8 * instance.m


def memory_needed(instance: Instance) -> int:
    if _is_large(instance):
        return sparse.memory_needed(instance)
    entries = len(instance.pairs.values) if isinstance(instance.pairs, SparsePairs) else 0
    return 8 * (instance.n + 10) * instance.m + 8 * entries + 80 * len(instance.rules.conflicts)
