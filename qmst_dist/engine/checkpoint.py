"""Checkpoint files: a zip of numeric .npy arrays with a JSON header, and no pickle."""

import hashlib
import json
import os
import zipfile
import zlib
from typing import NamedTuple

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.support.arrays import Array, Cost, Tree
from qmst_dist.support.files import PathLike, atomic_write
from qmst_dist.support.resources import require_memory

CHECKPOINT_FORMAT = "qmst-checkpoint/1"


class Checkpoint(NamedTuple):
    #: The fingerprint of the user's instance and objective.
    problem: str
    #: The fingerprint of the crisp, presolved instance that the bound and the tasks belong to.
    stage: str
    #: The best tree, by positions in the user's instance.
    tree: Tree | None
    bound: Cost
    bound_method: str | None
    tasks: dict[str, dict[str, Array]]


def write_checkpoint(checkpoint: Checkpoint, path: PathLike) -> None:
    arrays = {
        f"{task}/{name}": np.asarray(array)
        for task, state in checkpoint.tasks.items()
        for name, array in state.items()
    }
    header = json.dumps(
        {
            "format": CHECKPOINT_FORMAT,
            "problem": checkpoint.problem,
            "stage": checkpoint.stage,
            "tree": None if checkpoint.tree is None else checkpoint.tree.tolist(),
            "bound": checkpoint.bound,
            "bound_method": checkpoint.bound_method,
            "arrays": list(arrays),
        }
    ).encode()
    with (
        atomic_write(path) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr("header.json", header)
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
        archive.comment = _digest(header, arrays)


def read_checkpoint(path: PathLike, problem: str) -> Checkpoint | None:
    """The checkpoint of this problem at `path`, or None if there is no such file yet."""
    if not os.path.exists(path):
        return None
    advice = "it was left as it is; name another file to start afresh"
    try:
        checkpoint = _parse(path)
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"cannot read the checkpoint {path}: {error.strerror}") from error
    except (
        zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, ValueError, TypeError,
        RuntimeError, MemoryError,
    ) as error:  # fmt: skip
        raise InputError(f"{path} is damaged, or is not a checkpoint; {advice}") from error
    if checkpoint.problem != problem:
        raise InputError(
            f"the checkpoint {path} belongs to another instance or objective; {advice}"
        )
    return checkpoint


def _parse(path: PathLike) -> Checkpoint:
    with zipfile.ZipFile(path) as archive:
        require_memory(sum(item.file_size for item in archive.infolist()), f"the checkpoint {path}")
        text = archive.read("header.json")
        header = json.loads(text)
        if header["format"] != CHECKPOINT_FORMAT:
            raise InputError(
                f"the checkpoint {path} has the format {header['format']!r}, "
                f"and this version reads {CHECKPOINT_FORMAT!r}"
            )
        arrays = {}
        for name in header["arrays"]:
            with archive.open(f"{name}.npy") as member:
                arrays[name] = np.lib.format.read_array(member, allow_pickle=False)
        if archive.comment != _digest(text, arrays):
            raise ValueError("the digest does not match")
    tasks: dict[str, dict[str, Array]] = {}
    for name, array in arrays.items():
        task, _, key = name.partition("/")
        tasks.setdefault(task, {})[key] = array
    tree = None if header["tree"] is None else np.array(header["tree"], dtype=np.int32)
    return Checkpoint(
        header["problem"], header["stage"], tree, header["bound"], header["bound_method"], tasks
    )


def _digest(header: bytes, arrays: dict[str, Array]) -> bytes:
    """One open node dropped unnoticed would make a false proof, so all content is covered."""
    digest = hashlib.sha256(header)
    for array in arrays.values():
        digest.update(f"{array.dtype.str}{array.shape}".encode() + array.tobytes())
    return digest.hexdigest().encode()
