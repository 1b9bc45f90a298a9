"""Starting a private Ray, in a process that has the private environment.

It relies on a few of Ray's internals. Where a version of Ray has moved one that keeps it on this
machine, Ray is not used at all.
"""

import ipaddress
from typing import Any

import ray

from qmst_dist.errors import BackendError, option

#: It reports usage, and asks the cloud providers' metadata addresses where it is running.
_API_SERVER = "start_api_server"
#: These only cost time and memory.
_UNUSED_SERVICES = ("start_monitor", "start_log_monitor")


def start_private_ray(cpus: int | None, **options: Any) -> None:
    left_out = _leave_out_services()
    ray.init(address="local", num_cpus=cpus, num_gpus=0, include_dashboard=False, **options)
    if _API_SERVER not in left_out:
        raise _unsupported("its API server cannot be switched off")
    if not all(ipaddress.ip_address(n["NodeManagerAddress"]).is_loopback for n in ray.nodes()):
        raise _unsupported("it cannot be kept on loopback")


def _leave_out_services() -> set[str]:
    """Ray has no option to skip them. The set fills with those that it tries to start."""
    try:
        from ray._private import ray_constants
        from ray._private.node import Node
    except ImportError:
        raise _unsupported("its API server cannot be switched off") from None
    if not hasattr(Node, _API_SERVER):
        raise _unsupported("its API server cannot be switched off")
    if getattr(ray_constants, "ENABLE_RAY_CLUSTER", True):
        raise _unsupported("it cannot be kept on loopback")
    left_out: set[str] = set()
    for starter in (_API_SERVER, *_UNUSED_SERVICES):
        if hasattr(Node, starter):
            setattr(Node, starter, lambda *_, _name=starter, **__: left_out.add(_name))
    return left_out


def _unsupported(reason: str) -> BackendError:
    return BackendError(
        f"Ray {ray.__version__} cannot run privately, since {reason}; install 'ray==2.61.*', "
        f"use {option('backend', 'threads')}, or start a cluster and give its {option('address')}"
    )
