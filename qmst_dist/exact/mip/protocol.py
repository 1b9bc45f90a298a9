"""What branch and cut needs, what it asks of a model, and what it reports. This loads no CBC."""

from importlib.util import find_spec
from typing import NamedTuple, Protocol

from qmst_dist.errors import InputError
from qmst_dist.exact.mip.program import Program
from qmst_dist.instance import Instance
from qmst_dist.model.grid import CostGrid
from qmst_dist.support.arrays import Cost, Tree
from qmst_dist.support.resources import require_memory

#: Python's objects, and the several copies that CBC keeps of the matrix.
_BYTES_PER_NONZERO = 600


class Model(Protocol):
    """A small, picklable description of an objective and of the way to linearise it."""

    def nonzeros(self, instance: Instance) -> int:
        """About how large the program would be, without building it."""
        ...

    def build(self, instance: Instance) -> Program:
        """A program whose integer solutions are exactly the trees that keep the rules.

        Degrees and limits are left to the caller, since CBC and a file need them in other forms.
        """
        ...

    def cost_of(self, instance: Instance, tree: Tree) -> Cost: ...

    def grid(self, instance: Instance) -> CostGrid: ...


class Finding(NamedTuple):
    """One piece of news from a run."""

    tree: Tree | None = None
    #: No tree costs less. Inf: no tree is feasible.
    bound: Cost | None = None
    note: str | None = None
    #: Nodes so far.
    nodes: int = 0


def mip_available() -> bool:
    return find_spec("mip") is not None


def require_mip() -> None:
    if not mip_available():
        raise InputError(
            "branch and cut needs python-mip, which is not installed; in the qmst-dist checkout, "
            'run `pip install ".[mip]"` or `scripts/setup mip`'
        )


def require_room(instance: Instance, model: Model, bytes_each: int = _BYTES_PER_NONZERO) -> None:
    """Refuse a model that would not fit in memory."""
    purpose = f"the integer program for {instance.m:,} edges"
    require_memory(model.nonzeros(instance) * bytes_each, purpose)
