"""The results of a batch's finished files, kept so that a rerun need not solve them again.

The file has a heading line, and then a line of JSON for each result. A line that a pre-empted job
left unfinished is ignored.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from qmst_dist.engine.fingerprint import fingerprint
from qmst_dist.errors import InputError
from qmst_dist.formats.source import naming
from qmst_dist.instance import Instance
from qmst_dist.support.files import PathLike, atomic_write
from qmst_dist.version import __version__

#: A result as its JSON holds it, or the status "error" with the cause.
Record: TypeAlias = dict[str, Any]

_HEADING = b'{"format": "qmst-batch/1"}'


class FinishedFiles:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.records: dict[str, Record] = {}
        with naming(path), suppress(FileNotFoundError), open(path, "rb") as stream:
            if stream.readline(2 * len(_HEADING)).rstrip() not in (_HEADING, b""):
                raise InputError("this is not the checkpoint of a run with several files")
            for line in stream:
                with suppress(ValueError, TypeError):
                    key, record = json.loads(line)
                    if isinstance(record, dict) and {"status", "edges"} <= record.keys():
                        self.records[key] = record

    def add(self, key: str, record: Record) -> None:
        if not self.path.exists() or not self.path.stat().st_size:
            with atomic_write(self.path) as stream:
                stream.write(_HEADING)
        with open(self.path, "ab") as stream:
            stream.write(b"\n" + json.dumps([key, record]).encode())
            stream.flush()
            os.fsync(stream.fileno())


def key_of(path: str, instance: Instance, options: Mapping[str, Any]) -> str:
    """Changes with the file, its side tables, the options and the version of the solver."""
    # The fingerprint leaves out names and attributes, and a pipe cannot be read again.
    parts = [__version__, path, fingerprint(instance), instance.name, repr(instance.labels)]
    for source in instance.sources:
        with naming(source), open(source, "rb") as stream:
            parts.append(hashlib.file_digest(stream, "sha256").hexdigest())
    text = json.dumps([parts, options], sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()
