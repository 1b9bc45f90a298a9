"""Reading GeoJSON points or lines. Their properties are then read as a table's columns are."""

from dataclasses import replace
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.geojson_features import points_and_lines, reference_system
from qmst_dist.formats.geojson_graph import line_graph, named_points, states_costs, warn_of_unplaced
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.records import read_records
from qmst_dist.formats.tables.edge_table import MEASURED
from qmst_dist.instance import Instance
from qmst_dist.model.geometry.surfaces import outside_the_globe, surface_for

_UNKNOWN_PLANE = "plane"


def read_geojson(parsed: Any, options: ReadOptions) -> Instance:
    points, lines = points_and_lines(parsed)
    if not (parts := [part for feature in points + lines for part in feature.parts]):
        raise InputError("the file has no points and no lines")
    crs, is_geographic = reference_system(parsed), options.geographic
    if is_geographic is None:
        is_geographic = crs is not None and not outside_the_globe(np.concatenate(parts)).size
        if crs == "" and not is_geographic:
            note("some coordinates cannot be longitudes and latitudes, so the map is a plane")
            if not outside_the_globe(np.concatenate(parts)[:, ::-1]).size:
                warn("the positions may have the latitude first; GeoJSON needs it second")
    graph = {
        "name": (parsed.get("name") if isinstance(parsed, dict) else None) or "",
        "crs": "epsg:4326" if is_geographic else crs or _UNKNOWN_PLANE,
    }
    if any(line.parts for line in lines):
        if not (options.cost_column or options.unit_costs or states_costs(lines)):
            options = replace(options, cost_column=MEASURED)
        vertices, edges = line_graph(points, lines, surface_for(is_geographic), options)
        options = replace(options, from_column=None, to_column=None)
        instance = read_records(vertices, edges, options, graph)
    else:
        warn_of_unplaced(lines)
        instance = read_records(named_points(points), None, options, graph)
    return replace(instance, crs="") if instance.crs == _UNKNOWN_PLANE else instance
