"""Graphs whose vertices and edges have named attributes, which are read as a table's columns."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.json_values import parse_json
from qmst_dist.formats.metadata import with_metadata
from qmst_dist.formats.notices import note
from qmst_dist.formats.options import EDGE_TABLES, ReadOptions
from qmst_dist.formats.tables.edge_table import read_edges
from qmst_dist.formats.tables.grid import Grid, Header, Row
from qmst_dist.formats.tables.headings import EVERY_ROW_COUNTS
from qmst_dist.formats.tables.limit_table import LIMIT_HEADINGS
from qmst_dist.formats.tables.network import network, refers_to_edges, warn_of_constraint_names
from qmst_dist.formats.tables.point_table import read_points
from qmst_dist.formats.tables.side_tables import with_side_tables
from qmst_dist.formats.tables.sources import named_tables
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.vertex_table import read_vertices
from qmst_dist.instance import Instance
from qmst_dist.model.geometry.placing import is_in_degrees

Record = Mapping[str, Any]

_EMBEDDED_HEADERS = {
    "pairs": ["edge1", "edge2", EVERY_ROW_COUNTS],
    "conflicts": ["edge1", "edge2"],
    "limits": LIMIT_HEADINGS,
}


def read_records(
    vertices: Mapping[str, Record],
    edges: Sequence[tuple[str, str, Record]] | None,
    options: ReadOptions,
    graph: Record | None = None,
    *,
    is_directed: bool = False,
    is_as_written: bool = False,
) -> Instance:
    """With None for `edges`, the vertices are a list of points. `graph` holds its own attributes.

    `is_as_written` marks a file that could be one of ours, where an attribute called root is a
    constraint only if the edges bear the mark of version 2.
    """
    graph = graph or {}
    nodes = _table(
        "node", ["vertex"], ([name] for name in vertices), vertices.values(), graph, options
    )
    has_own_points = options.coordinates is None and options.vertices is None
    described: dict[str, Any] = {"name": str(graph.get("name", ""))}
    if options.coordinates is None and options.geographic in (
        None,
        is_in_degrees(graph.get("crs")),
    ):
        described["crs"] = str(graph.get("crs", ""))
    if edges is None:
        instance = with_side_tables(read_points(nodes, options, 0), named_tables(options), options)
        return replace(instance, **described)
    options.refuse_for_file(EDGE_TABLES, "a file that lists its edges")
    grids = _embedded(graph) | named_tables(options)
    records = (edge[2] for edge in edges)
    table = _table("edge", ["from", "to"], (edge[:2] for edge in edges), records, graph, options)
    if is_directed:
        note("the graph is directed, and directions are ignored")
    listed = read_edges(table, options, refers_to_edges(grids), is_directed)
    if is_plain := is_as_written and not listed.needed_tables:
        warn_of_constraint_names(nodes, "for a constraint, give a table of the vertices")
    own_options = options if has_own_points else replace(options, coordinate_columns=None)
    own = read_vertices(nodes, 0, own_options, has_constraints=not is_plain)
    if own_options.coordinate_columns and not own.points:
        raise nodes.missing(f"the vertices have no attributes {options.coordinate_columns!r}")
    if not vertices and not edges:
        raise InputError("the graph has no vertices")
    instance = network(listed, own, grids, options)
    ids = None if graph.get("qmst_edge_ids") is False else instance.edge_ids
    instance = replace(instance, edge_ids=ids, **described)
    return with_metadata(instance, parse_json(str(graph.get("qmst_metadata", "{}"))))


def _table(
    kind: str,
    keys: list[str],
    names: Iterable[Any],
    records: Iterable[Record],
    graph: Record,
    options: ReadOptions,
) -> Table:
    records = list(records)
    columns = list(dict.fromkeys(key for record in records for key in record))
    rows = [
        Row(f"({', '.join(name)})", [*name, *(_cell(record.get(column)) for column in columns)])
        for name, record in zip(names, records, strict=True)
    ]
    grid = Grid(rows, kind, f"the graph's {kind}s", crs=graph.get("crs"))
    table = Table(
        grid, Header(keys + columns), rows, list(range(len(keys))), options.decimal or "."
    )
    table.has_own_keys = False
    return table


def _cell(value: Any) -> Any:
    """Some programs write NaN for a missing value."""
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else value


def _embedded(graph: Record) -> dict[str, Grid]:
    """The tables that `write` puts in the graph's attributes."""
    grids = {}
    for role, header in _EMBEDDED_HEADERS.items():
        if (listed := graph.get(key := f"qmst_{role}")) is None:
            continue
        listed = listed if isinstance(listed, list) else parse_json(str(listed))
        if not isinstance(listed, list) or not all(row and isinstance(row, list) for row in listed):
            raise InputError(f"the attribute {key} must be a JSON list of rows")
        rows = [Row(at, list(map(_cell, cells))) for at, cells in enumerate([header, *listed])]
        grids[role] = Grid(rows, f"{key}, row", f"the attribute {key}")
    return grids
