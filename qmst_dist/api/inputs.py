"""What a call is given: an instance or its file, and results in any of their forms."""

import os
import time
from collections.abc import Iterable, Mapping, Sequence, Sized
from difflib import get_close_matches
from typing import Any, TypeAlias

from qmst_dist.errors import InputError, option
from qmst_dist.formats.options import ReadingKeywords, TableSource
from qmst_dist.formats.reading import as_instance
from qmst_dist.formats.result_json import read_results, tree_positions
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible
from qmst_dist.model.tree_faults import tree_fault
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree
from qmst_dist.support.files import PathLike, check_distinct

InstanceSource: TypeAlias = Instance | TableSource
#: A result, its dictionary or its file; a list of results; a networkx tree; or a list of edges.
ResultSource: TypeAlias = Result | Mapping[str, Any] | PathLike | Iterable[Any]
#: A result as its JSON holds it. Any field may be missing.
Record: TypeAlias = Mapping[str, Any]
_FIELD_KINDS: tuple[tuple[str, type, str], ...] = (
    ("edges", Iterable, "a list"),
    ("edge_ids", Sized, "a list"),
    ("objective", Mapping, "a dictionary"),
)


def check_keywords(function: str, arguments: Mapping[str, Any]) -> None:
    """Refuse what `**reading` caught and is no keyword of `read`, as Python itself would."""
    for name in arguments["reading"].keys() - ReadingKeywords.__annotations__.keys():
        close = get_close_matches(name, [*arguments, *ReadingKeywords.__annotations__], 1)
        hint = f". Did you mean {close[0]!r}?" if close else ""
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{hint}")


def load_instance(
    source: InstanceSource,
    reading: ReadingKeywords,
    result: ResultSource | None,
    written: Sequence[PathLike | None],
) -> tuple[Instance, float]:
    """The instance and the seconds spent reading, if nothing `written` replaces a file read."""
    # Reading can take minutes, so the files that are known already are checked before it.
    check_distinct([source, result], written)
    began = time.perf_counter()
    instance = as_instance(source, **reading)
    check_distinct(instance.sources, written)
    return instance, time.perf_counter() - began


def result_records(source: ResultSource, name: str) -> Record | list[Record]:
    """A list where the source holds several results. `name` is the argument's, for messages."""
    if isinstance(source, str | os.PathLike):
        stored = read_results(source)
        return list(stored) if isinstance(stored, list) else stored
    if isinstance(source, Result):
        return source.to_dict()
    if is_networkx_graph(source):
        return {"edges": list(source.edges())}  # type: ignore[union-attr]
    # networkx's view of a graph's edges is a Mapping too.
    if isinstance(source, Mapping) and all(isinstance(key, str) for key in source):
        return _checked(source, name)

    if not isinstance(source, Iterable):
        raise InputError(
            f"{option(name)} must be a result, a file or a list of edges, not {source!r:.60}"
        )
    items: list[Any] = list(source)
    if items and all(isinstance(item, Result | Mapping) for item in items):
        return [
            item.to_dict() if isinstance(item, Result) else _checked(item, name) for item in items
        ]
    return {"edges": items}


def _checked(record: Record, name: str) -> Record:
    """A file's fields were checked as it was read, but a dictionary can hold anything."""
    for field, kind, wanted in _FIELD_KINDS:
        if (value := record.get(field)) is not None and not isinstance(value, kind):
            raise InputError(f'{option(name)}: "{field}" must be {wanted}, not {value!r:.60}')
    return record


def is_networkx_graph(value: object) -> bool:
    return hasattr(value, "adj")


def recorded_tree(instance: Instance, record: Record) -> Tree | None:
    """Raises `InputError` unless the record's edges, if it has any, are a feasible tree."""
    if record.get("edges") is None:
        return None
    tree = tree_positions(instance, record["edges"], record.get("edge_ids"))
    if fault := tree_fault(instance, tree):
        raise InputError(fault)
    return tree


def start_trees(instance: Instance, start: ResultSource | None) -> list[Tree]:
    """The trees to begin from: several where `start` holds the results of several confidences."""
    if start is None:
        return []
    records = result_records(start, "start")
    place = option("start", os.fspath(start) if isinstance(start, str | os.PathLike) else None)
    try:
        found = [
            recorded_tree(instance, record)
            for record in (records if isinstance(records, list) else [records])
        ]
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    if not (trees := [tree for tree in found if tree is not None]):
        raise InputError(f"{place}: the result holds no tree")
    if not all(is_feasible(instance, tree) for tree in trees):
        raise InputError(f"{place}: the tree is just outside the tolerance of a limit")
    return trees
