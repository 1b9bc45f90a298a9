"""A solver for the quadratic minimum spanning tree problem.

Get an `Instance` from `read`, `generate`, `Instance.from_arrays` or `Instance.from_networkx`.
Then `solve` finds its best tree, `bound` computes a lower bound alone, `verify` checks a result,
and `write` stores an instance or a result. Fuzzy and uncertain costs are in `qmst_dist.costs`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from qmst_dist.errors import BackendError, InputError
from qmst_dist.version import __version__

__all__ = [
    "BackendError",
    "BoundResult",
    "InputError",
    "Instance",
    "Limit",
    "Progress",
    "Result",
    "Verdict",
    "__version__",
    "bound",
    "generate",
    "read",
    "solve",
    "verify",
    "write",
]

if TYPE_CHECKING:
    from qmst_dist.api.bound import BoundResult, bound
    from qmst_dist.api.generate import generate
    from qmst_dist.api.solve import solve
    from qmst_dist.api.verification.verdict import Verdict
    from qmst_dist.api.verify import verify
    from qmst_dist.api.write import write
    from qmst_dist.formats.reading import read
    from qmst_dist.instance import Instance
    from qmst_dist.model.constraints import Limit
    from qmst_dist.result import Progress, Result
else:
    # Imported on first use, so that `qmst --help` does not wait for numpy and numba. Type checkers
    # must not see `__getattr__`, or they would accept any misspelt name.
    _MODULES = {
        "BoundResult": "api.bound",
        "Instance": "instance",
        "Limit": "model.constraints",
        "Progress": "result",
        "Result": "result",
        "Verdict": "api.verification.verdict",
        "bound": "api.bound",
        "generate": "api.generate",
        "read": "formats.reading",
        "solve": "api.solve",
        "verify": "api.verify",
        "write": "api.write",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
