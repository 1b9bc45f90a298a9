"""The ordered branch and bound as a task, where it fits the memory and the time."""

import math
from functools import partial

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.session import Session
from qmst_dist.engine.task_selection import local_workers
from qmst_dist.engine.tasks.proof import ProofKind, ProofTask
from qmst_dist.objectives.ordered import branching
from qmst_dist.objectives.ordered.objective import OrderedObjective
from qmst_dist.runtime.worker import Job, Reply
from qmst_dist.support.resources import available_memory, format_bytes, require_memory

#: A step of the branch and bound cannot be interrupted, so it is left out where one is longer.
_LONGEST_STEP_SECONDS = 0.1


class OrderedProof(ProofTask):
    """Also counts its steps, which are the iterations of `bound`, and can end after so many."""

    def __init__(
        self, incumbent: Incumbent, objective: OrderedObjective, repeatable: bool, steps: int | None
    ) -> None:
        create = partial(branching.OrderedExplorer, objective=objective)
        root = branching.root_node(incumbent.instance)
        kind = ProofKind(create, branching.warm_up, root, _no_guess)
        super().__init__(incumbent, kind, repeatable)
        self.iterations = 0
        self._step_seconds = branching.seconds_per_step(incumbent.instance)
        self._most_steps = steps
        #: The steps that each job under way may take.
        self._granted: dict[int, int] = {}

    def next_job(self, worker: int) -> Job | None:
        if self._most_steps is None:
            return super().next_job(worker)
        left = self._most_steps - self.iterations - sum(self._granted.values())
        if left <= 0 or (job := super().next_job(worker)) is None:
            return None
        (batch,) = job.arguments
        # Half of what is left allows for a slice's overtime.
        seconds = min(batch.seconds, left * self._step_seconds / 2)
        self._granted[worker] = math.ceil(2 * seconds / self._step_seconds)
        return job._replace(arguments=(batch._replace(seconds=seconds),))

    def absorb(self, worker: int, reply: Reply) -> None:
        super().absorb(worker, reply)
        self._granted.pop(worker, None)
        self.iterations += round(reply.value.seconds / self._step_seconds)
        self.finished |= self.iterations >= (self._most_steps or math.inf)

    def leave(self, worker: int) -> None:
        super().leave(worker)
        self._granted.pop(worker, None)


def required_proof(
    incumbent: Incumbent, objective: OrderedObjective, session: Session
) -> OrderedProof:
    purpose = f"branch and bound on {incumbent.instance.m:,} edges"
    require_memory(_memory_needed(incumbent, session), purpose)
    return OrderedProof(incumbent, objective, session.options.repeatable, None)


def optional_proof(
    incumbent: Incumbent, objective: OrderedObjective, session: Session, steps: int | None = None
) -> OrderedProof | None:
    options, needed = session.options, _memory_needed(incumbent, session)
    is_slow = branching.seconds_per_step(incumbent.instance) > _LONGEST_STEP_SECONDS
    if is_slow and not options.exact:
        incumbent.note("skipped branch and bound: the instance is too large for it")
    elif needed > available_memory() / 2:
        remark = f"skipped branch and bound: it needs {format_bytes(needed)} of memory"
        incumbent.note(remark)
        if options.exact:
            session.warn(f"{remark}. The run stops once its bounds cannot reach a proof.")
    else:
        return OrderedProof(incumbent, objective, options.repeatable, steps)
    return None


def _memory_needed(incumbent: Incumbent, session: Session) -> int:
    return local_workers(session) * branching.memory_needed(incumbent.instance)


def _no_guess(gap: float) -> float:
    return math.inf
