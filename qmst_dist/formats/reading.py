"""Reading an instance from a file in any format, or from a pandas table."""

import copy
import os
from typing import Any, Unpack

from qmst_dist.errors import InputError
from qmst_dist.formats import binary
from qmst_dist.formats.adjusting import adjusted
from qmst_dist.formats.choices import TABLE_FORMATS
from qmst_dist.formats.decoding import decode
from qmst_dist.formats.detection import is_geojson, is_workbook, text_format
from qmst_dist.formats.foreign import refuse_foreign_bytes
from qmst_dist.formats.instance_json import read_json
from qmst_dist.formats.json_values import parse_json
from qmst_dist.formats.notices import Findings, collecting
from qmst_dist.formats.options import (
    PAIR_TABLES,
    ReadingKeywords,
    ReadOptions,
    TableSource,
    is_frame,
)
from qmst_dist.formats.source import load_bytes, naming, split_name
from qmst_dist.instance import Instance
from qmst_dist.support.files import PathLike

#: The options that `with_side_tables` acts on.
_SIDE_OPTIONS = ("vertices", "coordinates", "unit_costs", *PAIR_TABLES)


def read(path: TableSource, **options: Unpack[ReadingKeywords]) -> Instance:
    """Read an instance. The format, compression and encoding are detected from the content.

    `Instance.notes` says how the input was understood, and whatever was doubtful gives a warning.
    Each keyword is also an option of the commands, as `cost_column` is `--cost-column`. Where a
    keyword takes a table, that is a file or a pandas table. For pairs, conflicts and vertices it
    may also be the name of a sheet of the workbook.

    Args:
        path: A file, "-" for standard input, or a pandas table of edges, distances or points.

    Keyword Args:
        format: The format, where detection is not to be trusted. "points", "distances" and
            "adjacency" say what a table holds.
        encoding: The text's encoding, such as "cp1250".
        pairs: A table of pair costs.
        both_orders: For a table that lists a pair in both orders: "sum" adds the two rows, and
            "once" counts their common value once.
        conflicts: A table of pairs of edges that may not both be chosen.
        vertices: A table of the vertices, with coordinates, attributes, or the columns
            max_degree, min_degree and root.
        coordinates: Another name for `vertices`. Both may be given.
        sheet: The workbook's sheet of edges.
        delimiter: The character between cells, or "tab" or "space".
        decimal: The decimal mark of a table.
        from_column: The column of an edge's first end. In a table with no header, its number.
        to_column: The column of its second end.
        cost_column: The column or attribute of its cost, or "geometry" for its length on the map.
        id_column: The column of its id.
        pair_columns: The columns of a pair of edges: two for ids, or four for ends.
        pair_cost_column: The column of a pair's cost.
        coordinate_columns: The columns of x and y, or of the name, x and y.
        unit_costs: Every edge costs 1.
        neighbours: For points, the candidate edges are a Delaunay triangulation and the edges to
            this many nearest points; or "all" pairs.
        geographic: Whether the coordinates are longitudes and latitudes, which give lengths in
            metres. By default the headings or the file's coordinate system decide.
        turn_cost: Two edges that meet cost this × their deviation from straight on / 180°.
        changeover: The attribute in which two edges that meet may differ, such as "line".
        changeover_cost: What they then cost: a number, a table of two values and a cost, or a
            mapping from pairs of values.
        crossing_cost: What two edges cost that cross and share no vertex, or "forbid".
        proximity_cost: Two edges that share no vertex and come within a distance d cost this ×
            (1 − d / `proximity_range`).
        proximity_range: The distance from which on they cost nothing.
        max_degree: The most tree edges at a vertex: one number for all, or a mapping by label.
        min_degree: The fewest tree edges at a vertex, likewise.
        root: A vertex or a list of them. The answer is a forest with one root in each tree.
        roots: Another name for `root`.
        limit: A limit on the sum of a column over the chosen edges, such as "poles<=40" or
            "poles>=10"; a `Limit`; or a list of these.
        limits: Another name for `limit`.

    Returns:
        The instance. Constraints from the keywords hold together with those in the file.

    Raises:
        InputError: The input is damaged or ambiguous, or a keyword does not apply to it.

    Examples:
        >>> import qmst_dist as qmst
        >>> network = qmst.read("examples/radio/links.csv", max_degree=3, root="Exchange")
        >>> print(network.notes[0])
        columns of the edges: ends 'from' and 'to'; cost 'cost'; rules 'rule'
    """
    chosen = ReadOptions.of(options)
    if is_frame(path):
        from qmst_dist.formats.tables.reading import read_frame

        with collecting() as findings:
            instance = adjusted(read_frame(path, chosen), chosen)
        return _with_findings(instance, findings)
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"read takes the path of a file or a pandas table, not {path!r:.60}; for graphs, "
            "arrays and points see Instance.from_networkx, from_arrays and from_points"
        )
    with collecting() as findings, naming(path):
        instance = adjusted(_read(path, chosen), chosen)
    return _with_findings(instance, findings, name=instance.name or split_name(path)[0])


