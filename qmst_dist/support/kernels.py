"""The decorator for numba kernels: no GIL, and machine code cached on disk."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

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
        _enable_caching(dispatcher)
    return dispatcher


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


def _enable_caching(dispatcher: Any) -> None:
    """Cache beside the source, else in the user's cache folder, else in a temporary one."""
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        folder = _private_temporary_folder()
        if folder is None:
            return
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        dispatcher.enable_caching()
    # numba watches a kernel's own file only, and would keep stale copies of the kernels it calls.
    dispatcher._cache._cache_file._source_stamp = _source_stamp(dispatcher.py_func.__module__)


def _private_temporary_folder() -> Path | None:
    """Cached kernels are code, so a folder that someone else can write is not used."""
    folder = Path(tempfile.gettempdir(), f"qmst-kernels-{os.getuid()}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


@cache
def _source_stamp(module_name: str) -> str:
    """A digest of a module and of the modules whose kernels it imports."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    callees = {
        value.py_func.__module__ for value in vars(module).values() if isinstance(value, Dispatcher)
    }
    for name in sorted(callees - {module_name}):
        digest.update(_source_stamp(name).encode())
    return digest.hexdigest()
