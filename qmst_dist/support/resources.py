"""The cores and the memory that this process may use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from qmst_dist.errors import InputError

_CGROUP_ROOT = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """Cores within the affinity mask and the container's CPU quota."""
    limits = [_cores_in_affinity_mask() or os.cpu_count() or 1]
    for folder in _cgroup_folders("cpu"):
        quota = _numbers(folder / "cpu.max") or (
            _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        )
        if len(quota) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    return min(limits)


def available_memory() -> int:
    """Bytes that can still be allocated, within the machine's, cgroup's and ulimit's limits."""
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for folder in _cgroup_folders("memory"):
        limits = _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
        room += [limit - max(used.rss, _held_by_group(folder)) for limit in limits]
    if hasattr(psutil, "RLIMIT_AS"):
        for kind, taken in (psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data):
            limit = process.rlimit(kind)[0]
            if limit != psutil.RLIM_INFINITY:
                room.append(limit - taken)
    return max(0, min(room))


def require_memory(needed: float, purpose: str) -> None:
    """Refuse, before anything is allocated, work that would not fit."""
    if needed > 1 << 24 and needed > (available := available_memory()):
        raise InputError(
            f"{purpose} needs {format_bytes(needed)} of memory, "
            f"and this process may use {format_bytes(available)} more"
        )


def format_bytes(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB", "PB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} EB"


def _cores_in_affinity_mask() -> int:
    """0 on macOS, which has no such mask."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    try:
        return len(psutil.Process().cpu_affinity())
    except (AttributeError, OSError, psutil.Error):
        return 0


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control group and those above it, any of which may set a limit."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            relative = Path(group.lstrip("/"))
            for part in (relative, *relative.parents):
                yield _CGROUP_ROOT / controllers / part


def _held_by_group(folder: Path) -> int:
    """What all the group's processes hold, without the file cache that the kernel can take back."""
    try:
        rows = [line.split() for line in (folder / "memory.stat").read_text().splitlines()]
    except OSError:
        return 0
    sizes = {name: int(size) for name, size in rows}
    names = ("total_rss", "total_shmem") if "total_rss" in sizes else ("anon", "shmem")
    return sum(sizes.get(name, 0) for name in names)


def _numbers(path: Path) -> list[int]:
    try:
        return [int(word) for word in path.read_text().split() if word.isdigit()]
    except OSError:
        return []
