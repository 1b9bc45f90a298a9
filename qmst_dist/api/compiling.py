"""Compiling every kernel ahead, by running small instances of every kind."""

from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from pathlib import Path

import numpy as np

from qmst_dist.api.bound import bound
from qmst_dist.api.solve import solve
from qmst_dist.engine import choices
from qmst_dist.engine.options import Options
from qmst_dist.errors import InputError
from qmst_dist.generators.families import generate
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import as_sparse
from qmst_dist.search import factory
from qmst_dist.support.kernels import cache_folder
from qmst_dist.support.warm_ups import WarmUps, side_by_side
from qmst_dist.trees.spanning import greedy_forest

#: The least pair cost of each type that they are stored in,
_PAIR_COSTS = (1, 2**7, 2**15, 2**31, 0.5, 0.1)
#: and an edge cost for each type in which a search sums.
_EDGE_COSTS = (1, 2**20, 2**40, 0.1)
#: Complete graphs from this size on count as dense.
_VERTICES = 8
_EDGES = list(combinations(range(_VERTICES), 2))
_BRIEFLY = {"iterations": 50, "workers": 1, "backend": "threads"}


def compile_everything(workers: int | None, report: Callable[[str], None]) -> Path:
    """Report each kind of instance as it is ready, and return the folder that gets new kernels."""
    cores = Options(workers=workers).workers_here
    if (folder := cache_folder(greedy_forest)) is None:
        raise InputError("no folder for the kernels can be written; name one in NUMBA_CACHE_DIR")
    with WarmUps(KINDS.values(), cores) as group:
        names = dict(zip(group.futures, KINDS, strict=True))
        while names:
            # With a timeout, since Windows cannot interrupt an endless wait.
            with suppress(TimeoutError):
                for future in as_completed(list(names), 0.2):
                    future.result()
                    report(names.pop(future))
    return folder


def _complete_graph(edge_cost: float, pair_cost: float) -> Instance:
    size = len(_EDGES)
    pairs = np.triu(np.full((size, size), pair_cost), 1)
    return Instance.from_arrays(_EDGES, [edge_cost] * size, pairs)


def _with_and_without_constraints(instance: Instance) -> Iterator[Instance]:
    conflicts = np.array([(0, instance.m - 1), (1, instance.m - 2)], np.int32)
    degrees = np.full(instance.n, 3, np.int32)
    conflicts.flags.writeable = degrees.flags.writeable = False
    for rules in instance.rules, instance.rules._replace(conflicts=conflicts):
        yield replace(instance, rules=rules)
        yield replace(instance, rules=rules, max_degree=degrees)


def _solve_and_bound(instance: Instance) -> None:
    def bound_by(variant: Instance, method: str) -> None:
        with suppress(InputError):  # Not every bound takes every instance.
            bound(variant, method, **_BRIEFLY | {"iterations": 3})  # type: ignore[arg-type]

    def run(variant: Instance) -> None:
        solve(variant, exact=True, **_BRIEFLY)  # type: ignore[call-overload]
        for method in choices.BOUND_METHODS:
            bound_by(variant, method)

    side_by_side(*(partial(run, variant) for variant in _with_and_without_constraints(instance)))


def _dense() -> None:
    _solve_and_bound(generate("cp", _VERTICES))


def _networks() -> None:
    turns, interference = generate("turns", 20), generate("interference", 20)
    # Only instances with thousands of edges are stored like this of their own accord.
    large = replace(interference, pairs=as_sparse(interference.pairs))
    side_by_side(*(partial(_solve_and_bound, instance) for instance in (turns, large)))


def _no_pair_costs() -> None:
    _solve_and_bound(Instance.from_arrays(_EDGES, range(len(_EDGES))))


def _ordered() -> None:
    plain = Instance.from_arrays(_EDGES, np.arange(len(_EDGES)) ** 2 % 31)
    runs = product(_with_and_without_constraints(plain), ("range", [1, -2, 3, -1, 2, -3, 1]))
    side_by_side(*(partial(solve, one, ordered=form, exact=True, **_BRIEFLY) for one, form in runs))


def _simulation() -> None:
    fuzzy = Instance.from_arrays(_EDGES, [f"triangle({k}, 30, 40)" for k in range(len(_EDGES))])
    solve(fuzzy, expected=True, method="simulation-ga", **_BRIEFLY)  # type: ignore[call-overload]


def _in_every_type(method: str) -> None:
    def warm_up(pair_cost: float) -> None:
        for edge_cost in _EDGE_COSTS:
            instance = _complete_graph(edge_cost, pair_cost)
            for variant in _with_and_without_constraints(instance):
                if method == "auto" or not variant.rows.size:
                    factory.warm_up(variant, method)

    side_by_side(*(partial(warm_up, pair_cost) for pair_cost in _PAIR_COSTS))


KINDS: dict[str, Callable[[], None]] = {
    "dense pair costs": _dense,
    "networks": _networks,
    "side constraints alone": _no_pair_costs,
    "ordered objectives": _ordered,
    "fuzzy simulation": _simulation,
    "the searches, for every type of cost": partial(_in_every_type, "auto"),
    "tabu thresholding": partial(_in_every_type, "tabu-thresholding"),
    "the genetic algorithm": partial(_in_every_type, "prufer-ga"),
}
