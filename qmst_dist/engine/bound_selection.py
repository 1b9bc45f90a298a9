"""The lower bounds that suit an instance and fit the memory and the time."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from qmst_dist.bounds.convex import bound as convex
from qmst_dist.bounds.cores import useful_cores
from qmst_dist.bounds.lagrangian import bound as lagrangian
from qmst_dist.bounds.protocol import Bounder, Needs
from qmst_dist.bounds.semidefinite import bound as semidefinite
from qmst_dist.bounds.spectral import bound as spectral
from qmst_dist.bounds.spectral.threshold import is_like_noise
from qmst_dist.bounds.spectral.threshold import suits as suits_spectral
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.session import Session
from qmst_dist.engine.structure import Structure, has_nearly_all_pairs, structure_of
from qmst_dist.engine.tasks.bound import BoundTask
from qmst_dist.engine.tasks.multicore_bound import MulticoreBoundTask
from qmst_dist.engine.tasks.sharded_bound import lagrangian_task
from qmst_dist.engine.tasks.task import Task
from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_constrained
from qmst_dist.support.resources import available_memory, format_bytes, require_memory

#: Of the memory that is free, what an optional bound or proof may take.
MEMORY_SHARE = 0.4
#: The spectral bound knows its memory exactly, and nothing else large runs beside it: beyond this
#: many edges it does not share the memory with RLT1.
_SPECTRAL_MEMORY_SHARE, _MANY_EDGES = 0.8, 6000
#: A repeatable run must shard alike on both back ends, so both assume Ray's round trip.
_REPEATABLE_ROUND_TRIP_SECONDS = 2e-3
#: A bound is started only if its first useful iterations fit in this share of the time.
_TIME_SHARE = 0.7
_BRIEFEST_RUN_SECONDS = 0.2
#: Where the rooted stars need longer than this to start, the plain stars give a bound meanwhile.
_QUICK_START_SECONDS = 1.0
#: On fewer edges than this subgradient steps converge as soon as the smoothed RLT1 bound does.
_SMOOTHED_EDGES = 1000


class _Method(NamedTuple):
    needs: Callable[[Instance], Needs]
    #: From the incumbent, the session, the method's name and a limit on its iterations.
    task: Callable[[Incumbent, Session, str, int | None], Task]


def _on_one_worker(
    create: Callable[[Instance], Bounder],
    warm_up: Callable[[Instance], Any],
    needs: Callable[[Instance], Needs],
) -> _Method:
    def task(incumbent: Incumbent, session: Session, name: str, iterations: int | None) -> Task:
        sizes, repeatable = needs(incumbent.instance), session.options.repeatable
        return BoundTask(incumbent, name, create, warm_up, sizes, repeatable, iterations)

    return _Method(needs, task)


def _on_several_cores(
    create: Callable[[Instance], Any],
    warm_up: Callable[[Instance], Any],
    needs: Callable[[Instance], Needs],
    has_growing_rounds: bool = False,
) -> _Method:
    def task(incumbent: Incumbent, session: Session, name: str, iterations: int | None) -> Task:
        instance, options = incumbent.instance, session.options
        # A cluster's other workers may be on other machines.
        cores = 1 if options.cluster_address else min(session.workers, useful_cores(instance.m))
        parts = create, warm_up, needs(instance), options.repeatable
        return MulticoreBoundTask(incumbent, name, *parts, cores, iterations, has_growing_rounds)

    return _Method(needs, task)


def _lagrangian(incumbent: Incumbent, session: Session, name: str, iterations: int | None) -> Task:
    pool, repeatable = session.pool, session.options.repeatable
    round_trip = _REPEATABLE_ROUND_TRIP_SECONDS if repeatable else pool.backend.round_trip_seconds
    workers = max(1, len(pool.workers))
    return lagrangian_task(incumbent, name, workers, round_trip, repeatable, iterations)


def _regional(incumbent: Incumbent, session: Session, name: str, iterations: int | None) -> Task:
    from qmst_dist.engine.tasks.regional_bound import RegionalTask

    return RegionalTask(incumbent, session.options.repeatable, iterations)


def _method(name: str) -> _Method:
    """The rarer bounds are imported only when they are used, to keep start-up quick."""
    if name == "rooted-stars":
        from qmst_dist.bounds.rooted_stars import bound as rooted_stars

        return _Method(rooted_stars.needs, _regional)
    if name == "cuts":
        from qmst_dist.bounds.cuts import bound as cuts

        return _on_one_worker(cuts.CutsBound, cuts.warm_up, cuts.needs)
    if name == "convex":
        return _on_one_worker(convex.ConvexBound, convex.warm_up, convex.needs)
    if name == "spectral":
        return _on_several_cores(
            spectral.SpectralBound, spectral.warm_up, spectral.needs, has_growing_rounds=True
        )
    if name == "smoothed-rlt1":
        from qmst_dist.bounds.smoothed import bound as smoothed

        return _on_several_cores(smoothed.SmoothedBound, smoothed.warm_up, smoothed.needs)
    if name == "semidefinite":
        return _on_several_cores(
            semidefinite.SemidefiniteBound, semidefinite.warm_up, semidefinite.needs
        )
    return _Method(partial(lagrangian.needs, method=name), _lagrangian)


def bound_needs(instance: Instance, method: str) -> Needs:
    return _method(method).needs(instance)


def require_time(instance: Instance, method: str, seconds: float) -> None:
    """Refuse a semidefinite bound that would take its memory and then give nothing in time."""
    needs = bound_needs(instance, method)
    is_slow = needs.seconds_per_iteration > max(1, seconds / 4)
    if (
        method == "semidefinite"
        and is_slow
        and semidefinite.first_value_seconds(instance) > seconds
    ):
        raise InputError(
            f"the {method} bound on {instance.m:,} edges needs {format_bytes(needs.memory)} of "
            f"memory and a {option('time_limit')} of about {needs.least_seconds:,.0f} s"
        )


def bound_task(
    incumbent: Incumbent, session: Session, method: str, iterations: int | None = None
) -> Task:
    instance = incumbent.instance
    needs, task = _method(method)
    require_memory(needs(instance).memory, f"the {method} bound on {instance.m:,} edges")
    return task(incumbent, session, method, iterations)


def suitable_bounds(
    incumbent: Incumbent, session: Session, seconds: float, with_cuts: bool = False
) -> list[Task]:
    """The bounds that may be the strongest. In a solve, the proof stands for the `cuts` bound."""
    instance, fits = incumbent.instance, partial(_fits, incumbent)
    structure = structure_of(instance)
    may_be_network = structure != Structure.TINY and not has_nearly_all_pairs(instance)
    methods = _network_bounds(incumbent, seconds) if may_be_network else []
    if structure == Structure.CONVEX and fits("convex", seconds):
        # With side constraints, RLT1 may be the stronger.
        methods += ["convex"] + ["rlt1"] * (is_constrained(instance) and fits("rlt1", seconds))
    methods = methods or _general_bounds(incumbent, seconds, bool(session.options.cluster_address))
    if with_cuts and structure == Structure.SPARSE and fits("cuts", seconds, quiet=True):
        methods.append("cuts")
    return [bound_task(incumbent, session, method) for method in methods]


def _general_bounds(incumbent: Incumbent, seconds: float, on_cluster: bool) -> list[str]:
    instance, fits, methods = incumbent.instance, partial(_fits, incumbent), []
    if instance.has_pair_costs and (instance.is_sparse or lagrangian.suits_stars(instance)):
        methods += ["stars"] if fits("stars", math.inf) else []
    has_pairs = instance.has_pair_costs or len(instance.rules.conflicts) > 0
    if has_pairs and fits("semidefinite", seconds, quiet=instance.is_sparse):
        if is_like_noise(instance):
            return ["semidefinite"]
        methods.append("semidefinite")  # It begins with the spectral bound.
    elif suits_spectral(instance) and fits("spectral", seconds):
        methods.append("spectral")
    if instance.is_sparse and instance.has_pair_costs:
        return methods
    is_large = instance.has_pair_costs and instance.m >= _SMOOTHED_EDGES
    if is_large and not suits_spectral(instance) and fits("smoothed-rlt1", seconds):
        methods.append("smoothed-rlt1")
        # Only the subgradient method takes side constraints, and spreads over machines.
        if not (is_constrained(instance) or on_cluster):
            return methods
    if not ("spectral" in methods and instance.m > _MANY_EDGES) and fits("rlt1", seconds):
        return [*methods, "rlt1"]
    # Assad–Xu needs little memory, and its first iteration is Gilmore–Lawler.
    return methods + ["assad-xu"] * fits("assad-xu", math.inf)


def _network_bounds(incumbent: Incumbent, seconds: float) -> list[str]:
    """Where the rooted stars suit and fit, no bound for dense costs comes near them."""
    from qmst_dist.bounds.rooted_stars import bound as rooted_stars

    instance = incumbent.instance
    if not rooted_stars.suits(instance) or not _fits(incumbent, rooted_stars.METHOD, seconds):
        return []
    is_slow = rooted_stars.needs(instance).least_seconds > _QUICK_START_SECONDS
    return [rooted_stars.METHOD] + ["stars"] * (is_slow and _fits(incumbent, "stars", math.inf))


def fits_in_time(needs: Needs, seconds: float) -> bool:
    return needs.least_seconds <= _TIME_SHARE * max(seconds, _BRIEFEST_RUN_SECONDS)


def _fits(incumbent: Incumbent, method: str, seconds: float, quiet: bool = False) -> bool:
    """If it does not, a note says what it would take, unless it is unlikely to be missed."""
    needs = bound_needs(incumbent.instance, method)
    share = _SPECTRAL_MEMORY_SHARE if method == "spectral" else MEMORY_SHARE
    if needs.memory > share * available_memory():
        lacks = f"{format_bytes(needs.memory)} of memory"
    elif not fits_in_time(needs, seconds):
        lacks = f"a time limit of about {math.ceil(needs.least_seconds / _TIME_SHARE):,} s"
    else:
        return True
    if not quiet:
        incumbent.note(f"skipped the {method} bound: it needs {lacks}")
    return False
