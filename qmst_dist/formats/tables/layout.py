"""An instance as the rows of tables."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from qmst_dist.formats.listing import edge_costs, pair_count, pair_rows
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.values import distinct_texts, is_rule_word
from qmst_dist.instance import Instance

Rows = Iterable[Sequence[Any]]


def instance_tables(instance: Instance) -> dict[str, Rows]:
    """The edges, and those of the other tables that the instance needs."""
    tables: dict[str, Rows] = {"edges": _rows(edge_records(instance, "cost"), "from", "to", "cost")}
    columns, names = _edge_names(instance)
    if pair_count(instance):
        tables["pairs"] = _pair_table(instance, columns, names)
    if conflicts := instance.rules.conflicts.tolist():
        tables["conflicts"] = [columns, *([*names[e], *names[f]] for e, f in conflicts)]
    isolated = len(set(instance.ends.ravel().tolist())) < instance.n
    if isolated or instance.coordinates is not None or instance.vertex_attributes:
        tables["vertices"] = _rows(vertex_records(instance))
    return tables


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
        records.append(record)
    return records


def vertex_records(instance: Instance) -> list[dict[str, Any]]:
    records = [{"vertex": label} for label in cell_names(instance.labels)]
    if instance.coordinates is not None:
        for record, (x, y) in zip(records, instance.coordinates.tolist(), strict=True):
            record.update(x=x, y=y)
    for record, attributes in zip(records, instance.vertex_attributes or (), strict=False):
        others = {key: value for key, value in attributes.items() if not _same(record, key, value)}
        _add(record, others, frozenset({"vertex", "x", "y"}), None)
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
