"""An instance as the rows of tables."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from qmst_dist.formats.listing import edge_costs, pair_count, pair_rows
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.limit_table import LIMIT_HEADINGS, MARK_HEADING, version_mark
from qmst_dist.formats.tables.values import distinct_texts, is_rule_word
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import NO_MAX_DEGREE

Rows = Iterable[Sequence[Any]]

#: Headings that the reader acts on, and that therefore cannot head a limit's amounts.
_NOT_AMOUNTS = headings.EDGE_WORDS | {*headings.WEAK_IDS, *headings.GEOMETRY, "share", ""}


def instance_tables(instance: Instance) -> dict[str, Rows]:
    """The edges, and those of the other tables that the instance needs."""
    records = edge_records(instance, "cost")
    limits = add_constraints(records, instance)
    tables: dict[str, Rows] = {"edges": _rows(records, "from", "to", "cost")}
    columns, names = _edge_names(instance)
    if pair_count(instance):
        tables["pairs"] = _pair_table(instance, columns, names)
    if conflicts := instance.rules.conflicts.tolist():
        tables["conflicts"] = [columns, *([*names[e], *names[f]] for e, f in conflicts)]
    if "vertices" in table_roles(instance):
        axes = ("lon", "lat") if instance.is_geographic else ("x", "y")
        tables["vertices"] = _rows(vertex_records(instance, axes))
    if limits:
        tables["limits"] = [LIMIT_HEADINGS, *limits]
    return tables


def table_roles(instance: Instance) -> list[str]:
    is_isolated = len(np.unique(instance.ends)) < instance.n
    is_described = instance.coordinates is not None or bool(instance.vertex_attributes)
    needed = {
        "edges": True,
        "pairs": pair_count(instance) > 0,
        "conflicts": len(instance.rules.conflicts) > 0,
        "vertices": is_isolated or is_described or _constrains_vertices(instance),
        "limits": bool(instance.limits),
    }
    return [role for role, is_needed in needed.items() if is_needed]


def add_constraints(records: list[dict[str, Any]], instance: Instance) -> list[list[Any]]:
    """Add the limits' amounts and the mark of version 2 to the edges. Returns the limits' rows."""
    columns = {key for record in records for key in record}
    words = set(map(headings.normal, columns))
    rows = []
    for limit in instance.limits:
        column, amounts = str(limit.name), np.asarray(limit.amounts).tolist()
        word = headings.normal(column)
        is_usable = word not in words or [record.get(column) for record in records] == amounts
        if not (is_usable and column.isidentifier() and column.isascii()) or word in _NOT_AMOUNTS:
            free = (f"amount {number}" for number in count(1))
            column = next(name for name in free if headings.normal(name) not in words)
        words.add(headings.normal(column))
        for record, amount in zip(records, amounts, strict=True):
            record[column] = amount
        rows.append([limit.name, column, limit.at_least, limit.at_most])
    if roles := ["vertices"] * _constrains_vertices(instance) + ["limits"] * bool(rows):
        for record in records:
            record[MARK_HEADING] = version_mark(roles)
    return rows


def edge_records(instance: Instance, cost_name: str) -> list[dict[str, Any]]:
    labels, ids = cell_names(instance.labels), cell_names(instance.edge_ids or ())
    required, forbidden = (set(part.tolist()) for part in instance.rules[:2])
    records = []
    for edge, ((first, second), cost) in enumerate(
        zip(instance.ends.tolist(), edge_costs(instance), strict=True)
    ):
        record = {"id": ids[edge]} if ids else {}
        record.update({"from": labels[first], "to": labels[second], cost_name: cost})
        if required:
            record["required"] = "yes" if edge in required else None
        if forbidden:
            record["forbidden"] = "yes" if edge in forbidden else None
        if instance.edge_attributes:
            _add(record, instance.edge_attributes[edge], headings.EDGE_WORDS, cost)
        line = instance.edge_geometry[edge] if instance.edge_geometry else None
        if line is not None and not any(key.lower() in headings.GEOMETRY for key in record):
            points = ", ".join(f"{x!r} {y!r}" for x, y in line.tolist())
            record["geometry"] = f"LINESTRING ({points})"
        records.append(record)
    return records


def vertex_records(instance: Instance, axes: tuple[str, str] = ("x", "y")) -> list[dict[str, Any]]:
    records = [{"vertex": label} for label in cell_names(instance.labels)]
    if instance.coordinates is not None:
        for record, point in zip(records, instance.coordinates.tolist(), strict=True):
            record.update(zip(axes, point, strict=True))
    for name, absent in ("max_degree", NO_MAX_DEGREE), ("min_degree", 0):
        if (degrees := getattr(instance, name)) is not None:
            for record, degree in zip(records, degrees.tolist(), strict=True):
                record[name] = None if degree == absent else degree
    for root in instance.roots.tolist():
        records[root]["root"] = "yes"
    reserved = frozenset({"vertex", "x", "y", *axes}) | headings.CONSTRAINT_WORDS
    for record, attributes in zip(records, instance.vertex_attributes or (), strict=False):
        others = {key: value for key, value in attributes.items() if not _same(record, key, value)}
        _add(record, others, reserved, None)
    return records


def cell_names(labels: Sequence[Hashable]) -> list[Any]:
    """Whole numbers as they are, and any other label as its text."""
    texts = distinct_texts(labels)
    return [
        label if type(label) is int and text == str(label) else text
        for label, text in zip(labels, texts, strict=True)
    ]


def _add(
    record: dict[str, Any], attributes: Mapping[str, Any], reserved: frozenset[str], cost: Any
) -> None:
    """An attribute under a heading that the reader acts on would change the instance."""
    for name, value in attributes.items():
        word = headings.normal(str(name))
        if word in ("cost", "weight") and str(value) in (str(cost), f"{cost}.0"):
            continue
        hidden = word in reserved or (word in headings.WEAK_RULES and is_rule_word(value))
        record[f"input_{name}" if hidden else str(name)] = value


def _constrains_vertices(instance: Instance) -> bool:
    degrees = instance.max_degree is not None or instance.min_degree is not None
    return degrees or len(instance.roots) > 0


def _same(record: dict[str, Any], key: str, value: Any) -> bool:
    return key in record and isinstance(value, int | float) and record[key] == value


def _rows(records: list[dict[str, Any]], *needed: str) -> Rows:
    columns = list(dict.fromkeys([*(key for record in records for key in record), *needed]))
    return [columns, *([record.get(column) for column in columns] for record in records)]


def _edge_names(instance: Instance) -> tuple[list[str], list[list[Any]]]:
    """The headings of a pair of edges, and the cells that name each edge."""
    if instance.edge_ids is not None:
        return ["edge1", "edge2"], [[name] for name in cell_names(instance.edge_ids)]
    labels = cell_names(instance.labels)
    names = [[labels[first], labels[second]] for first, second in instance.ends.tolist()]
    return ["from1", "to1", "from2", "to2"], names


def _pair_table(
    instance: Instance, columns: list[str], names: list[list[Any]]
) -> Iterator[list[Any]]:
    repeats = False
    if instance.imprecise is not None:
        pairs = instance.imprecise.pair_edges.tolist()
        repeats = len(set(map(frozenset, pairs))) < len(pairs)
    yield [*columns, headings.EVERY_ROW_COUNTS if repeats else "cost"]
    for first, second, cost in pair_rows(instance):
        yield [*names[first], *names[second], cost]
