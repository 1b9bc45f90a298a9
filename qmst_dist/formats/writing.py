"""Writing an instance in any format, and saying what the format cannot hold."""

from typing import cast

import numpy as np

from qmst_dist.errors import InputError, on_command_line, option
from qmst_dist.formats.ampl import ampl_text
from qmst_dist.formats.binary import binary_pieces
from qmst_dist.formats.choices import FORMAT_OF_SUFFIX, WRITTEN_FORMATS, WrittenFormat
from qmst_dist.formats.conflicts import conflicts_text
from qmst_dist.formats.instance_json import json_text
from qmst_dist.formats.json_values import as_label, plain
from qmst_dist.formats.matrices import edge_matrix_text, matrix_text
from qmst_dist.formats.metadata import lasting_notes
from qmst_dist.formats.notices import warn
from qmst_dist.formats.sink import write_pieces
from qmst_dist.formats.source import split_name
from qmst_dist.formats.tables.layout import cell_names
from qmst_dist.formats.tables.values import name_text, typed_names
from qmst_dist.formats.tables.writing import csv_files, write_csv, write_xlsx
from qmst_dist.instance import Instance
from qmst_dist.model.building.graph import edge_keys
from qmst_dist.model.constraints import has_linear_constraints_or_roots
from qmst_dist.support.arrays import Array
from qmst_dist.support.files import PathLike, check_distinct, check_writable

#: The formats that number their vertices: the writer, and the first vertex's number.
_NUMBERED = {
    "ampl": (ampl_text, 1),
    "edge-matrix": (edge_matrix_text, 1),
    "matrix": (matrix_text, 1),
    "conflicts": (conflicts_text, 0),
}
_KEEP_ALL = "JSON, .qmst, CSV, xlsx and GraphML hold them"


def output_format(path: PathLike, format: str | None) -> WrittenFormat:
    """The format that is asked for, else the suffix's. Also checks that the path can be written."""
    if str(path) != "-":
        check_writable(path)
    if format is not None and format not in WRITTEN_FORMATS:
        raise InputError(
            f"the written formats are {', '.join(WRITTEN_FORMATS)}, not {format!r:.40}"
        )
    suffix = split_name(path)[1].lower()
    format = format or (FORMAT_OF_SUFFIX.get(suffix) if suffix else "json")
    if format not in WRITTEN_FORMATS:
        keyword = "to" if on_command_line() else "format"
        raise InputError(
            f"cannot tell the format of {path}: end its name with one of "
            f"{' '.join(FORMAT_OF_SUFFIX)}, or give {option(keyword)}"
        )
    return cast(WrittenFormat, format)


def files_to_write(instance: Instance, path: PathLike, format: str | None = None) -> list[PathLike]:
    """The files that `write` would make: `path`, and for CSV the tables beside it."""
    if output_format(path, format) != "csv":
        return [path]
    return list(csv_files(instance, path).values())


def write(
    instance: Instance, path: PathLike, format: str | None = None, lossy: bool = False
) -> list[PathLike]:
    """Returns the files written. Names and attributes that are lost give a warning.

    A loss that changes the problem is refused; `lossy` drops pair costs and rules with a warning.
    """
    format = output_format(path, format)
    check_distinct(instance.sources, files_to_write(instance, path, format))
    if format in _NUMBERED:
        _check_problem(instance, format, lossy)
        writer, first = _NUMBERED[format]
        write_pieces(path, writer(instance, _vertex_numbers(instance, format, first)))
        _warn_of_details(instance, format)
        _warn_of_notes(instance, format)
        return [path]
    if (
        format not in ("json", "binary")
        and not instance.m
        and has_linear_constraints_or_roots(instance)
    ):
        raise InputError(
            f"the {format} format cannot hold the side constraints of a graph with no edges; "
            "JSON and .qmst can"
        )
    _warn_of_labels(instance, format)
    if format in ("csv", "xlsx"):
        _warn_of_notes(instance, format)
        return (write_csv if format == "csv" else write_xlsx)(instance, path)
    if format == "graphml":
        from qmst_dist.formats.graphml_writing import instance_graphml

        write_pieces(path, [instance_graphml(instance)])
    else:
        write_pieces(path, (json_text if format == "json" else binary_pieces)(instance))
    return [path]


def _check_problem(instance: Instance, format: str, lossy: bool) -> None:
    if instance.imprecise is not None:
        raise InputError(
            f"the {format} format would lose the fuzzy or uncertain costs; {_KEEP_ALL}"
        )
    if len(np.unique(edge_keys(instance.n, instance.ends))) < instance.m:
        raise InputError(f"the {format} format would lose the parallel edges; {_KEEP_ALL}")
    rules = instance.rules
    lost = {
        "required edges": len(rules.required),
        "forbidden edges": len(rules.forbidden),
        "conflicts": format != "conflicts" and len(rules.conflicts),
        "degree limits": instance.max_degree is not None or instance.min_degree is not None,
        "roots": len(instance.roots),
        "limits": len(instance.limits),
        "pair costs": format == "conflicts" and instance.has_pair_costs,
    }
    if not (names := " and the ".join(name for name, present in lost.items() if present)):
        return
    if not lossy:
        raise InputError(
            f"the {format} format would lose the {names}, which changes the problem; "
            f"{_KEEP_ALL}, and {option('lossy', True)} drops them"
        )
    warn(f"the {format} format loses the {names}, which changes the problem")


def _vertex_numbers(instance: Instance, format: str, first: int) -> Array:
    """Whole-number labels keep their order; others are numbered as they come."""
    numbers = np.arange(first, first + instance.n)
    labels: list = list(instance.labels)
    if all(type(label) is int for label in labels):
        numbers[sorted(range(instance.n), key=labels.__getitem__)] = numbers.copy()
    if numbers.tolist() != labels:
        shown = ", ".join(map("{!r} is {}".format, labels[:3], numbers))
        warn(
            f"the {format} format loses the vertex labels; they are numbered from {first}: {shown}"
        )
    return numbers


def _warn_of_details(instance: Instance, format: str) -> None:
    details = {
        "edge ids": instance.edge_ids,
        "coordinates": instance.coordinates,
        "edge attributes": instance.edge_attributes,
        "vertex attributes": instance.vertex_attributes,
    }
    if lost := [name for name, value in details.items() if value is not None]:
        warn(f"the {format} format loses the {', '.join(lost)}")


def _warn_of_notes(instance: Instance, format: str) -> None:
    for sentence in lasting_notes(instance):
        warn(f"the {format} format loses the note that {sentence.split(';')[0]}")


def _warn_of_labels(instance: Instance, format: str) -> None:
    for kind, names in ("vertex labels", instance.labels), ("edge ids", instance.edge_ids or ()):
        if format in ("json", "binary"):
            kept = [x if type(x) in (int, str) else as_label(plain(x), kind) for x in names]
        else:
            kept = typed_names([name_text(name) for name in cell_names(names)])
        changed = [(old, new) for old, new in zip(names, kept, strict=True) if old != new]
        if changed:
            old, new = changed[0]
            warn(f"the {format} format loses the form of some {kind}: {old!r} becomes {new!r}")
