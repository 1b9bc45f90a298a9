"""Chooses the search for an instance and a method. A family of searches is imported when used."""

from importlib import import_module
from types import ModuleType

from qmst_dist.instance import Instance
from qmst_dist.search.protocol import Searcher

_PUBLISHED = {"tabu-thresholding": "thresholding", "prufer-ga": "prufer"}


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


def _family(instance: Instance, method: str) -> ModuleType:
    if method in _PUBLISHED:
        package = _PUBLISHED[method]
    elif len(instance.rules.conflicts):
        package = "conflicts"
    else:
        package = "sparse" if instance.is_sparse else "tabu"
    return import_module(f"qmst_dist.search.{package}.search")
