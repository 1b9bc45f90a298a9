"""Chooses the search for an instance and a method. A family of searches is imported when used."""

from types import ModuleType

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.search.protocol import Searcher

_PUBLISHED = ("tabu-thresholding", "prufer-ga")
#: With sparse pair costs and conflicts, the tabu search runs up to this many edges; and beyond, up
#: to this n × m, if a random tree breaks at least this many conflicts for each of its edges.
_ALWAYS_TABU_EDGES, _LARGEST_TABU_TABLE, _LEAST_TABU_LOAD = 2000, 4_000_000, 0.15
#: A network has at most this many edges for each vertex, or this share of pairs with a cost.
_THIN, _FEW_PAIRS = 3, 0.25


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
    if instance.rows.size and not instance.is_sparse and m <= _ALWAYS_TABU_EDGES:
        # Small instances are stored densely even if they are networks, where chains do better.
        is_thin = m <= _THIN * n or np.count_nonzero(instance.pairs) <= _FEW_PAIRS * m**2
        return bool(is_thin) and conflicts * n / m**2 < _LEAST_TABU_LOAD
    if not instance.is_sparse or not conflicts:
        return instance.is_sparse
    load = conflicts * n / m**2
    return m > _ALWAYS_TABU_EDGES and (n * m > _LARGEST_TABU_TABLE or load < _LEAST_TABU_LOAD)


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
