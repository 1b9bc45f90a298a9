"""Reading GraphML through networkx. Its attributes are then read as a table's columns are."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import networkx as nx

from qmst_dist.errors import InputError
from qmst_dist.formats.json_values import parse_json
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables.edge_table import read_edges
from qmst_dist.formats.tables.grid import Grid, Header, Row
from qmst_dist.formats.tables.headings import EVERY_ROW_COUNTS
from qmst_dist.formats.tables.reading import with_side_tables
from qmst_dist.formats.tables.sources import named_tables
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.vertex_table import read_vertices
from qmst_dist.instance import Instance

_PAIR_HEADERS = {
    "pairs": ["edge1", "edge2", EVERY_ROW_COUNTS],
    "conflicts": ["edge1", "edge2"],
}


def read_graphml(text: str, options: ReadOptions) -> Instance:
    graph = _parse(text)
    rows = list(graph.edges(keys=True, data=True))
    defaults = graph.graph.get("edge_default", {})
    records = [defaults | ids | row[3] for ids, row in zip(_ids(graph, rows), rows, strict=True)]
    table = _table("edge", ["from", "to"], [row[:2] for row in rows], records, options)
    edges = read_edges(table, options)
    defaults = graph.graph.get("node_default", {})
    records = [defaults | data for _, data in graph.nodes(data=True)]
    table = _table("node", ["vertex"], [[node] for node in graph], records, options)
    vertices = read_vertices(table, set(), replace(options, coordinate_columns=None))
    instance = with_side_tables(edges, vertices, _embedded(graph) | named_tables(options), options)
    ids = None if graph.graph.get("qmst_edge_ids") is False else instance.edge_ids
    return replace(instance, name=str(graph.graph.get("name", "")), edge_ids=ids)


def _parse(text: str) -> nx.MultiGraph:
    if "<!ENTITY" in text:
        raise InputError("the XML defines entities, which GraphML has no use for")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graph = nx.parse_graphml(text.lstrip(), edge_key_type=str, force_multigraph=True)
    except MemoryError:
        raise
    except Exception as error:
        # networkx passes on whatever the XML parser or a conversion of a value raises.
        raise InputError(f"this is not valid GraphML: {error!s:.200}") from error
    listed = len(re.findall(r"<(?:\w+:)?edge[\s/>]", _without_remarks(text)))
    if listed != graph.number_of_edges():
        raise InputError(
            f"{listed} edges are listed and {graph.number_of_edges()} belong to the graph: "
            "an edge is repeated with its id, or the file holds several graphs"
        )
    for first, second in graph.edges() if graph.is_directed() else ():
        if first != second and graph.has_edge(second, first):
            raise InputError(
                f"the graph is directed, with both ({first!r}, {second!r}) and its reverse; "
                "save it as an undirected graph"
            )
    return graph


def _without_remarks(text: str) -> str:
    return re.sub(r"<!--.*?-->|<!\[CDATA\[.*?\]\]>", "", text, flags=re.DOTALL)


def _ids(graph: nx.MultiGraph, rows: list[Any]) -> list[dict[str, str]]:
    """The file's edge ids. Those that only count parallel edges get the ends before them."""
    keys = [row[2] for row in rows]
    if all(isinstance(key, str) for key in keys) and len(set(keys)) == len(keys):
        return [{"id": key} for key in keys]
    parallel = any(graph.number_of_edges(*row[:2]) > 1 for row in rows)
    if parallel and all(isinstance(key, str) for key in keys):
        return [{"id": "-".join(row[:3])} for row in rows]
    return [{}] * len(rows)


def _table(
    kind: str,
    keys: list[str],
    names: Iterable[Any],
    records: list[dict[str, Any]],
    options: ReadOptions,
) -> Table:
    columns = list(dict.fromkeys(key for record in records for key in record))
    if not records:
        columns = ["cost"]
    rows = [
        Row(f"({', '.join(name)})", [*name, *(record.get(column, "") for column in columns)])
        for name, record in zip(names, records, strict=True)
    ]
    grid = Grid(rows, kind, f"the graph's {kind}s")
    return Table(grid, Header(keys + columns), rows, list(range(len(keys))), options.decimal or ".")


def _embedded(graph: nx.MultiGraph) -> dict[str, Grid]:
    """The pair costs and conflicts that `qmst convert` puts in the graph's attributes."""
    grids = {}
    for role, header in _PAIR_HEADERS.items():
        if (text := graph.graph.get(key := f"qmst_{role}")) is None:
            continue
        listed = parse_json(str(text))
        if not isinstance(listed, list) or not all(row and isinstance(row, list) for row in listed):
            raise InputError(f"the attribute {key} must be a JSON list of rows")
        rows = [Row(number, cells) for number, cells in enumerate([header, *listed])]
        grids[role] = Grid(rows, f"{key}, row", f"the attribute {key}")
    return grids
