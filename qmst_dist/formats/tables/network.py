"""An instance from a table of edges and the tables that go with it."""

from dataclasses import replace

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables import headings
from qmst_dist.formats.tables.cost_column import has_numbers
from qmst_dist.formats.tables.edge_table import MEASURED, Edges
from qmst_dist.formats.tables.grid import Grid, Header, find_header
from qmst_dist.formats.tables.limit_table import read_limits
from qmst_dist.formats.tables.side_tables import (
    given_vertices,
    listed_coordinates,
    refuse_unknown,
    with_side_tables,
    with_vertex_constraints,
)
from qmst_dist.formats.tables.sources import GIVEN_VERTICES
from qmst_dist.formats.tables.table import Table
from qmst_dist.formats.tables.values import name_text, typed_names
from qmst_dist.formats.tables.vertex_table import (
    Vertices,
    constraint_columns,
    naming_column,
    read_vertices,
    vertex_table,
)
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.building.tidying import LOOP
from qmst_dist.model.geometry.placing import Placement, is_in_degrees, placed, plane_notes
from qmst_dist.model.geometry.points import length_note
from qmst_dist.support.arrays import Array


def refers_to_edges(grids: dict[str, Grid]) -> bool:
    return "pairs" in grids or "conflicts" in grids


def network(
    edges: Edges,
    own: Vertices | None,
    grids: dict[str, Grid],
    options: ReadOptions,
    measures_lengths: bool = False,
) -> Instance:
    """`own` are the vertices that the file itself lists.

    With `measures_lengths`, edges that have no column of costs cost their length on the map.
    """
    table, tidied, listed = edges.table, edges.tidied, edges.listed
    _check_complete(edges, own, grids)
    vertices = _vertices(edges, own, grids, options)
    names = list(dict.fromkeys([*vertices.attributes, *listed.names]))
    if not names:
        raise InputError("the table has a header and no edges")
    position = {name: vertex for vertex, name in enumerate(names)}
    ends = np.array([position[name] for name in listed.names], np.int32)[listed.ends[tidied.kept]]
    attributes = tidied.pick(edges.attributes)
    placement = placed(
        len(names),
        ends,
        listed_coordinates(names, vertices.points),
        edges.lines and tidied.pick(edges.lines),
        vertices.is_geographic if options.geographic is None else options.geographic,
        attributes,
    )
    for sentence in placement.notes:
        note(sentence)
    rules = {
        kind: [edge for row in rows if (edge := tidied.edge_of[row]) != LOOP]
        for kind, rows in edges.rules.items()
    }
    instance = assemble(
        typed_names(names),
        ends,
        _measured(table, placement, ends, options, measures_lengths)
        if edges.costs is None
        else tidied.pick(edges.costs),
        place=lambda edge: table.place(tidied.kept[edge]),
        required=rules["required"],
        forbidden=rules["forbidden"],
        limits=read_limits(grids["limits"], table, tidied.kept, options.decimal)
        if "limits" in grids
        else None,
        edge_ids=listed.ids and tidied.pick(listed.ids),
        edge_attributes=attributes,
        vertex_attributes=[vertices.attributes.get(name, {}) for name in names],
        **placement.fields(),
    )
    instance = with_vertex_constraints(instance, vertices, names)
    pair_tables = {role: grid for role, grid in grids.items() if role in ("pairs", "conflicts")}
    return with_side_tables(instance, pair_tables, options, listed)


def warn_of_constraint_names(table: Table, remedy: str) -> None:
    if columns := constraint_columns(table.header):
        warn(
            f"{table.heading(columns[0])} in {table.grid.title} is kept as an attribute and sets "
            f"no constraint, because qmst writes attributes in just this way; {remedy}"
        )


def _check_complete(edges: Edges, own: Vertices | None, grids: dict[str, Grid]) -> None:
    present = set(grids)
    if own is not None or not present.isdisjoint(GIVEN_VERTICES):
        present.add("vertices")
    if missing := [role for role in edges.needed_tables if role not in present]:
        raise InputError(
            f"the column 'rules' says that constraints are in a table of {missing[0]}, which is "
            f"missing; keep NAME.{missing[0]}.csv beside NAME.csv, or that sheet in the workbook"
        )


