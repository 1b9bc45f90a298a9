"""Whether the optional python-mip is installed. Importing it loads CBC, so this only looks."""

from importlib.util import find_spec

from qmst_dist.errors import InputError


def mip_available() -> bool:
    return find_spec("mip") is not None


def require_mip() -> None:
    if not mip_available():
        raise InputError(
            "branch and cut needs python-mip, which is not installed; in the qmst-dist checkout, "
            'run `pip install ".[mip]"` or `scripts/setup mip`'
        )
