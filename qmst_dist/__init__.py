"""A solver for the quadratic minimum spanning tree problem."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qmst_dist.errors import InputError
from qmst_dist.version import __version__

if TYPE_CHECKING:
    from qmst_dist.api.solve import solve
    from qmst_dist.formats.reading import read
    from qmst_dist.instance import Instance
    from qmst_dist.model.constraints import Limit
    from qmst_dist.result import Progress, Result

__all__ = ["InputError", "Instance", "Limit", "Progress", "Result", "__version__", "read", "solve"]

# Imported on first use, so that `qmst --help` does not wait for numpy and numba.
_MODULES = {
    "Instance": "instance",
    "Limit": "model.constraints",
    "Progress": "result",
    "Result": "result",
    "read": "formats.reading",
    "solve": "api.solve",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
