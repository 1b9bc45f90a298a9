"""What a file keeps of an instance's map, where readers of version 1 pass it over."""

from dataclasses import replace
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.listing import pair_count
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.graph import edge_positions
from qmst_dist.model.building.stored_pairs import checked_sparse
from qmst_dist.model.cost_arrays import exact_array
from qmst_dist.model.geometry.lines import as_line, oriented_lines
from qmst_dist.model.geometry.surfaces import outside_the_globe


def lasting_notes(instance: Instance) -> list[str]:
    """The notes on what "optimal" means stay true in a copy; those on how it was read do not."""
    return [sentence for sentence in instance.notes if '"optimal"' in sentence]


def map_metadata(instance: Instance) -> dict[str, Any]:
    lines = instance.edge_geometry or ()
    fields = {
        "geographic": instance.is_geographic,
        "crs": instance.crs,
        "notes": lasting_notes(instance),
        "edge_geometry": [None if line is None else line.tolist() for line in lines],
    }
    return {key: value for key, value in fields.items() if value}


def sole_part(instance: Instance) -> str | None:
    """The kind of pair cost from the map that is all the instance has, and need not be repeated."""
    if len(instance.pair_cost_parts) != 1:
        return None
    ((kind, part),) = instance.pair_cost_parts.items()
    own = pair_costs.as_sparse(part)
    if 2 * pair_count(instance) != len(own.values):
        return None
    return kind if all(map(np.array_equal, own, pair_costs.as_sparse(instance.pairs))) else None


def with_metadata(instance: Instance, fields: Any) -> Instance:
    """`pair_cost_parts` holds rows [i, j, cost] for each kind, or "all" for the only kind."""
    if not fields:
        return instance
    try:
        return replace(instance, **_changes(instance, fields))
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"the metadata of qmst is damaged: {error!s:.200}") from error


def _changes(instance: Instance, fields: dict[str, Any]) -> dict[str, Any]:
    notes = fields.get("notes", [])
    if not isinstance(notes, list):
        raise ValueError("the notes are not a list")
    changes: dict[str, Any] = {"notes": (*instance.notes, *map(str, notes))}
    if fields.get("geographic") is True and instance.coordinates is not None:
        if outside_the_globe(instance.coordinates).size:
            raise ValueError("the coordinates are not longitudes and latitudes")
        changes["is_geographic"] = True
    if crs := fields.get("crs"):
        changes["crs"] = str(crs)
    if lines := fields.get("edge_geometry"):
        if len(lines) != instance.m:
            raise ValueError(f"there are {len(lines)} lines for {instance.m} edges")
        lines = [None if line is None else as_line(line) for line in lines]
        changes["edge_geometry"] = oriented_lines(lines, instance.coordinates, instance.ends)
    if parts := fields.get("pair_cost_parts"):
        changes["pair_cost_parts"] = {
            kind: pair_costs.as_sparse(_part(rows, instance)) for kind, rows in parts.items()
        }
    return changes


def _part(rows: Any, instance: Instance) -> pair_costs.PairCosts:
    edge_count = instance.m
    if isinstance(rows, pair_costs.SparsePairs):
        return checked_sparse(rows, edge_count)
    if rows == "all":
        return instance.pairs
    place = "pair_cost_parts, row {}".format
    first, second = edge_positions([row[:2] for row in rows], 2, edge_count, place).T
    values = exact_array([cost for _, _, cost in rows], place)
    return pair_costs.from_entries(edge_count, first, second, values)
