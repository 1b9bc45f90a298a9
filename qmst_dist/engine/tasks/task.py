"""A task is one kind of work, seen from the coordinator: a search, a bound or a proof."""

from abc import ABC, abstractmethod

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.runtime.worker import Job, Reply
from qmst_dist.support.arrays import Array

#: Long enough that a round trip through Ray costs a few percent, short enough to stop promptly.
SLICE_SECONDS = 0.08
#: With many workers slices grow, so that the coordinator gets no more replies a second than this.
MOST_REPLIES_A_SECOND = 400
#: Each task gets this much worker time before it is judged.
TRIAL_SECONDS = 0.25


def slice_seconds_for(workers: int) -> float:
    return max(SLICE_SECONDS, workers / MOST_REPLIES_A_SECOND)


class Pace:
    """Sizes slices, in a task's own unit of work, to last about as long as asked.

    A repeatable run must not depend on the clock, so it keeps to the estimate that it was given.
    """

    def __init__(self, seconds_per_unit: float, repeatable: bool) -> None:
        self.seconds_per_unit = seconds_per_unit
        self._repeatable = repeatable
        # The estimate may be far out, so timed slices start short and grow.
        self._largest = float("inf") if repeatable else SLICE_SECONDS / seconds_per_unit / 8

    def units(self, seconds: float = SLICE_SECONDS) -> int:
        # A large pool's first slices are longer too, or their replies would swamp the coordinator.
        largest = self._largest * max(1.0, seconds / SLICE_SECONDS)
        return max(1, int(min(seconds / self.seconds_per_unit, largest)))

    def record(self, units: float, seconds: float) -> float:
        """Learn from a slice, and return the time to charge for it."""
        if self._repeatable:
            return max(units, 1) * self.seconds_per_unit
        if units > 0:
            measured = max(seconds / units, 1e-9)
            self.seconds_per_unit = (self.seconds_per_unit + measured) / 2
            self._largest = max(self._largest, 4 * units)
        return seconds


class Task(ABC):
    """Hands out jobs and takes their replies, all on the coordinator's thread, so quickly.

    Workers are integers that are never reused. Each has at most one job at a time, from any
    task, and every job ends in `absorb` or `leave` unless the run ends first.
    """

    #: Unique in a run. Names the task in checkpoints and in the progress.
    name: str
    #: The run stops when this task has made its iterations.
    ends_run = False

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        #: Worker time used so far: the sum of what `Pace.record` returned.
        self.seconds = 0.0
        #: How long a job should last. The coordinator sets it.
        self.slice_seconds = SLICE_SECONDS
        #: Nothing is left to do.
        self.finished = False

    @abstractmethod
    def next_job(self, worker: int) -> Job | None:
        """A slice for this idle worker, or None if there is none for it now."""

    @abstractmethod
    def absorb(self, worker: int, reply: Reply) -> None:
        """Take the reply to the worker's job, and enter trees and bounds in the incumbent."""

    def warm_up_job(self) -> Job | None:
        """Loads or compiles the task's kernels. Each process runs it before the clock starts."""
        return None

    def join(self, worker: int) -> None:  # noqa: B027
        """A worker is available: called for all before the first job, and for late arrivals."""

    def leave(self, worker: int) -> None:  # noqa: B027
        """A worker is lost, with its job and all that it hosted."""

    def tick(self) -> None:  # noqa: B027
        """Called at least every SLICE_SECONDS, for work that runs outside the workers."""

    def close(self) -> None:  # noqa: B027
        """The run is over."""

    @property
    def is_on_trial(self) -> bool:
        """For a bound: its recent rise says little about what it would still gain."""
        return self.seconds < TRIAL_SECONDS

    @property
    def open_count(self) -> int | None:
        """For a proof: the nodes that are still to be processed."""
        return None

    def seconds_left(self) -> float | None:
        """For a proof: the worker time that it still needs, or None if it is too early to say."""
        return None

    def snapshot(self) -> dict[str, Array]:
        """What a checkpoint keeps, as numeric arrays. Work under way counts as not done."""
        return {}

    def restore(self, state: dict[str, Array]) -> None:  # noqa: B027
        """Go on from a snapshot, before any worker joins."""
