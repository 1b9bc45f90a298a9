"""GraphML output, for trees and for whole instances."""

import io
import json
from typing import Any

import networkx as nx

from qmst_dist.formats.cells import scalar
from qmst_dist.formats.listing import pair_rows
from qmst_dist.formats.metadata import lasting_notes
from qmst_dist.formats.tables.layout import add_constraints, edge_records, vertex_records
from qmst_dist.formats.tables.values import distinct_texts
from qmst_dist.instance import Instance


def instance_graphml(instance: Instance) -> bytes:
    """GraphML has no pairs of edges, so those go in graph attributes, as JSON lists of ids."""
    graph = nx.MultiGraph(name=instance.name)
    for record in vertex_records(instance):
        graph.add_nodes_from([(record.pop("vertex"), record)])
    ids = []
    records = edge_records(instance, "weight")
    limits = add_constraints(records, instance)
    for edge, record in enumerate(records):
        ids.append(str(record.pop("id", edge)))
        graph.add_edges_from([(record.pop("from"), record.pop("to"), ids[-1], record)])
    pairs = [[ids[first], ids[second], cost] for first, second, cost in pair_rows(instance)]
    conflicts = [[ids[first], ids[second]] for first, second in instance.rules.conflicts.tolist()]
    for key, rows in ("qmst_pairs", pairs), ("qmst_conflicts", conflicts), ("qmst_limits", limits):
        if rows:
            graph.graph[key] = json.dumps(rows)
    if instance.crs or instance.is_geographic:
        graph.graph["crs"] = instance.crs or "epsg:4326"
    if notes := lasting_notes(instance):
        graph.graph["qmst_metadata"] = json.dumps({"notes": notes})
    if instance.edge_ids is None:
        graph.graph["qmst_edge_ids"] = False
    return graphml_bytes(graph)


def graphml_bytes(graph: nx.Graph) -> bytes:
    """Labels and attributes that GraphML has no type for become text."""
    name = dict(zip(graph, distinct_texts(list(graph)), strict=True))
    simple = graph.__class__()
    simple.graph.update(_simple(graph.graph))
    simple.add_nodes_from((scalar(name[v]), _simple(data)) for v, data in graph.nodes(data=True))
    rows = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    simple.add_edges_from(
        (scalar(name[u]), scalar(name[v]), *key, _simple(data)) for u, v, *key, data in rows
    )
    buffer = io.BytesIO()
    nx.write_graphml_xml(simple, buffer)
    return buffer.getvalue()


def _simple(attributes: dict[Any, Any]) -> dict[str, Any]:
    return {scalar(str(key)): scalar(item) for key, item in attributes.items() if item is not None}