def _vertices(
    edges: Edges, own: Vertices | None, grids: dict[str, Grid], options: ReadOptions
) -> Vertices:
    vertices = _end_points(edges.table)
    vertices.update(own or Vertices())
    if vertices.is_geographic is None:
        vertices.is_geographic = is_in_degrees(edges.table.grid.crs)
    known = {*vertices.attributes, *edges.listed.names}
    vertices.update(_roots_of_forest(edges.table, known))
    given = [grids[role] for role in GIVEN_VERTICES if role in grids]
    if (found := grids.get("vertices")) and not given:
        vertices.update(_found_vertices(found, edges, known, options))
    elif found and find_header(found.rows, constraint_columns) is not None:
        vertices.update(
            _found_vertices(found, edges, known, replace(options, coordinate_columns=None))
        )
    elif found:
        note(f"{found.title} is not used, since another table of vertices is given")
    for grid in given:
        vertices.update(given_vertices(grid, known | set(vertices.attributes), options))
    return vertices


def _end_points(table: Table) -> Vertices:
    if not (columns := table.header.first_of(headings.END_POINTS)):
        return Vertices()
    firsts, seconds = map(table.names, table.keys)
    try:
        x1, y1, x2, y2 = (table.plain_numbers(column, range(len(firsts))) for column in columns)
    except InputError as error:
        warn(f"{error}, so the ends' coordinates are not used")
        return Vertices()
    note(f"columns of the ends' coordinates: {', '.join(map(table.heading, columns))}")
    points = dict(zip(firsts + seconds, zip(x1 + x2, y1 + y2, strict=True), strict=True))
    in_degrees = headings.is_longitude(table.header.words[columns[0]]) or None
    return Vertices(points=points, is_geographic=in_degrees)


def _roots_of_forest(table: Table, known: set[str]) -> Vertices:
    """A forest that we wrote as a table names each edge's root, and has no other way to."""
    if not (columns := table.header.first_of([("root", "share", "cost")])):
        return Vertices()
    roots = dict.fromkeys(map(name_text, table.cells(columns[0])), True)
    if not known.issuperset(roots):
        return Vertices()
    note(f"the roots are those under {table.heading(columns[0])}")
    return Vertices(root=roots, places=dict.fromkeys(roots, table.grid.title))


def _found_vertices(grid: Grid, edges: Edges, known: set[str], options: ReadOptions) -> Vertices:
    """The table beside the edges is part of the instance, so all its rows are vertices."""
    table = vertex_table(grid, options)
    key = naming_column(table, known, options)
    is_plain = not edges.needed_tables and _is_as_written(edges.table.header, table, known)
    if is_plain:
        warn_of_constraint_names(table, "for a constraint, rename the column 'vertex' to 'name'")
    listed = read_vertices(table, key, options, has_constraints=not is_plain)
    if not edges.needed_tables:
        refuse_unknown(listed, [name for name in listed.places if name not in known])
    return listed


def _is_as_written(edge_header: Header, vertices: Table, known: set[str]) -> bool:
    """Whether these could be tables of version 1, which could hold an attribute called root."""
    start = edge_header.names[edge_header.names[0] == "id" :][:3]
    if start != ["from", "to", "cost"] or vertices.header.names[0] != "vertex":
        return False
    return known.issubset(vertices.names(0))


def _measured(
    table: Table, placement: Placement, ends: Array, options: ReadOptions, is_wanted: bool
) -> Array:
    """Lengths on the map stand in for costs if asked for, or if no column could hold any."""
    others = set(range(len(table.header.names))) - set(table.keys)
    others -= {*(table.header.first_of(headings.END_POINTS) or ())}
    others -= {*table.header.matching((*headings.IDS[0], *headings.IDS[1], "key"))}
    has_choice = any(has_numbers(table, column) for column in others)
    if placement.coordinates is not None and (is_wanted or options.cost_column or not has_choice):
        note(length_note(placement.is_geographic))
        if not (is_wanted or options.cost_column or placement.is_geographic or table.has_own_keys):
            warn(
                "no attribute holds costs, so each edge costs its length, though x and y may be "
                f"only a drawing; confirm with {option('cost_column', MEASURED)}, or give "
                f"{option('unit_costs', True)}"
            )
        if not placement.is_geographic and options.geographic is None:
            for sentence in plane_notes(placement.coordinates):
                note(sentence)
        return placement.lengths(ends)
    if not len(ends):
        return np.empty(0)
    if options.cost_column:
        raise InputError(
            f"{option('cost_column', MEASURED)} needs the coordinates of every vertex; give them "
            f"with {option('coordinates')}"
        )
    ways = [f"name it with {option('cost_column')}"] if has_choice else []
    if placement.coordinates is not None:
        ways.append(f"give {option('cost_column', MEASURED)} for lengths on the map")
    ways.append(f"give {option('unit_costs', True)} for a cost of 1 each")
    if table.has_own_keys and table.header.first_of(headings.POINTS):
        ways.append(f"give {option('format', 'points')} if the rows are points")
    kind = "column" if table.has_own_keys else "attribute"
    raise table.missing(f"no {kind} holds the costs; {', or '.join(ways)}")
