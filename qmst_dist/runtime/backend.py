"""What a back end does: keep workers, pass calls to them, and report what happens as events."""

from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

if TYPE_CHECKING:
    from qmst_dist.runtime.worker import Problem


class Ready(NamedTuple):
    """The back end is up, and has room for this many workers at once. More may come later."""

    workers: int


class Joined(NamedTuple):
    worker: int


class Answered(NamedTuple):
    worker: int
    ticket: int
    #: The call's return value, or the exception that it raised.
    outcome: Any


class Lost(NamedTuple):
    """A worker died, or could not be started. The back end tries to replace it."""

    worker: int
    cause: str


class Broken(NamedTuple):
    """The back end as a whole is gone."""

    cause: str


Event: TypeAlias = Ready | Joined | Answered | Lost | Broken


class Backend(Protocol):
    events: SimpleQueue[Event]
    round_trip_seconds: float
    #: Workers may die or stop answering, and can be dismissed.
    can_lose_workers: bool

    def load(self, instance: "Problem") -> None:
        """Give the instance to every worker, present and future."""
        ...

    def call(self, worker: int, ticket: int, method: str, argument: Any) -> None:
        """Call a method of `Worker`. A worker answers its calls in order."""
        ...

    def dismiss(self, worker: int, cause: str) -> None:
        """Give a worker up. It is reported as lost."""
        ...

    def close(self) -> None: ...
