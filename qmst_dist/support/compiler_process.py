"""A child process that compiles kernels into the cache, since numba compiles on one core only.

It is sent a kernel's name and the types of its arguments, never any data. It ends with its input.
"""

import gc
import io
import os
import pickle
import sys
from contextlib import suppress
from typing import Any

from numba.core import config
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

from qmst_dist.support.processes import start_module

_DONE = b"kernel compiled\n"
#: Compiling makes millions of objects, most of which stay.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 1_000_000


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A kernel goes by name, as a function does. numba would send a copy with no cache."""
        return value.py_func.__qualname__ if isinstance(value, Dispatcher) else NotImplemented


class CompilerProcess:
    def __init__(self) -> None:
        folder = config.CACHE_DIR  # type: ignore[attr-defined]
        self._process = start_module(__name__, variables={"NUMBA_CACHE_DIR": os.fspath(folder)})

    def compile(self, kernel: Any, signature: Any) -> None:
        """Returns once the kernel is in the cache, or the process has ended."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None and answers is not None
        with suppress(OSError, ValueError, pickle.PicklingError):
            _Pickler(request := io.BytesIO()).dump((kernel, signature))
            requests.write(request.getvalue())
            requests.flush()
            # Libraries may print too.
            any(line.endswith(_DONE) for line in answers)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in self._process.stdin, self._process.stdout:
            with suppress(OSError):
                stream.close()  # type: ignore[union-attr]


def _serve() -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    cpu_target.target_context.refresh()  # Takes a while, and the first request may come later.
    with suppress(EOFError):
        while True:
            kernel, signature = pickle.load(sys.stdin.buffer)
            kernel.compile(signature)
            sys.stdout.buffer.write(_DONE)
            sys.stdout.flush()


if __name__ == "__main__":
    _serve()
