"""A plan says how one objective is solved, bounded and checked."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.options import Options
from qmst_dist.engine.presolve.reduction import Reduced
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.session import Session
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Tree


class Plan(ABC):
    #: The options that chose the objective, as JSON values; None for the plain one.
    description: dict[str, Any] | None = None

    def __init__(self, instance: Instance, options: Options) -> None:
        #: The user's instance, with crisp costs.
        self.instance = instance
        self.options = options

    @abstractmethod
    def blank_incumbent(self, reduced: Reduced) -> Incumbent:
        """An incumbent for the reduced instance, with no tree and no bound."""

    @abstractmethod
    def solve_directly(self, incumbent: Incumbent, session: Session) -> None:
        """Enter the trees and bounds that need no workers. They may settle the incumbent."""

    @abstractmethod
    def schedule(self, incumbent: Incumbent, session: Session) -> Schedule:
        """The work of `solve`, for a graph with a cycle. A repeatable run heeds no clock."""

    @abstractmethod
    def bound_schedule(
        self, incumbent: Incumbent, session: Session, method: str | None
    ) -> Schedule:
        """The work of `qmst bound`. It has no tasks if `solve_directly` left nothing to do."""

    @abstractmethod
    def mip_model(self, incumbent: Incumbent) -> Any:
        """The description of the integer program for the incumbent's instance."""

    @abstractmethod
    def audit(self, tree: Tree) -> Fraction:
        """The exact cost of a tree of the user's instance, by code that solving does not use."""

    def tighten(self, reduced: Reduced) -> Reduced:
        """Presolve further, in ways that depend on the objective. Every optimal tree stays."""
        return reduced

    def is_integral(self) -> bool:
        """Whether results state their costs as exact integers."""
        return self.instance.is_integral

    def identity(self) -> Any:
        """JSON values that tell this objective from all others on the same instance."""
        return self.description
