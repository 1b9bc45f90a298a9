"""An instance from its tables."""

from dataclasses import replace
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.options import ReadOptions, flag
from qmst_dist.formats.tables.edge_table import Edges, edge_table, read_edges
from qmst_dist.formats.tables.grid import Grid
from qmst_dist.formats.tables.pair_table import read_conflicts, read_pairs
from qmst_dist.formats.tables.sources import named_tables
from qmst_dist.formats.tables.values import distinct_texts, name_text, typed_names
from qmst_dist.formats.tables.vertex_table import Vertices, read_vertices, vertex_table
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import PairList, assemble
from qmst_dist.model.building.details import checked_details
from qmst_dist.model.building.graph import number_vertices


def read_tables(grids: dict[str, Grid], options: ReadOptions) -> Instance:
    edges = read_edges(edge_table(grids["edges"], options), options)
    return with_side_tables(edges, None, grids, options)


def with_side_tables(
    edges: Edges, vertices: Vertices | None, grids: dict[str, Grid], options: ReadOptions
) -> Instance:
    """`vertices` are those that the file itself lists, if it is not made of tables."""
    pairs, counting = PairList((), ()), ""
    conflicts: list[tuple[int, int]] = []
    if "pairs" in grids:
        pairs, conflicts, counting = read_pairs(grids["pairs"], edges, options)
    else:
        _refuse_pair_options(options, "conflicts" in grids)
    if "conflicts" in grids:
        conflicts += read_conflicts(grids["conflicts"], edges, options)
    attributes, points = _vertices(edges, vertices, grids.get("vertices"), options)
    names, _ = number_vertices((), [*attributes, *edges.names])
    if not names:
        raise InputError("the table has a header and no edges")
    _, ends = number_vertices(
        ([edges.names[end] for end in row] for row in edges.ends.tolist()), names
    )
    return assemble(
        typed_names(list(map(str, names))),
        ends,
        edges.costs,
        pairs,
        place=edges.table.place,
        required=edges.required,
        forbidden=edges.forbidden,
        conflicts=conflicts,
        edge_ids=edges.ids,
        edge_attributes=edges.attributes,
        vertex_attributes=[attributes.get(str(name), {}) for name in names],
        coordinates=_coordinates(names, points),
        pair_counting=counting,
    )


def with_coordinates(instance: Instance, options: ReadOptions) -> Instance:
    """Add the table of --coordinates to an instance that was not read from tables."""
    if options.coordinates is None:
        return instance
    names = tuple(map(name_text, distinct_texts(instance.labels)))
    listed = _listed_vertices(named_tables(options)["vertices"], set(names), options)
    details = {"coordinates": _coordinates(names, listed.points)}
    return replace(instance, **checked_details(details, instance.labels, instance.m))


def _vertices(
    edges: Edges, own: Vertices | None, grid: Grid | None, options: ReadOptions
) -> Vertices:
    attributes, points = own or Vertices({}, {})
    if grid is None:
        return Vertices(attributes, edges.points | points)
    listed = _listed_vertices(grid, {*attributes, *edges.names}, options)
    for name, values in listed.attributes.items():
        attributes[name] = attributes.get(name, {}) | values
    return Vertices(attributes, edges.points | points | listed.points)


def _listed_vertices(grid: Grid, known: set[Any], options: ReadOptions) -> Vertices:
    listed = read_vertices(vertex_table(grid, options), known, options)
    if options.coordinates is not None:
        if not listed.points:
            raise InputError(f"{grid.title} has no points under x and y; see --coordinate-columns")
        if unused := [name for name in listed.attributes if name not in known]:
            warn(f"places in {grid.title} with no edge, such as {unused[0]!r}, are left out")
        for name in unused:
            del listed.attributes[name]
    return listed


def _coordinates(names: tuple[Any, ...], points: dict[str, Any]) -> list[Any] | None:
    if points and (unplaced := [name for name in names if name not in points]):
        warn(f"{unplaced[0]!r} has no coordinates, so pictures will use none")
        return None
    return [points[name] for name in names] if points else None


def _refuse_pair_options(options: ReadOptions, has_conflicts: bool) -> None:
    for name in ("pair_cost_column", *(() if has_conflicts else ("pair_columns",))):
        if getattr(options, name) is not None:
            raise InputError(f"{flag(name)} is given, and there is no table of pairs; see --pairs")