def as_instance(source: Any, **options: Unpack[ReadingKeywords]) -> Instance:
    """Read `source`; or, if it is an instance, apply the keywords that can still change it."""
    if not isinstance(source, Instance):
        return read(source, **options)
    chosen = ReadOptions.of(options)
    chosen.refuse_all_but((), "an Instance, which has been read already")
    with collecting() as findings:
        instance = adjusted(_with_tables(source, chosen), chosen)
    return source if instance is source else _with_findings(instance, findings)


def _with_findings(instance: Instance, findings: Findings, **changes: Any) -> Instance:
    notes = tuple(dict.fromkeys([*findings.notes, *instance.notes]))
    sources = tuple(dict.fromkeys([*instance.sources, *findings.sources]))
    # These fields need no check, and `replace` would go through all the pair costs again.
    described = copy.copy(instance)
    described.__dict__.update(changes, notes=notes, sources=sources)
    return described


def _with_tables(instance: Instance, options: ReadOptions) -> Instance:
    if all(getattr(options, name) is None for name in _SIDE_OPTIONS):
        return instance
    from qmst_dist.formats.tables.side_tables import with_side_tables
    from qmst_dist.formats.tables.sources import named_tables

    return with_side_tables(instance, named_tables(options), options)


def _read(path: PathLike, options: ReadOptions) -> Instance:
    """Each reader is imported when it is needed, which keeps the commands quick to start."""
    mapping = binary.mapped(path)
    content = load_bytes(path) if mapping is None else mapping
    if binary.is_binary(content) or options.format == "binary":
        options.refuse_for_file((), "the binary format")
        return _with_tables(binary.read_binary(content), options)
    assert isinstance(content, bytes)
    refuse_foreign_bytes(content)
    if is_workbook(content) or options.format == "xlsx":
        from qmst_dist.formats.tables.reading import read_xlsx

        return read_xlsx(content, options)
    text = decode(content, options.encoding, path)
    del content
    format = options.format or text_format(text)
    if format in TABLE_FORMATS:
        from qmst_dist.formats.tables.reading import read_csv

        return read_csv(text, path, options)
    if format == "graphml":
        from qmst_dist.formats.graphml import read_graphml

        return read_graphml(text, options)
    if format == "gml":
        from qmst_dist.formats.gml import read_gml

        return read_gml(text, options)
    if format in ("json", "geojson"):
        document = parse_json(text)
        if format == "geojson" or (options.format is None and is_geojson(document)):
            from qmst_dist.formats.geojson import read_geojson

            return read_geojson(document, options)
        options.refuse_for_file((), "the json format")
        return _with_tables(read_json(document), options)
    return _with_tables(_read_numbered(text, format, options), options)


def _read_numbered(text: str, format: str, options: ReadOptions) -> Instance:
    """The formats that have numbered vertices and no named columns."""
    source = f"the {format} format"
    if format == "tsplib":
        from qmst_dist.formats.tsplib import read_tsplib

        options.refuse_for_file((*PAIR_TABLES, "neighbours"), source)
        return read_tsplib(text, options.neighbours)
    if format in ("dimacs", "matrix-market"):
        from qmst_dist.formats.edge_lists import read_dimacs, read_matrix_market

        options.refuse_for_file(PAIR_TABLES, source)
        return (read_dimacs if format == "dimacs" else read_matrix_market)(text, options)
    from qmst_dist.formats.ampl import read_ampl
    from qmst_dist.formats.conflicts import read_conflicts
    from qmst_dist.formats.matrices import read_edge_matrix, read_matrix

    options.refuse_for_file((), source)
    readers = {
        "ampl": read_ampl,
        "conflicts": read_conflicts,
        "edge-matrix": read_edge_matrix,
        "matrix": read_matrix,
    }
    return readers[format](text)
