"""Making the bound and proof tasks that fit an instance, the memory and the time."""

import math
from typing import Any

from qmst_dist.bounds.lagrangian import bound as lagrangian
from qmst_dist.bounds.protocol import Needs
from qmst_dist.bounds.semidefinite import bound as semidefinite
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.portfolio import Outlook, Proof
from qmst_dist.engine.presolve.splitting import split
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.tasks.bound import BoundTask
from qmst_dist.engine.tasks.proof import ProofTask, dense_proof
from qmst_dist.engine.tasks.sharded_bound import lagrangian_task
from qmst_dist.engine.tasks.split_proof import SplitProofTask
from qmst_dist.engine.tasks.task import Task
from qmst_dist.errors import InputError, option
from qmst_dist.exact.branching import memory_needed as proof_memory
from qmst_dist.instance import Instance
from qmst_dist.support.resources import available_memory, format_bytes, require_memory

#: A repeatable run must shard alike on both back ends, so both assume Ray's round trip.
_REPEATABLE_ROUND_TRIP_SECONDS = 2e-3
#: Of the memory that is free, what an optional bound or proof may take.
_MEMORY_SHARE = 0.4
#: A bound is started only if its first useful iterations fit in this share of the time.
_TIME_SHARE = 0.7
_BRIEFEST_RUN_SECONDS = 0.2


def local_workers(session: Session) -> int:
    """Workers that draw on this machine's memory. A cluster's node is taken to hold one more."""
    return 1 if session.options.cluster_address else session.workers


def outlook(session: Session, seconds: float) -> Outlook:
    options = session.options
    workers = max(1, len(session.pool.workers))
    return Outlook(seconds, workers, options.exact, options.repeatable)


def bound_needs(instance: Instance, method: str) -> Needs:
    if method == "semidefinite":
        return semidefinite.needs(instance)
    return lagrangian.needs(instance, method)


def require_time(instance: Instance, method: str, seconds: float) -> None:
    """Refuse a semidefinite bound that would take its memory and then give nothing in time."""
    needs = bound_needs(instance, method)
    if method == "semidefinite" and needs.seconds_per_iteration > max(1, seconds / 4):
        raise InputError(
            f"the {method} bound on {instance.m:,} edges needs {format_bytes(needs.memory)} of "
            f"memory and a {option('time_limit')} of about {needs.least_seconds:,.0f} s"
        )


def bound_task(
    incumbent: Incumbent, session: Session, method: str, iterations: int | None = None
) -> Task:
    instance, repeatable = incumbent.instance, session.options.repeatable
    needs = bound_needs(instance, method)
    require_memory(needs.memory, f"the {method} bound on {instance.m:,} edges")
    if method == "semidefinite":
        create, warm_up = semidefinite.SemidefiniteBound, semidefinite.warm_up
        return BoundTask(incumbent, method, create, warm_up, needs, repeatable, iterations)
    pool = session.pool
    round_trip = _REPEATABLE_ROUND_TRIP_SECONDS if repeatable else pool.backend.round_trip_seconds
    workers = max(1, len(pool.workers))
    return lagrangian_task(incumbent, method, workers, round_trip, repeatable, iterations)


def suitable_bounds(incumbent: Incumbent, session: Session, seconds: float) -> list[Task]:
    """The strongest Lagrangian bounds that fit, and the semidefinite one where it does."""
    instance, methods = incumbent.instance, []
    if instance.has_pair_costs and (instance.is_sparse or lagrangian.suits_stars(instance)):
        methods += ["stars"] if _fits(incumbent, session, "stars", math.inf) else []
    if not (instance.is_sparse and instance.has_pair_costs):
        # Assad–Xu needs little memory, and its first iteration is Gilmore–Lawler.
        if _fits(incumbent, session, "rlt1", seconds):
            methods.append("rlt1")
        elif _fits(incumbent, session, "assad-xu", math.inf):
            methods.append("assad-xu")
    if _fits(incumbent, session, "semidefinite", seconds):
        methods.append("semidefinite")
    return [bound_task(incumbent, session, method) for method in methods]


def proof_task(incumbent: Incumbent, session: Session) -> Proof:
    needed = local_workers(session) * proof_memory(incumbent.instance)
    require_memory(needed, f"branch and bound on {incumbent.instance.m:,} edges")

    def proof_of(part: Incumbent) -> ProofTask:
        return ProofTask(part, dense_proof(part.instance), session.options.repeatable)

    parts = split(incumbent.instance)
    return proof_of(incumbent) if parts is None else SplitProofTask(incumbent, parts, proof_of)


def optional_proof(incumbent: Incumbent, session: Session) -> Proof | None:
    needed = local_workers(session) * proof_memory(incumbent.instance)
    if needed <= _MEMORY_SHARE * available_memory():
        return proof_task(incumbent, session)
    if session.options.exact:
        remark = f"skipped branch and bound: it needs {format_bytes(needed)} of memory"
        incumbent.note(remark)
        session.warn(f"{remark}. The run stops once its bounds cannot reach a proof.")
    return None


def mip_schedule(incumbent: Incumbent, model: Any, session: Session) -> Schedule:
    from qmst_dist.engine.tasks.mip import MipTask
    from qmst_dist.exact.mip.availability import require_mip

    require_mip()
    seconds = session.options.seconds_allowed - session.seconds
    return Schedule(incumbent, [MipTask(incumbent, model, seconds if seconds < math.inf else None)])


def _fits(incumbent: Incumbent, session: Session, method: str, seconds: float) -> bool:
    needs = bound_needs(incumbent.instance, method)
    if needs.memory > _MEMORY_SHARE * available_memory():
        incumbent.note(
            f"skipped the {method} bound: it needs {format_bytes(needs.memory)} of memory"
        )
    elif needs.least_seconds > _TIME_SHARE * max(seconds, _BRIEFEST_RUN_SECONDS):
        limit = needs.least_seconds / _TIME_SHARE
        incumbent.note(f"skipped the {method} bound: it needs a time limit of about {limit:,.0f} s")
    else:
        return True
    return False
