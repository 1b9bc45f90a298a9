"""Results as JSON, and the way back from a stored tree to an instance's edges."""

import json
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.decoding import decode
from qmst_dist.formats.json_values import label_text, parse_json, plain
from qmst_dist.formats.source import load_bytes, naming, split_name
from qmst_dist.instance import Instance
from qmst_dist.model.building.edge_names import EdgeNames
from qmst_dist.result import RESULT_FORMAT, Result
from qmst_dist.support.arrays import Tree
from qmst_dist.support.files import PathLike

_NUMBERS = ("cost", "lower_bound", "gap", "seconds", "credibility", "credibility_bound")
_TYPES = {"status": str, "edges": list, "edge_ids": list, "objective": dict, "history": list}
_TREE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".graphml", ".geojson")
_NO_RESULT = "a result is the JSON that solve prints or writes, or the tree that it writes"


def result_text(result: Result) -> str:
    """One object, with a field on each line."""
    fields = plain(result.to_dict())
    lines = (f' "{key}": {json.dumps(value)}' for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_results(path: PathLike) -> dict[str, Any] | list[dict[str, Any]]:
    """One result, or the list that several confidence levels give, or a tree in another format.

    Any field may be missing; those present have the right types.
    """
    with naming(path):
        content = load_bytes(path)
    is_marked = RESULT_FORMAT.encode() in content[:100]
    if split_name(path)[1].lower() in _TREE_SUFFIXES and not is_marked:
        return _tree_record(path)
    with naming(path):
        text = decode(content, None, path)
        if not text.lstrip().startswith(("{", "[")):
            raise InputError(_NO_RESULT)
        stored = parse_json(text)
        records = stored if isinstance(stored, list) else [stored]
        if not records or not all(isinstance(record, dict) for record in records):
            raise InputError("the file holds a list, but not of results")
        for record in records:
            _check_fields(record)
    return stored


def _tree_record(path: PathLike) -> dict[str, Any]:
    """Only the edges are taken, so the file claims nothing about them."""
    from qmst_dist.formats.reading import read

    tree = read(path, unit_costs=True)
    if tree.m >= tree.n:
        raise InputError(
            f"{path}: {tree.m:,} edges on {tree.n:,} vertices are no tree; {_NO_RESULT}"
        )
    edges = [list(tree.edge_labels(edge)) for edge in range(tree.m)]
    return {"edges": edges, "edge_ids": tree.edge_ids and list(tree.edge_ids)}


def tree_positions(instance: Instance, edges: Iterable[Any], edge_ids: Any = None) -> Tree:
    """The positions of edges given by their ends, as labels or as what JSON made of labels."""
    rows = list(edges)
    if edge_ids is not None and len(edge_ids) != len(rows):
        raise InputError(f"there are {len(rows)} edges but {len(edge_ids)} edge ids")
    # Labels can have become texts or numbers in a conversion; 1 and "1" may also be two vertices.
    distinct = all(
        len(set(map(_loose_key, names))) == len(names)
        for names in (instance.labels, instance.edge_ids or ())
    )
    key = _loose_key if distinct else _strict_key
    names = EdgeNames(instance.labels, instance.ends, instance.edge_ids, key)
    tree = np.empty(len(rows), np.int32)
    for index, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (2, 3):
            raise InputError(f"edges[{index}]: an edge is a pair of vertices, not {row!r:.60}")
        ids = [] if edge_ids is None else [edge_ids[index]]
        if len(row) == 3:
            ids += [row[2], tuple(row), (row[1], row[0], row[2])]
        tree[index] = _position(names, row[0], row[1], ids, instance.edge_ids is not None)
    return tree


def _position(names: EdgeNames, first: Any, second: Any, ids: list[Any], has_ids: bool) -> int:
    candidates = names.all_between(first, second)
    if not (ids and has_ids and candidates):
        return names.between(first, second)
    for edge in map(names.by_id, ids):
        if edge is not None and edge in candidates:
            return edge
    raise InputError(f"no edge ({first!r}, {second!r}) has the id {ids[0]!r:.60}")


def _strict_key(label: Any) -> Hashable:
    return json.dumps(plain(label))


def _loose_key(label: Any) -> Hashable:
    value = label if type(label) in (int, str) else plain(label)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return label_text(tuple(value) if isinstance(value, list) else value)


def _check_fields(record: dict[str, Any]) -> None:
    if (stated := record.get("format", RESULT_FORMAT)) != RESULT_FORMAT:
        raise InputError(f"the format is {stated!r:.60}, and a result has {RESULT_FORMAT!r}")
    if "edges" not in record and "status" not in record:
        raise InputError('this is not a result: it has no "edges"')
    for key, value in record.items():
        if value is None:
            continue
        if key in _NUMBERS and not _is_number(value):
            raise InputError(f'"{key}" must be a finite number or null, not {value!r:.60}')
        if key in _TYPES and not isinstance(value, _TYPES[key]):
            raise InputError(f'"{key}" must be a {_TYPES[key].__name__} or null, not {value!r:.60}')
    for index, row in enumerate(record.get("edges") or ()):
        if not isinstance(row, list) or len(row) != 2:
            raise InputError(f"edges[{index}]: an edge is [u, v], not {row!r:.60}")
    for index, row in enumerate(record.get("history") or ()):
        if not (
            isinstance(row, list)
            and len(row) == 3
            and _is_number(row[0])
            and all(value is None or _is_number(value) for value in row)
        ):
            raise InputError(f"history[{index}]: a row is [seconds, cost, bound], not {row!r:.60}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300
