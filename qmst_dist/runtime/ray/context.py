"""What Ray this process runs under, if any. Nothing here imports Ray."""

import os
import sys
from contextlib import suppress


def ray_is_running() -> bool:
    ray = sys.modules.get("ray")
    return ray is not None and bool(ray.is_initialized())


def is_job_server(address: str) -> bool:
    """Whether the address is one for `ray job submit`, which no driver can connect to."""
    return address.lower().startswith(("http://", "https://"))


def inherited_address() -> str | None:
    """The cluster in RAY_ADDRESS. Ray's word for a private Ray names none."""
    address = os.environ.get("RAY_ADDRESS", "")
    return None if address in ("", "local") or is_job_server(address) else address


def task_cpus() -> int | None:
    """The CPUs of the Ray task or actor that this process is or was started by; else None."""
    if ray_is_running():
        ray = sys.modules["ray"]
        # Ray refuses the question on a driver.
        with suppress(AssertionError, AttributeError):
            return max(1, int(ray.get_runtime_context().get_assigned_resources().get("CPU", 0)))
        return None
    # A submitted job is started by an actor too, but is a driver.
    if "RAY_RAYLET_PID" not in os.environ or "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ:
        return None
    threads = os.environ.get("OMP_NUM_THREADS", "")  # Ray sets it to the task's CPUs.
    return max(1, int(threads)) if threads.isdecimal() else 1
