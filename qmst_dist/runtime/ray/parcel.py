"""An instance packed for the object store, so that a node's workers share one copy of it."""

import mmap
import os
import pickle
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array, row_blocks

_WORTH_MAPPING = 1 << 20


class FileRegion(NamedTuple):
    """Bytes that are already mapped from a file, and so need no copy on the same machine."""

    path: str
    inode: int
    offset: int
    size: int

    def mapped(self) -> Array:
        with open(self.path, "rb") as stream:
            if os.fstat(stream.fileno()).st_ino != self.inode:
                raise OSError(f"{self.path} was replaced during the run")
            return np.memmap(stream, np.uint8, "r", self.offset, self.size).view(np.ndarray)


class Parcel(NamedTuple):
    """Our own pickle, with its arrays' bytes kept apart. It never comes from a user's file."""

    skeleton: bytes
    buffers: list[Array | FileRegion]

    def self_contained(self) -> "Parcel":
        """With files' bytes in place of their paths, for workers on other machines."""
        return Parcel(self.skeleton, [_contents(part) for part in self.buffers])

    def unpack(self) -> Any:
        buffers = [_contents(part) for part in self.buffers]
        for buffer in buffers:
            # Maps the shared pages now, in order. The search would fault them in one by one.
            buffer[:: mmap.PAGESIZE].sum()
        return pickle.loads(self.skeleton, buffers=buffers)


def pack(value: Any) -> Parcel:
    buffers: list[pickle.PickleBuffer] = []
    skeleton = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    return Parcel(skeleton, [_locate(buffer) for buffer in buffers])


def _contents(part: Array | FileRegion) -> Array:
    return part.mapped() if isinstance(part, FileRegion) else part


def _locate(buffer: pickle.PickleBuffer) -> Array | FileRegion:
    content = np.frombuffer(buffer.raw(), np.uint8)
    owner: object = memoryview(buffer).obj
    mapping = None
    while isinstance(owner, np.ndarray):
        if isinstance(owner, np.memmap):
            mapping = owner
        owner = owner.base
    if mapping is None or mapping.filename is None or content.size < _WORTH_MAPPING:
        return content
    offset = mapping.offset + content.ctypes.data - mapping.ctypes.data
    path = os.fspath(mapping.filename)
    try:
        region = FileRegion(path, os.stat(path).st_ino, offset, content.size)
        now = region.mapped()
    except (OSError, ValueError):
        return content
    # The path may name another file by now.
    same = all(np.array_equal(now[part], content[part]) for part in row_blocks(content.size, 1))
    return region if same else content
