"""The .qmst format: a JSON header, then the instance's arrays as they are stored in memory."""

import json
import math
import os
import struct
import sys
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.instance_json import (
    details_document,
    details_of,
    labels_of,
    listed_pairs,
    metadata_of,
    with_stored_constraints,
)
from qmst_dist.formats.json_values import parse_json
from qmst_dist.formats.listing import edge_costs, pair_rows
from qmst_dist.formats.metadata import map_metadata, sole_part, with_metadata
from qmst_dist.formats.notices import note_source
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import PairList, assemble
from qmst_dist.model.building.stored_pairs import checked_dense
from qmst_dist.model.constraints import has_linear_constraints_or_roots
from qmst_dist.model.pair_costs import PairCosts, SparsePairs, as_sparse
from qmst_dist.support.arrays import Array, frozen, row_blocks
from qmst_dist.support.files import PathLike
from qmst_dist.support.resources import require_memory

#: The second is written only for an instance with degrees, roots or limits.
VERSIONS = (1, 2)
#: Like PNG's, it does not survive a transfer as text.
_MAGIC = b"\x89QMST\r\n\x1a"
_PREFIX = struct.Struct("<8sQQ")
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
_TYPES = ("|i1", "<i2", "<i4", "<i8", "<f4", "<f8")


def is_binary(content: bytes | Array) -> bool:
    return bytes(content[:5]) == _MAGIC[:5]


def mapped(path: PathLike) -> Array | None:
    """The file's bytes without a copy, if it is a regular file in this format."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as stream:
        if not is_binary(stream.read(len(_MAGIC))):
            return None
    note_source(path)
    require_memory(os.path.getsize(path), "the instance")
    if sys.platform == "win32":
        # Windows could not replace or delete a mapped file while the instance lives.
        return frozen(np.fromfile(path, np.uint8))
    return np.memmap(os.path.realpath(path), np.uint8, "r")


def read_binary(content: bytes | Array) -> Instance:
    data = np.frombuffer(content, np.uint8) if isinstance(content, bytes) else content
    header, start = _header(data)
    try:
        arrays = _arrays(data, header["arrays"], start)
        ends = arrays["ends"]
        if ends.dtype != np.int32 or ends.shape[1:] != (2,):
            raise ValueError("the edges' ends are not pairs of int32")
        costs = header["costs"] if "costs" in header else arrays["costs"]
        instance = assemble(
            labels_of(header, "vertices"),
            ends,
            costs,
            _pairs(header, arrays, len(ends)),
            coordinates=arrays.get("coordinates"),
            pair_counting=str(header["pair_counting"]),
            **details_of(header),
        )
        metadata = metadata_of(header) or {}
        for kind, place in metadata.get("pair_cost_parts", {}).items():
            if place != "all":
                parts = (arrays[f"{place}.{name}"] for name in SparsePairs._fields)
                metadata["pair_cost_parts"][kind] = SparsePairs(*parts)
        return with_metadata(with_stored_constraints(instance, header), metadata)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the header does not describe an instance: {error!r}") from error


def binary_pieces(instance: Instance) -> Iterator[bytes | memoryview]:
    checksum = 0
    for piece in _content(instance):
        checksum = zlib.crc32(piece, checksum)
        yield piece
    yield _CHECKSUM.pack(checksum)


def _content(instance: Instance) -> Iterator[bytes | memoryview]:
    header = {**details_document(instance), "pair_counting": instance.pair_counting}
    arrays = {"ends": instance.ends}
    if instance.coordinates is not None:
        arrays["coordinates"] = instance.coordinates
    if instance.imprecise is not None:
        header.update(costs=edge_costs(instance), pairs=list(pair_rows(instance)))
    elif isinstance(instance.pairs, SparsePairs):
        arrays.update(costs=instance.costs, **instance.pairs._asdict())
    else:
        arrays.update(costs=instance.costs, matrix=instance.pairs)
    metadata, sole = map_metadata(instance), sole_part(instance)
    for kind, part in instance.pair_cost_parts.items():
        metadata.setdefault("pair_cost_parts", {})[kind] = "all" if kind == sole else kind
        if kind != sole:
            arrays.update(
                {f"{kind}.{name}": row for name, row in as_sparse(part)._asdict().items()}
            )
    if metadata:
        header["metadata"] = {"qmst": metadata}
    header["arrays"] = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    text = json.dumps(header, separators=(",", ":")).encode()
    version = VERSIONS[has_linear_constraints_or_roots(instance)]
    yield _PREFIX.pack(_MAGIC, version, len(text)) + text
    yield bytes(-(_PREFIX.size + len(text)) % _ALIGNMENT)
    for array in arrays.values():
        flat = array.reshape(-1).view(np.uint8)
        yield from (flat[part].data for part in row_blocks(len(flat), 1))
        yield bytes(-len(flat) % _ALIGNMENT)


def _header(data: Array) -> tuple[dict[str, Any], int]:
    """The header, and where it ends, once the whole file is known to be intact."""
    if not is_binary(data):
        raise InputError("this is not a binary instance")
    if len(data) < _PREFIX.size + _CHECKSUM.size:
        raise InputError("the file is truncated")
    magic, version, length = _PREFIX.unpack_from(data.data)
    if magic == _MAGIC and version not in VERSIONS:
        raise InputError(f"the binary format is version {version}, and this qmst reads 1 and 2")
    body, stated = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
    if zlib.crc32(body.data) != _CHECKSUM.unpack(stated.data)[0]:
        raise InputError("the file is truncated or damaged: its checksum does not match")
    end = _PREFIX.size + length
    return parse_json(bytes(data[_PREFIX.size : end]).decode(errors="replace")), end


def _arrays(data: Array, table: Any, position: int) -> dict[str, Array]:
    arrays = {}
    for name, dtype, shape in table:
        if dtype not in _TYPES or not all(type(side) is int and side >= 0 for side in shape):
            raise ValueError(f"the type or shape of {name!r:.40} is not allowed")
        start = position + -position % _ALIGNMENT
        position = start + math.prod(shape) * np.dtype(dtype).itemsize
        if position > len(data):
            raise ValueError(f"{name!r:.40} is larger than the file")
        arrays[name] = data[start:position].view(dtype).reshape(shape)
    return arrays


def _pairs(header: dict[str, Any], arrays: dict[str, Array], m: int) -> PairList | PairCosts:
    if "pairs" in header:
        return listed_pairs(header, m)
    if "matrix" in arrays:
        return checked_dense(arrays["matrix"], m)
    # The instance checks these itself.
    return SparsePairs(*(arrays[name] for name in SparsePairs._fields))
