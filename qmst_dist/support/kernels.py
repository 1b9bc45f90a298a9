"""The decorator for numba kernels: no GIL, and machine code cached on disk."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from qmst_dist.support.kernel_cache import KernelCache
from qmst_dist.support.warm_ups import compiled_elsewhere

Function = TypeVar("Function", bound=Callable[..., Any])
_COMMON_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function that Python calls. Options go to `numba.njit`."""
    if function is None:
        return partial(kernel, **options)
    dispatcher = numba.njit(nogil=True, **_COMMON_OPTIONS, **options)(function)
    if isinstance(dispatcher, Dispatcher):
        dispatcher._cache = KernelCache(dispatcher)  # type: ignore[attr-defined]
        dispatcher.compile = partial(_compile, dispatcher)  # type: ignore[method-assign]
    return dispatcher


def _compile(dispatcher: Any, signature: Any) -> Any:
    """Stands in for numba's method, which holds a global lock while it loads or compiles."""
    is_part_of_another = global_compiler_lock.is_locked()
    if is_part_of_another:
        return Dispatcher.compile(dispatcher, signature)
    with compiled_elsewhere(dispatcher, signature, dispatcher._cache):
        return Dispatcher.compile(dispatcher, signature)


def cache_folder(kernel: Any) -> Path | None:
    """Where a kernel's machine code goes, if any folder can be written."""
    return KernelCache(kernel).writable_folder()


@overload
def subroutine(function: Function, /) -> Function: ...
@overload
def subroutine(**options: Any) -> Callable[[Function], Function]: ...
def subroutine(function: Any = None, /, **options: Any) -> Any:
    """Compile a function that only kernels call. Calling it from Python crashes.

    It has no Python wrapper, which is much of the compile time when named tuples are passed.
    """
    if function is None:
        return partial(subroutine, **options)
    options["no_cpython_wrapper"] = True
    return numba.njit(**_COMMON_OPTIONS, **options)(function)


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if a kernel is compiled rather than loaded from the cache."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: event.Event) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def during_compilation(context: Callable[[], AbstractContextManager[None]]) -> Iterator[None]:
    """Run every compilation on this thread within `context()`."""
    thread, entered = threading.get_ident(), []

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            if threading.get_ident() == thread:
                entered.append(stack := ExitStack())
                stack.enter_context(context())

        def on_end(self, _: event.Event) -> None:
            if threading.get_ident() == thread:
                entered.pop().close()

    with event.install_listener("numba:compile", Listener()):
        yield
