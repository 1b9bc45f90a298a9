"""Reading an instance from a file in any format."""

import os
from dataclasses import replace
from typing import Any, Unpack

from qmst_dist.errors import InputError
from qmst_dist.formats import binary
from qmst_dist.formats.ampl import read_ampl
from qmst_dist.formats.conflicts import read_conflicts
from qmst_dist.formats.decoding import decode
from qmst_dist.formats.detection import text_format
from qmst_dist.formats.instance_json import read_json
from qmst_dist.formats.matrices import read_edge_matrix, read_matrix
from qmst_dist.formats.notices import collecting
from qmst_dist.formats.options import ReadingKeywords, ReadOptions
from qmst_dist.formats.source import load_bytes, naming, split_name
from qmst_dist.formats.tables.reading import read_tables, with_coordinates
from qmst_dist.formats.tables.sources import text_tables, workbook_tables
from qmst_dist.formats.tables.workbook import is_workbook
from qmst_dist.instance import Instance
from qmst_dist.support.files import PathLike

_TEXT_READERS = {
    "json": read_json,
    "ampl": read_ampl,
    "edge-matrix": read_edge_matrix,
    "matrix": read_matrix,
    "conflicts": read_conflicts,
}


def read(path: PathLike, **options: Unpack[ReadingKeywords]) -> Instance:
    """Read an instance. The format, compression and encoding are detected from the content.

    Each reading option of the commands is a keyword here, such as `pairs="crossings.csv"`,
    `both_orders="once"` or `cost_column="Price"`. Bad input raises `InputError`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read takes the path of a file, not {path!r:.60}")
    chosen = ReadOptions.of(options)
    with collecting() as findings, naming(path):
        instance = _read(path, chosen)
    return replace(
        instance,
        name=instance.name or split_name(path)[0],
        sources=tuple(dict.fromkeys(findings.sources)),
    )


def as_instance(source: Any, **options: Unpack[ReadingKeywords]) -> Instance:
    """Read `source`; or, if it is an instance, apply the keywords that can still change it."""
    if not isinstance(source, Instance):
        return read(source, **options)
    if given := ReadOptions.of(options).given():
        raise InputError(f"{given[0]} is for reading a file, and an Instance was given")
    return source


def _read(path: PathLike, options: ReadOptions) -> Instance:
    mapping = binary.mapped(path)
    content = load_bytes(path) if mapping is None else mapping
    if binary.is_binary(content) or options.format == "binary":
        options.refuse_table_options("binary")
        return with_coordinates(binary.read_binary(content), options)
    assert isinstance(content, bytes)
    if is_workbook(content) or options.format == "xlsx":
        return read_tables(workbook_tables(content, options), options)
    text = decode(content, options.encoding, path)
    del content
    format = options.format or text_format(text)
    if format == "csv":
        return read_tables(text_tables(text, path, options), options)
    if format == "graphml":
        from qmst_dist.formats.graphml import read_graphml

        return read_graphml(text, options)
    options.refuse_table_options(format)
    return with_coordinates(_TEXT_READERS[format](text), options)
