"""Chooses the search for an instance and a method. A family of searches is imported when used."""

from types import ModuleType

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.search.protocol import Searcher
from qmst_dist.trees.spanning import minimum_tree

_PUBLISHED = ("tabu-thresholding", "prufer-ga")
#: Under conflicts the tabu search runs up to this n × m, if a random tree breaks at least this many
#: for each of its edges. With no rows it also runs whenever there are at most so many edges.
_LARGEST_TABU_TABLE, _LEAST_TABU_LOAD, _ALWAYS_TABU_EDGES = 4_000_000, 0.15, 2000
#: Pair costs that are stored densely still count as a network's up to this many edges, if there
#: are at most so many edges for each vertex, or at most this share of the pairs has a cost.
_LARGEST_DENSE_NETWORK, _THIN, _FEW_PAIRS = 5000, 3, 0.25


def create_searcher(instance: Instance, method: str, index: int, seed: int) -> Searcher:
    """`index`, the search's number in the run, picks its random stream and, in a mix, its kind."""
    searcher: Searcher = _family(instance, method).create_searcher(instance, method, index, seed)
    return searcher


def warm_up(instance: Instance, method: str) -> None:
    """Compile, or load from the cache, the kernels that this instance needs."""
    _family(instance, method).warm_up(instance)


def seconds_per_move(instance: Instance, method: str) -> float:
    """An estimate from sizes alone, so that slices of a repeatable run are the same anywhere."""
    return float(_family(instance, method).seconds_per_move(instance))


def memory_needed(instance: Instance, method: str) -> int:
    """Bytes for each worker, beside the shared instance."""
    return int(_family(instance, method).memory_needed(instance))


def suits_annealing(instance: Instance) -> bool:
    """Whether the sparse search, which sees a conflict as a high pair cost, beats tabu search."""
    n, m, conflicts = instance.n, instance.m, len(instance.rules.conflicts)
    if not conflicts:
        return _is_network(instance) if instance.rows.size else instance.is_sparse
    if not _is_network(instance):
        return False
    if n * m > _LARGEST_TABU_TABLE or _cheap_edges_avoid_conflicts(instance):
        return True
    is_small = not instance.rows.size and (m <= _ALWAYS_TABU_EDGES or not instance.is_sparse)
    return not is_small and conflicts * n / m**2 < _LEAST_TABU_LOAD


def _is_network(instance: Instance) -> bool:
    pairs, n, m = instance.pairs, instance.n, instance.m
    if isinstance(pairs, SparsePairs):
        return True
    if m > _LARGEST_DENSE_NETWORK:
        return False
    is_thin = m <= min(_THIN * n, _ALWAYS_TABU_EDGES)
    return is_thin or bool(np.count_nonzero(pairs) <= _FEW_PAIRS * m**2)


def _cheap_edges_avoid_conflicts(instance: Instance) -> bool:
    """As with crossings: a random tree breaks many, and the minimum tree under a tenth of that."""
    conflicts = instance.rules.conflicts
    at_random = len(conflicts) * (instance.n / instance.m) ** 2
    if at_random < 10:
        return False
    tree = minimum_tree(instance.n, instance.ends, instance.costs)
    return bool(10 * np.isin(conflicts, tree).all(axis=1).sum() < at_random)


def _family(instance: Instance, method: str) -> ModuleType:
    if method in _PUBLISHED and instance.rows.size:
        raise InputError(
            f"{option('method', method)} is a published heuristic that cannot keep degrees or "
            f"limits; use {option('method', 'auto')}"
        )
    if method == "tabu-thresholding":
        from qmst_dist.search.thresholding import search as thresholding

        return thresholding
    if method == "prufer-ga":
        from qmst_dist.search.prufer import search as prufer

        return prufer
    anneals = suits_annealing(instance)
    if anneals and instance.rows.size:
        from qmst_dist.search.constrained import search as constrained

        return constrained
    if anneals:
        from qmst_dist.search.sparse import search as sparse

        return sparse
    if len(instance.rules.conflicts):
        from qmst_dist.search.conflicts import search as conflicts

        return conflicts
    from qmst_dist.search.tabu import search as tabu

    return tabu
