"""Running warm-ups side by side, while child processes compile the kernels that they call.

A warm-up is a function that calls kernels so that they get loaded. Each runs on a thread. When it
calls a kernel that the cache lacks, it waits for a child process to compile it. Meanwhile this
process is free to load other kernels, to work with them, and to stop at once.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from qmst_dist.support.kernel_cache import KernelCache
from qmst_dist.support.resources import available_memory

if TYPE_CHECKING:
    from qmst_dist.support.compiler_process import CompilerProcess

_BYTES_PER_PROCESS = 600_000_000
#: A core that an earlier warm-up leaves unused for this long goes to a later one. The earlier one
#: may be waiting for a lock that the later one holds.
_RESERVATION_SECONDS = 0.25
_CLOSING_SECONDS = 0.2


@dataclass(eq=False)
class _WarmUp:
    #: Its own group, after those that it is nested in.
    groups: tuple["WarmUps", ...]
    #: The lowest is served first.
    rank: tuple[int, ...]
    waits_for_group: bool = False
    #: The kernel and signature that it last asked for.
    request: Hashable = None
    #: The process that last compiled for it, and so has many of its subroutines.
    process: "CompilerProcess | None" = None

    @property
    def is_cancelled(self) -> bool:
        return any(group.is_closed for group in self.groups)


class _Compilers:
    """Shares the cores between all warm-ups of this process, so no kernel is compiled twice."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.warm_ups: set[_WarmUp] = set()
        self._under_way: dict[Hashable, _WarmUp] = {}
        self._idle: list[CompilerProcess] = []
        self._busy: dict[_WarmUp, CompilerProcess] = {}
        self._freed_at = 0.0
        self._has_failed = False
        self.wants_early_start = False

    def start_early(self, cache: KernelCache) -> None:
        with self.changed:
            self.wants_early_start = False
            if not self.warm_ups and cache.writable_folder() and (process := self._new_process()):
                self._idle.append(process)

    def add(self, warm_ups: list[_WarmUp]) -> None:
        with self.changed:
            self.warm_ups.update(warm_ups)
            self._freed_at, self.wants_early_start = time.monotonic(), False

    def remove(self, warm_ups: Iterable[_WarmUp]) -> None:
        """End the processes that work for them and, after the last warm-up, all processes."""
        with self.changed:
            self.warm_ups.difference_update(warm_ups)
            for warm_up in self._busy.keys() - self.warm_ups:
                self._busy.pop(warm_up).close()
            if not self.warm_ups:
                self._has_failed = False
                while self._idle:
                    self._idle.pop().close()
            self.changed.notify_all()

    @contextmanager
    def turn(self, warm_up: _WarmUp, request: Hashable) -> Iterator[None]:
        with self.changed:
            warm_up.request = request
            self.changed.notify_all()
            while not warm_up.is_cancelled and not self._has_turn(warm_up):
                self.changed.wait(_RESERVATION_SECONDS)
            if warm_up.is_cancelled:
                raise CancelledError
            self._under_way[request] = warm_up
        try:
            yield
        finally:
            with self.changed:
                del self._under_way[request]
                self._freed_at = time.monotonic()
                self.changed.notify_all()

    def compile(self, warm_up: _WarmUp, kernel: Any, signature: Any, cache: KernelCache) -> None:
        """If no child process can put the kernel in the cache, it is left to the caller."""
        if warm_up.groups[0].cores == 1 or cache.writable_folder() is None:
            return
        if (process := self._take_process(warm_up)) is not None:
            process.compile(kernel, signature)
        with self.changed:
            if self._busy.pop(warm_up, None) is not None:
                assert process is not None
                self._idle.append(process)
            if warm_up.is_cancelled:
                raise CancelledError
            self._has_failed |= process is not None and not cache.holds(signature)

    def _has_turn(self, warm_up: _WarmUp) -> bool:
        cores = warm_up.groups[0].cores
        if warm_up.request in self._under_way or len(self._under_way) >= cores:
            return False
        earlier = sum(
            other.rank < warm_up.rank
            and not other.waits_for_group
            and self._under_way.get(other.request, other) is other
            for other in self.warm_ups
        )
        return earlier < cores or time.monotonic() > self._freed_at + _RESERVATION_SECONDS

    def _take_process(self, warm_up: _WarmUp) -> "CompilerProcess | None":
        with self.changed:
            if self._has_failed or warm_up.is_cancelled:
                return None
            process: CompilerProcess | None
            if self._idle:
                process = warm_up.process if warm_up.process in self._idle else self._idle[0]
                self._idle.remove(process)
            elif (process := self._new_process()) is None:
                return None
            self._busy[warm_up] = warm_up.process = process
            return process

    def _new_process(self) -> "CompilerProcess | None":
        from qmst_dist.support.compiler_process import CompilerProcess

        # Those that have just started do not hold their memory yet.
        if available_memory() < _BYTES_PER_PROCESS * (1 + len(self._busy)):
            return None
        try:
            return CompilerProcess()
        except OSError:
            return None


