"""Writing files atomically, and never over a file that was read."""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO, TypeAlias

from qmst_dist.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_STANDARD_INPUT = 0
#: Windows cannot replace a file that any program has open.
_OPEN_FILES_ARE_LOCKED = sys.platform == "win32"
_LOCKED = "it is open in another program, or protected"
#: Pauses before a replacement is tried again. Virus scanners hold a new file for a moment.
_RETRY_SECONDS = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
#: For a file that could not be replaced, the one beside it that got the content.
_substitutes: dict[Path, Path] = {}


def check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"an output must be the path of a file, not {path!r:.60}")


def check_writable(path: PathLike) -> None:
    """Refuse now a path that a long run could not write at its end."""
    _check_place(path)
    if _OPEN_FILES_ARE_LOCKED and os.path.isfile(path):
        try:
            _patiently(lambda: os.close(os.open(path, os.O_RDWR)))
        except PermissionError as error:
            raise InputError(f"cannot write {path}: {_LOCKED}") from error


def _check_place(path: PathLike) -> None:
    check_path(path)
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if is_stream(path):
        return
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {target.parent} is read-only")


def check_distinct(read: Iterable[object], written: Iterable[PathLike | None]) -> None:
    """Refuse to write over a file that was read, or twice to one file. Ignores non-paths."""
    paths = [os.fspath(path) for path in read if isinstance(path, str | os.PathLike)]
    inputs = {_file_number(_STANDARD_INPUT if path == "-" else path) for path in paths} - {None}
    outputs = set()
    for path in written:
        if path is None:
            continue
        check_path(path)
        if is_stream(path) or os.fspath(path) == "-":
            continue
        identity = _file_number(path) or _future_name(path)
        if identity in inputs:
            raise InputError(f"cannot write {path}: that would replace a file that was read")
        if identity in outputs:
            raise InputError(f"cannot write {path}: this run also uses it for another output")
        outputs.add(identity)


def _file_number(path: PathLike | int) -> Hashable | None:
    """The same for all names of a file: links, and other cases where the disk ignores case."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if status.st_ino:
        return status.st_dev, status.st_ino
    # Some network drives on Windows give every file the number 0.
    return None if isinstance(path, int) else os.path.normcase(os.path.realpath(path))


def _future_name(path: PathLike) -> Hashable:
    """For a file that does not exist yet."""
    folder, name = os.path.split(os.path.realpath(path))
    number = _file_number(folder)
    ignores_case = folder != folder.swapcase() and number == _file_number(folder.swapcase())
    return number or folder, name.casefold() if ignores_case else name


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces `path` whole, or not at all.

    If another program holds the file, the content goes to one beside it, which the error names.
    """
    _check_place(path)
    try:
        with open(path, "wb") if is_stream(path) else _replacing(path) as stream:
            yield stream
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def is_stream(path: PathLike) -> bool:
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
        try:
            _patiently(lambda: os.replace(partial, target))
        except PermissionError as error:
            substitute = _set_aside(partial, target)
            raise InputError(
                f"cannot write {path}: {_LOCKED}. Its new content is in {substitute}"
            ) from error
    finally:
        partial.unlink(missing_ok=True)


def _patiently(action: Callable[[], None]) -> None:
    for pause in _RETRY_SECONDS:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def _set_aside(partial: Path, target: Path) -> Path:
    """Under a name that no file has, or the one that this process used for the target before."""
    if target in _substitutes:
        with suppress(OSError):
            os.replace(partial, _substitutes[target])
            return _substitutes[target]
    stem, dot, suffixes = target.name.partition(".")
    names = (target.with_name(f"{stem}-{number}{dot}{suffixes}") for number in count(2))
    _substitutes[target] = next(name for name in names if not os.path.lexists(name))
    os.rename(partial, _substitutes[target])
    return _substitutes[target]
