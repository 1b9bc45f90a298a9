"""A result's tree as a networkx graph, and as JSON, a table, GraphML or GeoJSON."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.cells import csv_pieces
from qmst_dist.formats.result_json import result_text
from qmst_dist.formats.sink import write_pieces
from qmst_dist.formats.source import split_name
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.result import Result
from qmst_dist.support.arrays import Cost
from qmst_dist.support.files import PathLike

if TYPE_CHECKING:
    import networkx as nx


def tree_graph(result: Result) -> "nx.Graph":
    """Edges get `cost`, `share` and any `id`. The graph's attributes hold the result's figures."""
    if result.edge_indices is None:
        raise InputError(f"the result is {result.status} and holds no tree")
    return _graph(result)


def write_result(result: Result, path: PathLike) -> None:
    """By the suffix: a table, .graphml, .geojson, or else JSON. No tree gives no edges."""
    suffix = split_name(path)[1].lower()
    if suffix in (".csv", ".tsv", ".xlsx"):
        write_summary(_edge_records(result), path, ("from", "to", "cost"))
    elif suffix == ".geojson":
        from qmst_dist.formats.geojson_writing import tree_geojson

        write_pieces(path, tree_geojson(result, _edge_records(result)))
    elif suffix == ".graphml":
        from qmst_dist.formats.graphml_writing import graphml_bytes

        write_pieces(path, [graphml_bytes(_graph(result))])
    else:
        write_pieces(path, [result_text(result)])


def check_result_output(instance: Instance, path: PathLike) -> None:
    """Refuse, before a run, a format in which its tree could not be written."""
    if split_name(path)[1].lower() == ".geojson":
        from qmst_dist.formats.geojson_writing import require_coordinates

        require_coordinates(instance)


def names_a_table(path: PathLike) -> bool:
    return split_name(path)[1].lower() in (".csv", ".tsv", ".xlsx")


def write_summary(rows: list[dict[str, Any]], path: PathLike, first: Iterable[str] = ()) -> None:
    """A table, in CSV or a workbook, with a column for each key."""
    columns = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    table: list[list[Any]] = [columns, *([row.get(column) for column in columns] for row in rows)]
    if (suffix := split_name(path)[1].lower()) == ".xlsx":
        from qmst_dist.formats.tables.writing import write_sheets

        write_sheets({"result": table}, path)
    else:
        write_pieces(path, csv_pieces(table, "\t" if suffix == ".tsv" else ","))


def edge_shares(result: Result) -> list[Cost]:
    """Each tree edge's own cost plus half of its pair costs. They add up to the tree's cost."""
    instance, edges = result.instance, result.edge_indices or ()
    doubled = {edge: 2 * instance.costs[edge].item() for edge in edges}
    entries = pair_costs.entries_within(instance.pairs, np.array(edges, np.int32))
    for first, second, cost in zip(*(part.tolist() for part in entries), strict=True):
        doubled[first] += cost
        doubled[second] += cost
    return [twice / 2 if twice % 2 else twice // 2 for twice in doubled.values()]


def _graph(result: Result) -> "nx.Graph":
    import networkx as nx

    instance = result.instance
    figures = {key: getattr(result, key) for key in ("status", "cost", "lower_bound", "gap")}
    graph = nx.Graph(name=instance.name, **figures)
    attributes: Iterable[Mapping[str, Any]] = instance.vertex_attributes or [{}] * instance.n
    graph.add_nodes_from(zip(instance.labels, map(dict, attributes), strict=True))
    if instance.coordinates is not None:
        for label, (x, y) in zip(instance.labels, instance.coordinates.tolist(), strict=True):
            graph.nodes[label].update({"x": x, "y": y} | graph.nodes[label])
    if instance.crs or instance.is_geographic:
        graph.graph["crs"] = instance.crs or "epsg:4326"
    for root in instance.roots:
        graph.nodes[instance.labels[root]]["root"] = True
    has_roots = len(instance.roots) > 0
    for first, second, data in _edges(result, ("from", "to") if has_roots else ()):
        if has_roots:
            data.update({"from": first, "to": second})
        graph.add_edges_from([(first, second, {"weight": data["cost"]} | data)])
    return graph


def _edge_records(result: Result) -> list[dict[str, Any]]:
    return [{"from": u, "to": v, **data} for u, v, data in _edges(result, ("from", "to"))]


def _edges(result: Result, taken: tuple[str, ...]) -> Iterator[tuple[Any, Any, dict[str, Any]]]:
    instance = result.instance
    # An ordered objective weights the sorted costs as a whole, and gives an edge no share.
    ordered, roots = "ordered" in (result.objective or ()), result.edge_roots
    rows = zip(result.edge_indices or (), result.edges or (), edge_shares(result), strict=True)
    for row, (edge, ends, share) in enumerate(rows):
        own = {"cost": instance.costs[edge].item()} | ({} if ordered else {"share": share})
        if instance.edge_ids is not None:
            own["id"] = instance.edge_ids[edge]
        if roots is not None:
            own["root"] = roots[row]
        users = instance.edge_attributes[edge] if instance.edge_attributes else {}
        yield *ends, merged(own, users, taken)


def merged(own: dict[str, Any], users: Mapping[str, Any], taken: Iterable[str]) -> dict[str, Any]:
    """A user's attribute that would hide one of ours is kept as input_NAME."""
    data = dict(own)
    for name, value in users.items():
        if name in taken or (name in own and str(own[name]) != str(value) != f"{own[name]}.0"):
            name = f"input_{name}"
        data[name] = value
    return data
