"""Compiled kernels on disk, each in a file named after everything that its machine code depends on.

numba's own cache watches only the kernel's source file, and keeps an index that concurrent or
failed writes can point at the wrong code. Here there is no index: a file is either complete and
right for its name, or it is ignored.
"""

import hashlib
import os
import pickle
import secrets
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

from qmst_dist.support.kernel_digest import digest_of

_FOLDER_NAME = "qmst-kernels"
_CHECKSUM_BYTES = 32
#: Code of a kernel's other versions is kept this long, since installations may share a folder.
_STALE_SECONDS = 24 * 3600
#: numba's settings that change the machine code.
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


class KernelCache(NullCache):
    """Takes the place of a numba dispatcher's cache. A failure only costs a compilation."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        function = dispatcher.py_func
        self._name = f"{function.__module__}.{function.__name__}"
        self._file_names: dict[Any, str] = {}
        self._source_folder = Path(function.__code__.co_filename).parent

    def holds(self, signature: Any) -> bool:
        if signature in self._dispatcher.overloads:
            return True
        name = self._file_name(signature, self._dispatcher.targetctx.codegen())
        return any(os.path.isfile(folder / name) for folder in self._folders())

    def writable_folder(self) -> Path | None:
        """Where the kernel's machine code would go."""
        for folder in self._folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                # Not tempfile's: on Windows it tries without end in a folder that it may not write.
                (probe := folder / secrets.token_hex(8)).touch(exist_ok=False)
                probe.unlink()
                return folder
        return None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Machine code needs only numba's runtime. `target_context.refresh()` would also import
        # all that the compiler knows, which takes a fifth of a warm start.
        rtsys.initialize(target_context)
        name = self._file_name(sig, target_context.codegen())
        for folder in self._folders():
            try:
                content = (folder / name).read_bytes()
            except OSError:
                continue
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(name, payload):
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        name, payload = self._file_name(sig, cres.codegen), serialize.dumps(cres._reduce())
        for folder in self._folders():
            with suppress(OSError):
                _write(folder / name, _checksum(name, payload) + payload)
                self._remove_stale_versions(folder)
                return

    @cached_property
    def _version(self) -> str:
        return digest_of(self._dispatcher)[:20]

    def _file_name(self, signature: Any, codegen: Any) -> str:
        if (key := (tuple(signature), codegen.magic_tuple())) not in self._file_names:
            libraries = sys.version, numba.__version__, llvmlite.__version__, np.__version__
            settings = [repr(getattr(config, name, None)) for name in _SETTINGS]
            variant = digest_of((*key, libraries, settings))
            self._file_names[key] = f"{self._name}-{self._version}-{variant[:20]}.kernel"
        return self._file_names[key]

    def _folders(self) -> Iterator[Path]:
        """Where to look, and to write, in order. A read-only folder still serves its kernels."""
        if chosen := config.CACHE_DIR:  # type: ignore[attr-defined]
            yield Path(chosen, _FOLDER_NAME)
        yield self._source_folder / "__pycache__"
        yield Path(user_cache_dir(_FOLDER_NAME, False))
        if (folder := _private_temporary_folder()) is not None:
            yield folder

    def _remove_stale_versions(self, folder: Path) -> None:
        for path in folder.glob(f"{self._name}-*"):
            with suppress(OSError):
                is_old = time.time() - path.stat().st_mtime > _STALE_SECONDS
                if is_old and self._version not in path.name:
                    path.unlink()


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{secrets.token_hex(4)}")
    try:
        partial.write_bytes(content)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def _private_temporary_folder() -> Path | None:
    """Cached kernels are code, so a folder that someone else can write is not used."""
    if sys.platform == "win32" or not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"{_FOLDER_NAME}-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None
