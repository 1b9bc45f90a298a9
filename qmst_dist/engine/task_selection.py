"""The proof that suits an instance and fits the memory and the time, and a solve's portfolio."""

import math
from typing import Any

from qmst_dist.engine.bound_selection import (
    MEMORY_SHARE,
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
from qmst_dist.exact.convex import ConvexExplorer
from qmst_dist.exact.enumeration import is_tiny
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
    needed = local_workers(session) * proof_kind(incumbent.instance).memory
    require_memory(needed, f"branch and bound on {incumbent.instance.m:,} edges")

    def proof_of(part: Incumbent) -> ProofTask:
        return ProofTask(part, proof_kind(part.instance), session.options.repeatable)

    parts = split(incumbent.instance)
    return proof_of(incumbent) if parts is None else SplitProofTask(incumbent, parts, proof_of)


def portfolio(incumbent: Incumbent, session: Session, search: Task, seconds: float) -> Portfolio:
    """The search, with the bounds and the proof that suit a run of this length."""
    instance, kind = incumbent.instance, proof_kind(incumbent.instance)
    proof = proof_task(incumbent, session) if _fits(kind, incumbent, session, seconds) else None
    # Then no bound need be compiled. A run of few iterations may end before the proof's turn.
    is_enumerated = proof and kind.root_needs is None and is_tiny(instance)
    has_bounds = not is_enumerated or session.options.repeatable
    bounds = suitable_bounds(incumbent, session, seconds) if has_bounds else []
    root_seconds = kind.root_needs.least_seconds if kind.root_needs else None
    return Portfolio(incumbent, search, bounds, proof, outlook(session, seconds), root_seconds)


def _fits(kind: ProofKind, incumbent: Incumbent, session: Session, seconds: float) -> bool:
    exact, needed = session.options.exact, local_workers(session) * kind.memory
    if needed > MEMORY_SHARE * available_memory():
        if exact:
            remark = f"skipped branch and bound: it needs {format_bytes(needed)} of memory"
            incumbent.note(remark)
            session.warn(f"{remark}. The run stops once its bounds cannot reach a proof.")
        return False
    return exact or kind.root_needs is None or fits_in_time(kind.root_needs, seconds)


def mip_schedule(incumbent: Incumbent, model: Any, session: Session) -> Schedule:
    from qmst_dist.engine.tasks.mip import MipTask

    seconds = session.options.seconds_allowed - session.seconds
    return Schedule(incumbent, [MipTask(incumbent, model, seconds if seconds < math.inf else None)])
