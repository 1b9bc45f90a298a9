"""A bound's long computation as phases of small calls, so that it can pause and use any cores."""

import math
from collections.abc import Callable, Generator, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from qmst_dist.bounds.cores import run_on_cores

#: An iteration is this much of one core's work, by the model.
ITERATION_SECONDS = 0.01
#: One core's time for a call, beyond its work.
CALL_SECONDS = 2e-5
#: The least work that is worth a thread.
_THREAD_SECONDS = 2e-3


class Phase(NamedTuple):
    """Calls that are independent of each other, so that any cores may make them in any order."""

    function: Callable[[Any], None]
    items: Sequence[Any]
    #: For each call, by the model.
    seconds: float


Value = TypeVar("Value")
#: Goes on once the phase that it has yielded is done.
Work: TypeAlias = Generator[Phase, None, Value]


class Slices(Generic[Value]):
    """Does a piece of work a slice at a time."""

    #: What the work returned, once it is done.
    value: Value

    def __init__(self, work: Work[Value]) -> None:
        self._work, self.is_done = work, False
        #: What is left of the current phase.
        self._phase = next(work)

    def iterate(self, iterations: int, cores: int, length: float = ITERATION_SECONDS) -> int:
        """Make iterations of `length` seconds, by the model. Returns how many were needed."""
        seconds = iterations * length
        while seconds > 0 and not self.is_done:
            phase = self._phase
            count = math.ceil(seconds / phase.seconds)
            now, later = phase.items[:count], phase.items[count:]
            spent = len(now) * phase.seconds
            run_on_cores(phase.function, now, min(cores, math.ceil(spent / _THREAD_SECONDS)))
            seconds -= spent
            try:
                self._phase = phase._replace(items=later) if later else next(self._work)
            except StopIteration as end:
                self.value, self.is_done = end.value, True
        return iterations - int(max(seconds, 0.0) / length)
