"""A file's bytes, decompressed within a limit."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.choices import COMPRESSION_SUFFIXES
from qmst_dist.formats.notices import note_source
from qmst_dist.support.files import PathLike
from qmst_dist.support.resources import format_bytes, require_memory

#: The most that a compressed file or a pipe may deliver.
LARGEST_EXPANSION = 500_000_000
_PIECE = 1 << 24
_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh91AY": bz2.open,
}


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name before any message about its content."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror or error}") from error


def load_bytes(path: PathLike) -> bytes:
    """The content of a file or a pipe; "-" is standard input."""
    if os.fspath(path) == "-":
        content = _read_limited(sys.stdin.buffer)
    elif os.path.isfile(path):
        note_source(path)
        require_memory(3 * os.path.getsize(path), "reading the file")
        content = Path(path).read_bytes()
    else:
        with open(path, "rb") as stream:
            content = _read_limited(stream)
    for magic, decompressor in _DECOMPRESSORS.items():
        if content.startswith(magic):
            try:
                return _read_limited(decompressor(io.BytesIO(content)))
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"the compressed data is truncated or damaged: {error}") from error
    return content


def too_expanded() -> InputError:
    return InputError(
        f"the data expands past the limit of {format_bytes(LARGEST_EXPANSION)} for compressed "
        "files and pipes; if it is meant to be so large, save it uncompressed first"
    )


def split_name(path: PathLike) -> tuple[str, str, str]:
    """The stem, suffix and compression suffix: ("net", ".csv", ".gz") for net.csv.gz."""
    stem, compression = os.path.splitext(os.path.basename(path))
    if compression.lower() not in COMPRESSION_SUFFIXES:
        return stem, compression, ""
    return *os.path.splitext(stem), compression


def _read_limited(stream: Any) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(_PIECE):
        pieces.append(piece)
        size += len(piece)
        if size > LARGEST_EXPANSION:
            raise too_expanded()
        require_memory(size, "reading on")
    return b"".join(pieces)
