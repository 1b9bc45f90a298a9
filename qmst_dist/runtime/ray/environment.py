"""The environment of the process that starts or joins Ray."""

import ipaddress
import os
import secrets
import site
import sys
import tempfile
from pathlib import Path

from qmst_dist.runtime.ray.context import inherited_address

_PACKAGE_PARENT = str(Path(__file__).resolve().parents[3])
#: Ray adds about 70 bytes to its folder for sockets, whose paths are limited to 107.
_LONGEST_TEMPORARY_ROOT = 20

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    # Under `uv run`, Ray would upload the working directory.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
#: Despite its name, this makes Ray bind to loopback on every system.
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


def make_private_folder() -> Path:
    """Home and temporary folder for a private Ray."""
    root = tempfile.gettempdir()
    short = len(os.fsencode(root)) <= _LONGEST_TEMPORARY_ROOT
    folder = Path(tempfile.mkdtemp(prefix="qmst", dir=root if short else "/tmp"))
    # Without this file Ray asks the cloud providers' metadata addresses where it is running.
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    if sys.platform == "darwin":
        # The kernel cache may be in Library/Caches, which no variable can point to.
        (folder / "Library").symlink_to(os.path.expanduser("~/Library"))
    return folder


def private_environment(folder: Path) -> dict[str, str]:
    """For a Ray that stays on loopback, contacts nothing, and has a token of its own."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return {
        # The kernel cache and packages installed with --user stay where the real home has them.
        "XDG_CACHE_HOME": os.path.expanduser("~/.cache"),
        "PYTHONUSERBASE": site.getuserbase(),
        **inherited,
        **_QUIET,
        **_LOOPBACK,
        "PYTHONPATH": _python_path(),
        "HOME": str(folder),
        "RAY_TMPDIR": str(folder),
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "no_proxy": "*",
        # Ray's default would leave the workers only the time that no other program wants.
        "RAY_worker_niceness": "0",
    }


def cluster_environment(address: str) -> dict[str, str]:
    """For joining a cluster that the user named, with the user's own token."""
    loopback = _LOOPBACK if _is_loopback(address) else {}
    variables = {**loopback, **os.environ, **_QUIET, "PYTHONPATH": _python_path()}
    if inherited_address() is None:
        # It would replace the address `auto`, and `local` would start a Ray with Ray's defaults.
        variables.pop("RAY_ADDRESS", None)
    return variables


def _python_path() -> str:
    """The package must be importable even if the caller found it through sys.path alone."""
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    installed = os.path.basename(_PACKAGE_PARENT) in ("site-packages", "dist-packages")
    return os.pathsep.join(filter(None, paths if installed else [_PACKAGE_PARENT, *paths]))


def _is_loopback(address: str) -> bool:
    host = address.rpartition("://")[2].rpartition(":")[0].strip("[]")
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
