"""The worker: the same class runs as a thread and as a Ray actor."""

import ctypes
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

from threadpoolctl import threadpool_limits

#: What the workers work on. They only pass it to the jobs.
Problem: TypeAlias = Any

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_BLAS_THREADING_SINGLE_THREADED = 1


class Job(NamedTuple):
    """A slice of work: `function(hosted, *arguments)`, on the object hosted as `key`.

    The worker makes that object with `create(instance)` if it has none. With no key, the function
    gets the instance itself. Functions must be importable: no lambdas.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    key: str | None = None
    create: Callable[[Problem], Any] | None = None


class Reply(NamedTuple):
    value: Any
    #: The time that the function took.
    seconds: float


class Worker:
    def __init__(self) -> None:
        self._instance: Problem | None = None
        self._hosted: dict[str, Any] = {}

    def load(self, instance: Problem) -> None:
        """Begin on another instance, and forget all that was hosted."""
        self._instance, self._hosted = instance, {}

    def run(self, job: Job) -> Reply:
        assert self._instance is not None
        if job.key is not None and job.key not in self._hosted:
            assert job.create is not None
            self._hosted[job.key] = job.create(self._instance)
        subject = self._instance if job.key is None else self._hosted[job.key]
        start = time.perf_counter()
        value = job.function(subject, *job.arguments)
        return Reply(value, time.perf_counter() - start)

    def drop(self, key: str) -> None:
        """Free a hosted object's memory."""
        self._hosted.pop(key, None)

    def answer(self, method: str, argument: Any) -> Any:
        """Call a method by name. An exception is returned, for the coordinator to judge."""
        try:
            return getattr(self, method)(argument)
        except Exception as error:
            return error


def run_all(instance: Problem, jobs: list[Job]) -> None:
    """Run jobs for their side effects, such as compiling kernels, and host nothing."""
    for job in jobs:
        subject = instance if job.create is None else job.create(instance)
        job.function(subject, *job.arguments)


def limit_blas_threads() -> threadpool_limits:
    """Give BLAS one thread, until the returned object's `restore_original_limits`."""
    import scipy.linalg  # noqa: F401  # scipy has a BLAS of its own, and it must be loaded first.

    return threadpool_limits(1, user_api="blas")


def limit_accelerate_threads() -> None:
    """Give Apple's BLAS one thread for this thread's calls. threadpoolctl does not know it.

    Before macOS 15 only the variable VECLIB_MAXIMUM_THREADS can do so.
    """
    if sys.platform == "darwin":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(_ACCELERATE).BLASSetThreading(_BLAS_THREADING_SINGLE_THREADED)
