"""The proof that suits an instance and fits the memory and the time, and a solve's portfolio."""

import math
from typing import Any

from qmst_dist.engine.bound_selection import (
    MEMORY_SHARE,
    bound_needs,
    fits_in_time,
    suitable_bounds,
)
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.portfolio import Outlook, Portfolio, Proof
from qmst_dist.engine.presolve.splitting import split
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.structure import Structure, structure_of
from qmst_dist.engine.tasks.proof import ProofKind, ProofTask, dense_proof
from qmst_dist.engine.tasks.split_proof import SplitProofTask
from qmst_dist.engine.tasks.task import Task
from qmst_dist.exact import branching
from qmst_dist.exact.convex import ConvexExplorer
from qmst_dist.instance import Instance
from qmst_dist.support.resources import available_memory, format_bytes, require_memory


def local_workers(session: Session) -> int:
    """Workers that draw on this machine's memory. A cluster's node is taken to hold one more."""
    return 1 if session.options.cluster_address else session.workers


def outlook(session: Session, seconds: float) -> Outlook:
    options = session.options
    workers = max(1, len(session.pool.workers))
    return Outlook(seconds, workers, options.exact, options.repeatable)


def proof_kind(instance: Instance) -> ProofKind:
    structure = structure_of(instance)
    if structure == Structure.SPARSE:
        from qmst_dist.engine.tasks import cuts

        return cuts.cuts_proof(instance)
    kind = dense_proof(instance)
    return kind._replace(create=ConvexExplorer) if structure == Structure.CONVEX else kind


def proof_task(incumbent: Incumbent, session: Session) -> Proof:
    """The branch and bound that the instance's structure calls for."""
    needed = _memory_needed(incumbent.instance, session)
    require_memory(needed, f"branch and bound on {incumbent.instance.m:,} edges")

    def proof_of(part: Incumbent) -> ProofTask:
        return ProofTask(part, proof_kind(part.instance), session.options.repeatable)

    parts = split(incumbent.instance)
    return proof_of(incumbent) if parts is None else SplitProofTask(incumbent, parts, proof_of)


def optional_proof(incumbent: Incumbent, session: Session, seconds: float) -> Proof | None:
    instance, exact = incumbent.instance, session.options.exact
    if (needed := _memory_needed(instance, session)) > MEMORY_SHARE * available_memory():
        if exact:
            remark = f"skipped branch and bound: it needs {format_bytes(needed)} of memory"
            incumbent.note(remark)
            session.warn(f"{remark}. The run stops once its bounds cannot reach a proof.")
        return None
    if (
        not exact
        and _has_cuts(instance)
        and not fits_in_time(bound_needs(instance, "cuts"), seconds)
    ):
        return None
    return proof_task(incumbent, session)


def portfolio(incumbent: Incumbent, session: Session, search: Task, seconds: float) -> Portfolio:
    """The search, with the bounds and the proof that suit a run of this length."""
    instance = incumbent.instance
    bounds = suitable_bounds(incumbent, session, seconds)
    proof = optional_proof(incumbent, session, seconds)
    root_seconds = bound_needs(instance, "cuts").least_seconds if _has_cuts(instance) else None
    return Portfolio(incumbent, search, bounds, proof, outlook(session, seconds), root_seconds)


def mip_schedule(incumbent: Incumbent, model: Any, session: Session) -> Schedule:
    from qmst_dist.engine.tasks.mip import MipTask

    seconds = session.options.seconds_allowed - session.seconds
    return Schedule(incumbent, [MipTask(incumbent, model, seconds if seconds < math.inf else None)])


def _has_cuts(instance: Instance) -> bool:
    return structure_of(instance) == Structure.SPARSE


def _memory_needed(instance: Instance, session: Session) -> int:
    if _has_cuts(instance):
        from qmst_dist.engine.tasks import cuts

        return local_workers(session) * cuts.memory_needed(instance)
    return local_workers(session) * branching.memory_needed(instance)
