"""The proofs that suit an instance and fit the memory and the time."""

import math
from typing import Any

from qmst_dist.bounds.cuts.bound import needs as root_needs
from qmst_dist.engine.bound_selection import MEMORY_SHARE, fits_in_time
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.portfolio import Outlook, Proof, Proofs
from qmst_dist.engine.presolve.splitting import split
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.engine.structure import Structure, structure_of
from qmst_dist.engine.tasks import cuts
from qmst_dist.engine.tasks.proof import ProofTask, dense_proof
from qmst_dist.engine.tasks.split_proof import SplitProofTask
from qmst_dist.exact import branching
from qmst_dist.instance import Instance
from qmst_dist.support.resources import available_memory, format_bytes, require_memory


def local_workers(session: Session) -> int:
    """Workers that draw on this machine's memory. A cluster's node is taken to hold one more."""
    return 1 if session.options.cluster_address else session.workers


def outlook(session: Session, seconds: float) -> Outlook:
    options = session.options
    workers = max(1, len(session.pool.workers))
    return Outlook(seconds, workers, options.exact, options.repeatable)


def proof_task(incumbent: Incumbent, session: Session) -> Proof:
    """The branch and bound that the instance's structure calls for."""
    needed = _memory_needed(incumbent.instance, session)
    require_memory(needed, f"branch and bound on {incumbent.instance.m:,} edges")

    def proof_of(part: Incumbent) -> ProofTask:
        is_dense = structure_of(part.instance) == Structure.DENSE
        kind = (dense_proof if is_dense else cuts.cuts_proof)(part.instance)
        return ProofTask(part, kind, session.options.repeatable)

    parts = split(incumbent.instance)
    return proof_of(incumbent) if parts is None else SplitProofTask(incumbent, parts, proof_of)


def suitable_proofs(incumbent: Incumbent, session: Session, seconds: float) -> Proofs:
    instance, options = incumbent.instance, session.options
    needed, room = _memory_needed(instance, session), MEMORY_SHARE * available_memory()
    if needed > room:
        if options.exact:
            remark = f"skipped branch and bound: it needs {format_bytes(needed)} of memory"
            incumbent.note(remark)
            session.warn(f"{remark}. The run stops once its bounds cannot reach a proof.")
        return Proofs()
    if (structure := structure_of(instance)) == Structure.DENSE:
        return Proofs(dense=proof_task(incumbent, session))
    root = root_needs(instance)
    if not options.exact and not fits_in_time(root, seconds):
        return Proofs()
    proofs = Proofs(cuts=proof_task(incumbent, session), root_seconds=root.least_seconds)
    needed += local_workers(session) * branching.memory_needed(instance)
    if structure == Structure.SPARSE and branching.suits_semidefinite(instance) and needed <= room:
        rival = ProofTask(incumbent, dense_proof(instance), options.repeatable)
        rival.name = "dense proof"
        return proofs._replace(dense=rival)
    return proofs


def mip_schedule(incumbent: Incumbent, model: Any, session: Session) -> Schedule:
    from qmst_dist.engine.tasks.mip import MipTask

    seconds = session.options.seconds_allowed - session.seconds
    return Schedule(incumbent, [MipTask(incumbent, model, seconds if seconds < math.inf else None)])


def _memory_needed(instance: Instance, session: Session) -> int:
    is_dense = structure_of(instance) == Structure.DENSE
    return local_workers(session) * (branching if is_dense else cuts).memory_needed(instance)