class _ThisThread(threading.local):
    warm_up: _WarmUp | None = None


_compilers, _this_thread = _Compilers(), _ThisThread()


class WarmUps:
    """A group of warm-ups. Earlier ones get their kernels first. Leaving the block cancels them."""

    def __init__(self, functions: Iterable[Callable[[], object]], cores: int = 1) -> None:
        """Within a warm-up, the cores are those of the outermost group."""
        self.cores = cores
        self.is_closed = False
        #: One of them has called a kernel that the cache lacked.
        self.has_to_compile = False
        self._functions = list(functions)
        self.futures: list[Future[object]] = [Future() for _ in self._functions]
        self._outer = _this_thread.warm_up

    def __enter__(self) -> Self:
        groups, rank = (self._outer.groups, self._outer.rank) if self._outer else ((), ())
        members = [_WarmUp((*groups, self), (*rank, k)) for k in range(len(self.futures))]
        if self._outer is not None:
            self._outer.waits_for_group = True
        _compilers.add(members)
        for arguments in zip(members, self._functions, self.futures, strict=True):
            threading.Thread(target=_run, args=arguments, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with _compilers.changed:
            self.is_closed = True
            _compilers.remove([member for member in _compilers.warm_ups if member.is_cancelled])
        if self._outer is not None:
            self._outer.waits_for_group = False
        wait(self.futures, _CLOSING_SECONDS)


def is_compiling() -> bool:
    """Whether any warm-up of this process has called a kernel that the cache lacked."""
    with _compilers.changed:
        return any(warm_up.request is not None for warm_up in _compilers.warm_ups)


def side_by_side(*functions: Callable[[], object]) -> None:
    """Run the independent parts of a warm-up, so that their kernels can compile at once."""
    if _this_thread.warm_up is None:
        for function in functions:
            function()
        return
    with WarmUps(functions) as group:
        for future in group.futures:
            future.result()


@contextmanager
def expecting_warm_ups(has_spare_core: bool) -> Iterator[None]:
    """If a kernel is missing before they begin, theirs will be too: have a child process ready."""
    _compilers.wants_early_start = has_spare_core
    try:
        yield
    finally:
        _compilers.wants_early_start = False
        _compilers.remove([])


@contextmanager
def compiled_elsewhere(kernel: Any, signature: Any, cache: KernelCache) -> Iterator[None]:
    """In a warm-up, try to have the kernel in the cache for the block that loads or compiles it."""
    if _compilers.wants_early_start and not cache.holds(signature):
        _compilers.start_early(cache)
    if (warm_up := _this_thread.warm_up) is None or cache.holds(signature):
        yield
        return
    for group in warm_up.groups:
        group.has_to_compile = True
    with _compilers.turn(warm_up, (kernel, signature)):
        if not cache.holds(signature):
            _compilers.compile(warm_up, kernel, signature, cache)
        yield


def _run(warm_up: _WarmUp, function: Callable[[], object], future: Future[object]) -> None:
    _this_thread.warm_up = warm_up
    try:
        try:
            outcome = function()
        finally:
            _compilers.remove([warm_up])
    except BaseException as error:
        future.set_exception(error)
    else:
        future.set_result(outcome)
