"""The JSON format: qmst/1, and qmst/2 for an instance with degrees, roots or limits."""

import json
import unicodedata
from collections.abc import Hashable, Iterable, Iterator
from difflib import get_close_matches
from itertools import islice
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.constraint_options import with_constraints
from qmst_dist.formats.foreign import refuse_foreign_json
from qmst_dist.formats.json_values import as_label, plain
from qmst_dist.formats.listing import edge_costs, pair_rows, upper_entries
from qmst_dist.formats.metadata import map_metadata, sole_part, with_metadata
from qmst_dist.formats.notices import warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import PairList, assemble
from qmst_dist.model.building.counting import describe_rows
from qmst_dist.model.building.graph import edge_positions, number_vertices
from qmst_dist.model.constraints import NO_MAX_DEGREE, Limit, has_linear_constraints_or_roots
from qmst_dist.support.arrays import Array

FORMAT, CONSTRAINED_FORMAT = "qmst/1", "qmst/2"
_CONSTRAINTS = ("max_degree", "min_degree", "roots", "limits")
_LIMIT_KEYS = ("name", "amounts", "at_most", "at_least")
_DETAILS = ("required", "forbidden", "conflicts", "edge_attributes", "vertex_attributes")
_KEYS = ("format", "name", "vertices", "edges", "pairs", "edge_ids", "coordinates", *_DETAILS)
_REMARKS = ("comment", "description", "metadata", "note", "notes", "source")


def read_json(document: Any) -> Instance:
    """From the parsed JSON."""
    refuse_foreign_json(document)
    _check_keys(document)
    edges = rows_of(document, "edges", "[u, v, cost]")
    named = [
        [x if type(x) in (int, str) else as_label(x, f"edges[{index}]") for x in row[:2]]
        for index, row in enumerate(edges)
    ]
    vertices = labels_of(document, "vertices")
    labels, ends = number_vertices(named, vertices)
    if vertices and len(labels) > len(vertices):
        raise InputError(f'the vertex {labels[len(vertices)]!r} of an edge is not in "vertices"')
    _warn_of_lookalikes(labels)
    pairs = listed_pairs(document, len(edges))
    instance = assemble(
        labels or (0,),
        ends,
        [row[2] for row in edges],
        pairs,
        pair_counting=describe_rows(pairs.edges, "row"),
        coordinates=document.get("coordinates"),
        **details_of(document),
    )
    return with_metadata(with_stored_constraints(instance, document), metadata_of(document))


def json_text(instance: Instance) -> Iterator[str]:
    labels = plain(instance.labels)
    format = CONSTRAINED_FORMAT if has_linear_constraints_or_roots(instance) else FORMAT
    fields = {"format": format, **details_document(instance)}
    metadata = map_metadata(instance)
    if parts := instance.pair_cost_parts:
        sole = sole_part(instance)
        metadata["pair_cost_parts"] = {
            kind: "all" if kind == sole else list(upper_entries(part))
            for kind, part in parts.items()
        }
    if instance.coordinates is not None:
        fields["coordinates"] = instance.coordinates.tolist()
    yield "{\n" + "".join(f' "{key}": {json.dumps(value)},\n' for key, value in fields.items())
    edges = zip(instance.ends.tolist(), edge_costs(instance), strict=True)
    yield from _list_text("edges", ([labels[u], labels[v], cost] for (u, v), cost in edges))
    yield ",\n"
    yield from _list_text("pairs", pair_rows(instance))
    if metadata:
        yield f',\n "metadata": {json.dumps({"qmst": metadata})}'
    yield "\n}\n"


def details_document(instance: Instance) -> dict[str, Any]:
    """The names, constraints and attributes, which the binary format stores in the same way."""
    fields = {
        "name": instance.name,
        "vertices": instance.labels,
        "edge_ids": instance.edge_ids,
        **{name: part.tolist() for name, part in instance.rules._asdict().items()},
        "max_degree": _degrees(instance.max_degree, NO_MAX_DEGREE),
        "min_degree": _degrees(instance.min_degree, 0),
        "roots": [instance.labels[root] for root in instance.roots],
        "limits": [
            {key: value for key in _LIMIT_KEYS if (value := getattr(limit, key)) is not None}
            for limit in instance.limits
        ],
        "edge_attributes": instance.edge_attributes,
        "vertex_attributes": instance.vertex_attributes,
    }
    return {key: plain(value) for key, value in fields.items() if value or value == 0}


def with_stored_constraints(instance: Instance, document: dict[str, Any]) -> Instance:
    if all(document.get(key) is None for key in _CONSTRAINTS):
        return instance
    stated = ReadOptions(
        max_degree=document.get("max_degree"),
        min_degree=document.get("min_degree"),
        roots=list(labels_of(document, "roots")),
        limits=[_limit(index, row) for index, row in enumerate(_list(document, "limits"))],
    )
    return with_constraints(instance, stated, '"{}"'.format)


