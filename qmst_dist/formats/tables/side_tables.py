"""Adding tables of vertices, pair costs and conflicts to an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.formats.constraint_options import with_constraints
from qmst_dist.formats.listing import edge_costs, pair_rows
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables.grid import Grid
from qmst_dist.formats.tables.pair_table import ListedEdges, read_conflicts, read_pairs
from qmst_dist.formats.tables.sources import GIVEN_VERTICES
from qmst_dist.formats.tables.values import distinct_texts, name_text
from qmst_dist.formats.tables.vertex_table import (
    Vertices,
    constraint_columns,
    naming_column,
    read_vertices,
    vertex_table,
)
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import PairList, assemble
from qmst_dist.model.building.details import checked_coordinates
from qmst_dist.model.geometry.placing import placed
from qmst_dist.support.arrays import Array


def with_side_tables(
    instance: Instance,
    grids: dict[str, Grid],
    options: ReadOptions,
    listed: ListedEdges | None = None,
) -> Instance:
    """Also applies unit costs, which must come before a table of pairs adds to an edge's cost."""
    if options.unit_costs:
        note("every edge costs 1")
        instance = _with_unit_costs(instance)
    for role in "vertices", *GIVEN_VERTICES:
        if role in grids:
            instance = _with_vertex_table(instance, grids[role], options)
    if "pairs" not in grids:
        for name in ("pair_cost_column", *(() if "conflicts" in grids else ("pair_columns",))):
            if getattr(options, name) is not None:
                raise InputError(
                    f"{option(name)} is given, and there is no table of pairs; "
                    f"see {option('pairs')}"
                )
    if "pairs" in grids or "conflicts" in grids:
        rows = ListedEdges(_names(instance), instance.ends, instance.edge_ids, range(instance.m))
        instance = _with_pair_tables(instance, grids, options, listed or rows)
    return instance


def given_vertices(grid: Grid, known: set[str], options: ReadOptions) -> Vertices:
    """A table that describes the `known` vertices. It may list other places too."""
    table = vertex_table(grid, options)
    listed = read_vertices(table, naming_column(table, known, options), options)
    is_for_points = options.vertices is None and options.coordinates is not None
    if is_for_points and not listed.points and not constraint_columns(table.header):
        raise InputError(
            f"{grid.title} has no points under x and y; see {option('coordinate_columns')}"
        )
    unused = [name for name in listed.attributes if name not in known]
    refuse_unknown(listed, [name for name in unused if not _may_be_left_out(listed, name)])
    if unused and len(unused) == len(listed.attributes) and known:
        raise InputError(
            f"{grid.title} names none of the vertices: it has {unused[0]!r}, and the edges have "
            f"{min(known)!r}; see {option('coordinate_columns')}"
        )
    if unused:
        warn(f"places in {grid.title} with no edge, such as {unused[0]!r}, are left out")
    for name in unused:
        del listed.attributes[name]
    return listed


def refuse_unknown(listed: Vertices, unknown: Sequence[str]) -> None:
    """A constraint on a misspelt name would be lost, or would make a tree of its own."""
    for name in unknown:
        if name in listed.places:
            raise InputError(f"{listed.places[name]}: unknown vertex {name!r}; no edge ends there")


def listed_coordinates(names: Sequence[str], points: dict[str, Any]) -> Array | None:
    if points and (unplaced := [name for name in names if name not in points]):
        warn(f"{unplaced[0]!r} has no coordinates, so those of the other vertices are not used")
        return None
    return checked_coordinates(points, tuple(names)) if points else None


def with_vertex_constraints(instance: Instance, vertices: Vertices, names: list[str]) -> Instance:
    """`names` are the vertices' names in the tables."""
    if not vertices.places:
        return instance
    stated = ReadOptions(
        max_degree=[vertices.max_degree.get(name) for name in names],
        min_degree=[vertices.min_degree.get(name) for name in names],
        roots=[instance.labels[at] for at, name in enumerate(names) if name in vertices.root],
    )
    return with_constraints(instance, stated)


def _may_be_left_out(listed: Vertices, name: str) -> bool:
    return name in listed.points and name not in listed.root and not listed.min_degree.get(name)


def _names(instance: Instance) -> list[str]:
    return list(map(name_text, distinct_texts(instance.labels)))


def _with_vertex_table(instance: Instance, grid: Grid, options: ReadOptions) -> Instance:
    names = _names(instance)
    listed = given_vertices(grid, set(names), options)
    own: Sequence[Mapping[str, Any]] = instance.vertex_attributes or [{}] * instance.n
    attributes = tuple(
        {**values, **listed.attributes.get(name, {})}
        for name, values in zip(names, own, strict=True)
    )
    changes: dict[str, Any] = {"vertex_attributes": attributes if any(attributes) else None}
    if (points := listed_coordinates(names, listed.points)) is not None:
        in_degrees = listed.is_geographic if options.geographic is None else options.geographic
        lines, values = instance.edge_geometry, instance.edge_attributes
        placement = placed(instance.n, instance.ends, points, lines, in_degrees, values)
        changes.update(placement.fields(), crs="", notes=(*instance.notes, *placement.notes))
    return with_vertex_constraints(replace(instance, **changes), listed, names)


def _with_pair_tables(
    instance: Instance, grids: dict[str, Grid], options: ReadOptions, listed: ListedEdges
) -> Instance:
    conflicts: list[tuple[int, int]] = []
    if "pairs" in grids:
        pairs, conflicts, counting = read_pairs(grids["pairs"], listed, options)
        instance = _with_costs(instance, edge_costs(instance), pairs, pair_counting=counting)
    if "conflicts" in grids:
        conflicts += read_conflicts(grids["conflicts"], listed, options)
    if not conflicts:
        return instance
    every_conflict = np.vstack([instance.rules.conflicts, conflicts])
    return replace(instance, rules=instance.rules._replace(conflicts=every_conflict))


def _with_unit_costs(instance: Instance) -> Instance:
    ones = np.ones(instance.m, np.int64)
    if instance.imprecise is None:
        return replace(instance, costs=ones)
    rows = list(pair_rows(instance))
    return _with_costs(
        instance, ones, PairList([row[:2] for row in rows], [row[2] for row in rows])
    )


def _with_costs(instance: Instance, costs: Any, pairs: PairList, **changes: Any) -> Instance:
    built = assemble(instance.labels, instance.ends, costs, pairs, edge_ids=instance.edge_ids)
    changes.update(costs=built.costs, pairs=built.pairs, imprecise=built.imprecise)
    return replace(instance, **changes)
