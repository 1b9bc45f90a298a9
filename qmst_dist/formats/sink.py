"""Writing a file piece by piece, compressed if its name says so."""

import bz2
import gzip
import lzma
import os
import sys
from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any, BinaryIO, TypeAlias

from qmst_dist.formats.source import split_name
from qmst_dist.support.files import PathLike, atomic_write

Pieces: TypeAlias = Iterable[str | bytes | memoryview]


def write_pieces(path: PathLike, pieces: Pieces) -> None:
    """The path "-" is standard output."""
    standard = os.fspath(path) == "-"
    with nullcontext(sys.stdout.buffer) if standard else atomic_write(path) as stream:
        with _compressing(stream, split_name(path)[2].lower()) as target:
            for piece in pieces:
                target.write(piece.encode() if isinstance(piece, str) else piece)
        stream.flush()


def _compressing(stream: BinaryIO, suffix: str) -> Any:
    if suffix == ".gz":
        # No name and no time, so that the same instance gives the same bytes.
        return gzip.GzipFile("", "wb", 6, stream, mtime=0)
    if suffix == ".xz":
        return lzma.open(stream, "wb", preset=2)
    return bz2.open(stream, "wb") if suffix == ".bz2" else nullcontext(stream)