def metadata_of(document: dict[str, Any]) -> Any:
    metadata = document.get("metadata")
    return metadata.get("qmst") if isinstance(metadata, dict) else None


def details_of(document: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `assemble` in a document."""
    details: dict[str, Any] = {key: _list(document, key) for key in _DETAILS if document.get(key)}
    if document.get("edge_ids") is not None:
        details["edge_ids"] = labels_of(document, "edge_ids")
    return {**details, "name": str(document.get("name") or "")}


def listed_pairs(document: dict[str, Any], edge_count: int) -> PairList:
    rows = rows_of(document, "pairs", "[i, j, cost]")
    edges = edge_positions([row[:2] for row in rows], 2, edge_count, "pairs[{}]".format)
    return PairList(edges, [row[2] for row in rows])


def labels_of(document: dict[str, Any], key: str) -> tuple[Hashable, ...]:
    labels = tuple(
        value if type(value) in (int, str) else as_label(value, f"{key}[{index}]")
        for index, value in enumerate(_list(document, key))
    )
    if key == "vertices" and len(set(labels)) < len(labels):
        raise InputError('a name is repeated in "vertices"')
    return labels


def rows_of(document: dict[str, Any], key: str, shape: str) -> list[list[Any]]:
    rows = _list(document, key)
    for index, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != 3:
            raise InputError(f"{key}[{index}]: a row is {shape}, not {row!r:.60}")
    return rows


def _degrees(degrees: Array | None, absent: int) -> Any:
    """One number if it holds for all vertices."""
    if degrees is None:
        return None
    listed = [None if degree == absent else degree for degree in degrees.tolist()]
    return listed[0] if len(set(listed)) == 1 else listed


def _limit(index: int, fields: Any) -> Limit:
    if not isinstance(fields, dict) or "amounts" not in fields or set(fields) - set(_LIMIT_KEYS):
        raise InputError(
            f'limits[{index}]: a limit is an object with "amounts", with "at_most" or "at_least" '
            f'or both, and perhaps a "name", not {fields!r:.60}'
        )
    return Limit(**fields)


def _list(document: dict[str, Any], key: str) -> list[Any]:
    value = document.get(key)
    if value is not None and not isinstance(value, list):
        raise InputError(f'"{key}" must be a list, not {value!r:.60}')
    return value or []


def _check_keys(document: Any) -> None:
    if not isinstance(document, dict):
        raise InputError(f'the JSON must be an object with "format": "{FORMAT}" and "edges"')
    stated = document.get("format", FORMAT)
    if str(stated).startswith("qmst-result"):
        raise InputError("this is a result, and an instance is needed here")
    if stated not in (FORMAT, CONSTRAINED_FORMAT):
        raise InputError(
            f"the format is {stated!r:.60}, and this version reads {FORMAT!r} and "
            f"{CONSTRAINED_FORMAT!r}"
        )
    known = _KEYS if stated == FORMAT else (*_KEYS, *_CONSTRAINTS)
    for key in document:
        if key in known or key in _REMARKS:
            continue
        if key in _CONSTRAINTS:
            warn(
                f'"{key}" is applied, and readers of {FORMAT} would ignore it; state '
                f'"format": "{CONSTRAINED_FORMAT}"'
            )
            continue
        # A misspelt key would drop costs or rules without a word.
        if close := get_close_matches(key[:40].lower(), known, 1, 0.75):
            raise InputError(f'unknown key {key[:40]!r}; is "{close[0]}" meant?')
        if key == "rules":
            raise InputError('"required", "forbidden" and "conflicts" belong beside "edges"')
        warn(f"the JSON key {key[:40]!r} is not part of {stated} and was ignored")
    if document.get("edges") is None:
        raise InputError('the key "edges" is missing')


def _warn_of_lookalikes(labels: Iterable[Hashable]) -> None:
    """Such as 1 and "1", or one name with its accent composed and decomposed."""
    seen: dict[str, Hashable] = {}
    for label in labels:
        if (other := seen.setdefault(unicodedata.normalize("NFC", str(label)), label)) != label:
            warn(f"{other!a} and {label!a} look alike, and are taken as two vertices")
            return


def _list_text(key: str, rows: Iterable[Any]) -> Iterator[str]:
    yield f' "{key}": ['
    remaining, separator = iter(rows), "\n  "
    while line := list(islice(remaining, 8)):
        yield separator + json.dumps(line)[1:-1]
        separator = ",\n  "
    yield "\n ]"
