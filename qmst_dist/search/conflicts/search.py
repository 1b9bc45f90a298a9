"""The search under conflicts: islands or an iterated search, over weighted tabu search."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import Rules
from qmst_dist.model.pair_costs import SparsePairs, as_sparse
from qmst_dist.search.conflicts.walker import Walker
from qmst_dist.search.islands import Island
from qmst_dist.search.iterated import IteratedSearch
from qmst_dist.search.protocol import Searcher
from qmst_dist.search.sparse.search import triangle
from qmst_dist.support.arrays import frozen
from qmst_dist.trees.randomness import random_state


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    rng = np.random.default_rng([seed, index])
    kind = IteratedSearch if method == "tabu" else Island
    return kind(instance, Walker(instance, rng, random_state(seed, index)), rng)


def warm_up(instance: Instance) -> None:
    zeros = frozen(np.zeros((3, 3), instance.pairs.dtype))
    pairs = as_sparse(zeros) if instance.is_sparse else zeros
    rules = Rules(conflicts=frozen([(0, 1)], np.int32))
    create_searcher(triangle(pairs, rules, instance.rows.size > 0), "tabu", 0, 0).advance(1)


def seconds_per_move(instance: Instance) -> float:
    conflicts = len(instance.rules.conflicts)
    return 3e-6 + 6e-9 * instance.m + 3e-8 * instance.n + 1e-10 * conflicts


def memory_needed(instance: Instance) -> int:
    entries = len(instance.pairs.values) if isinstance(instance.pairs, SparsePairs) else 0
    listed = len(instance.rules.conflicts) + len(instance.rows.edges)
    return 8 * (instance.n + 10) * instance.m + 8 * entries + 80 * listed
