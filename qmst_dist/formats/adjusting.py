"""The options that apply to any instance: the map, side constraints and pair costs from the map."""

import os
from dataclasses import replace
from typing import Any

from qmst_dist.errors import InputError, option
from qmst_dist.formats.constraint_options import with_constraints
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.numerals import parse_number
from qmst_dist.formats.options import MAP_COSTS, ReadOptions, is_frame
from qmst_dist.instance import Instance
from qmst_dist.model.geometry.placing import plane_notes
from qmst_dist.model.geometry.surfaces import check_degrees

_PARTS = {
    "turn_cost": "turns",
    "changeover_cost": "changeovers",
    "crossing_cost": "crossings",
    "proximity_cost": "proximity",
}


def adjusted(instance: Instance, options: ReadOptions) -> Instance:
    if options.geographic is not None:
        instance = _with_surface(instance, options.geographic)
    instance = with_constraints(instance, options)
    costs = {name: value for name in MAP_COSTS if (value := getattr(options, name)) is not None}
    if not costs:
        return instance
    from qmst_dist.model.geometry.map_costs import add_map_costs

    for keyword, kind in _PARTS.items():
        if keyword in costs and kind in instance.pair_cost_parts:
            warn(f"the instance holds costs of {kind} already, and {option(keyword)} adds to them")
    is_doubtful = options.geographic is None and not instance.is_geographic
    if (
        is_doubtful
        and instance.coordinates is not None
        and {*costs} & {"turn_cost", "proximity_cost"}
    ):
        for sentence in plane_notes(instance.coordinates):
            note(sentence)
    costs = {name: _value(name, value, options) for name, value in costs.items()}
    return add_map_costs(instance, **costs)


def _with_surface(instance: Instance, is_geographic: bool) -> Instance:
    if is_geographic:
        if instance.coordinates is None:
            raise InputError(f"{option('geographic')} is given, and the input has no coordinates")
        check_degrees(instance.coordinates, instance.labels)
    if is_geographic == instance.is_geographic:
        return instance
    return replace(instance, is_geographic=bool(is_geographic), crs="")


def _value(name: str, value: Any, options: ReadOptions) -> Any:
    """A command line gives numbers as text, and a table by its path."""
    if name != "changeover" and isinstance(value, str) and parse_number(value) is not None:
        return parse_number(value)
    if name == "changeover_cost" and (isinstance(value, str | os.PathLike) or is_frame(value)):
        from qmst_dist.formats.tables.changeover_table import read_changeovers

        return read_changeovers(value, options)
    return value
