"""What the coordinator asks of a lower bound."""

from typing import NamedTuple, Protocol

import numpy as np

from qmst_dist.support.arrays import Tree


class BoundReport(NamedTuple):
    #: The best bound so far, rounding errors allowed for; −inf if there is none yet.
    bound: float
    #: Iterations made in this slice.
    iterations: int
    #: More iterations would not raise the bound noticeably.
    converged: bool
    #: A few spanning trees that the relaxation suggests. They may break rules.
    trees: tuple[Tree, ...] = ()


class Needs(NamedTuple):
    """What a bound would take, estimated from sizes alone, so the same on every run."""

    memory: int
    seconds_per_iteration: float
    #: With fewer iterations than this the bound is not worth starting.
    least_iterations: int

    @property
    def least_seconds(self) -> float:
        return self.least_iterations * self.seconds_per_iteration


class Bounder(Protocol):
    def advance(self, iterations: int, incumbent_cost: float) -> BoundReport:
        """Iterate at most this often. `incumbent_cost` is inf while no tree is known."""
        ...


def size_in_bytes(message: object) -> int:
    """Of the numbers in a message, or a list of them."""
    if isinstance(message, tuple | list):
        return sum(map(size_in_bytes, message))
    return message.nbytes if isinstance(message, np.ndarray) else 8
