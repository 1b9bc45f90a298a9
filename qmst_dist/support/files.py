"""Atomic file writing."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from qmst_dist.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Refuse now a path that a long run could not write at its end."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if _is_stream(path):
        return
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {target.parent} is read-only")


def check_distinct(read: Iterable[object], written: Iterable[PathLike | None]) -> None:
    """Refuse to write over a file that the same command reads or writes. Ignores non-paths."""
    taken = {os.path.realpath(path) for path in read if isinstance(path, str | os.PathLike)}
    for path in written:
        if path is not None and not _is_stream(path):
            if os.path.realpath(path) in taken:
                raise InputError(f"cannot write {path}: this run also uses it for something else")
            taken.add(os.path.realpath(path))


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces `path` whole, or not at all."""
    check_writable(path)
    try:
        with open(path, "wb") if _is_stream(path) else _replacing(path) as stream:
            yield stream
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _is_stream(path: PathLike) -> bool:
    """Pipes and devices such as /dev/stdout must be written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def _replacing(path: PathLike) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)
