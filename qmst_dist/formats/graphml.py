"""Reading GraphML.

networkx's reader refuses mixed directions and unknown types, drops defaults and keeps the groups
of yEd as vertices. So the XML is walked here; the edges still come in the order that it gives.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from qmst_dist.errors import InputError
from qmst_dist.formats.foreign import refuse_foreign_xml
from qmst_dist.formats.notices import note
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.records import read_records
from qmst_dist.instance import Instance
from qmst_dist.support.resources import require_memory

_BYTES_PER_CHARACTER = 25
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("int", "integer", "long"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: _TRUTH[text.strip().lower()],
}


class _Edge(NamedTuple):
    first: str
    second: str
    id: str | None
    record: dict[str, Any]


def read_graphml(text: str, options: ReadOptions) -> Instance:
    root = _parse(text)
    keys = _Keys(root)
    graphs = root.findall("{*}graph")
    if not graphs or any(other.find(".//{*}edge") is not None for other in graphs[1:]):
        raise InputError(f"the file holds {len(graphs)} graphs, and one is needed")
    if (graph := graphs[0]).find(".//{*}hyperedge") is not None:
        raise InputError("the graph has hyperedges, and a tree's edges have two ends")
    edges = [
        _Edge(_need(edge, "source"), _need(edge, "target"), edge.get("id"), keys.record(edge))
        for edge in graph.iterfind(".//{*}edge")
    ]
    vertices = _vertices(graph, edges, keys)
    is_directed = graph.get("edgedefault") == "directed"
    has_arcs = is_directed or graph.find(".//{*}edge[@directed='true']") is not None
    edges = _in_adjacency_order(edges, list(vertices), is_directed)
    records = [
        (edge.first, edge.second, ids | edge.record)
        for edge, ids in zip(edges, _ids(edges), strict=True)
    ]
    attributes = keys.record(root) | keys.record(graph)
    is_as_written = "name" in attributes and all("weight" in edge.record for edge in edges)
    if "status" in attributes:
        # One of our trees. Those with roots name the root on each edge.
        is_as_written &= not all("root" in edge.record for edge in edges)
    else:
        is_as_written &= all(edge.id is not None for edge in edges)
    return read_records(
        vertices, records, options, attributes, is_directed=has_arcs, is_as_written=is_as_written
    )


class _Keys:
    """The attributes that a file declares."""

    def __init__(self, root: Element) -> None:
        self._declared: dict[tuple[str, str | None], tuple[str, Any]] = {}
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}, "graph": {}}
        for key in root.iterfind(".//{*}key"):
            name = key.get("attr.name") or key.get("yfiles.type") or _need(key, "id")
            declared = name, _TYPES.get(key.get("attr.type", ""), str)
            # Some programs give a key of nodes and a key of edges the same id.
            self._declared[key.get("for", "all"), key.get("id")] = declared
            self._declared["all", key.get("id")] = declared
            default = key.find("{*}default")
            if default is not None and default.text and not len(default):
                for kind, defaults in self._defaults.items():
                    if key.get("for", "all") in (kind, "all"):
                        defaults[name] = _typed(declared[1], default.text)

    def record(self, element: Element) -> dict[str, Any]:
        kind = element.tag.rpartition("}")[2]
        record = dict(self._defaults.get(kind, {}))
        if kind == "edge" and "weight" in element.attrib:
            # Not in the standard, but common.
            record["weight"] = element.get("weight")
        for data in element.iterfind("{*}data"):
            key = data.get("key")
            declared = self._declared.get((kind, key)) or self._declared.get(("all", key))
            if declared is None and self._declared:
                raise InputError(f"this is not valid GraphML: the key {key!r:.60} is not declared")
            # A file that declares no keys at all uses the names themselves.
            declared = declared or (str(key), str)
            if len(data):
                record.update(_drawing(data))
            elif data.text is not None or kind == "graph":
                record[declared[0]] = _typed(declared[1], data.text or "")
        return record


def _typed(convert: Callable[[str], Any], text: str) -> Any:
    """A value that does not fit its type stays text, to be refused only if it is needed."""
    with suppress(ValueError, KeyError):
        return convert(text)
    return text


def _parse(text: str) -> Element:
    refuse_foreign_xml(text)
    if "<!ENTITY" in text:
        raise InputError("the XML defines entities, which GraphML has no use for")
    require_memory(_BYTES_PER_CHARACTER * len(text), "reading the GraphML")
    try:
        # The text is decoded already, whatever its declaration says.
        return ElementTree.fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        cut = "" if text.rstrip().endswith("graphml>") else "; the file may be truncated"
        raise InputError(f"this is not valid GraphML: {error!s:.200}{cut}") from error


def _need(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        kind = element.tag.rpartition("}")[2]
        raise InputError(f"this is not valid GraphML: one <{kind}> has no {name}")
    return value


def _drawing(data: Element) -> Iterator[tuple[str, Any]]:
    """The position, the shape and the label that yEd stores."""
    if (geometry := data.find(".//{*}Geometry")) is not None:
        yield from ((axis, geometry.get(axis)) for axis in "xy")
    for path in ".//{*}NodeLabel", ".//{*}EdgeLabel":
        if (label := data.find(path)) is not None and label.text and label.text.strip():
            yield "label", label.text.strip()
    if (shape := data.find(".//{*}Shape")) is not None:
        yield "shape_type", shape.get("type")


def _vertices(graph: Element, edges: list[_Edge], keys: _Keys) -> dict[str, dict[str, Any]]:
    """A node that holds a graph is only a frame round its members, unless an edge ends at it."""
    ends = dict.fromkeys(end for edge in edges for end in edge[:2])
    vertices: dict[str, dict[str, Any]] = {}
    groups = 0
    for node in graph.iterfind(".//{*}node"):
        if (name := _need(node, "id")) in ends or node.find("{*}graph") is None:
            vertices.setdefault(name, {}).update(keys.record(node))
        else:
            groups += 1
    if groups:
        note(f"groups, which are not vertices: {groups:,}")
    return vertices | {end: {} for end in ends if end not in vertices}


def _in_adjacency_order(edges: list[_Edge], names: list[str], is_directed: bool) -> list[_Edge]:
    """Stored results and checkpoints refer to the edges by their positions in this order."""
    position = {name: index for index, name in enumerate(names)}
    arcs = {edge[:2] for edge in edges if edge.id is None}
    first_listed: dict[tuple[str, str], int] = {}
    ranked = []
    for index, edge in enumerate(edges):
        ends = edge.first, edge.second
        if not is_directed and position[edge.first] > position[edge.second]:
            ends = edge.second, edge.first
        rank = position[ends[0]], first_listed.setdefault(ends, index)
        # An edge that is listed both ways keeps its directions, to be recognised as one.
        is_two_way = edge.id is None and (edge.second, edge.first) in arcs
        ranked.append((rank, edge if is_two_way else _Edge(*ends, edge.id, edge.record)))
    return [edge for _, edge in sorted(ranked, key=lambda row: row[0])]


def _ids(edges: list[_Edge]) -> list[dict[str, str]]:
    """The file's edge ids. Those that only count parallel edges get the ends before them."""
    ids = [edge.id or edge.record.get("key") for edge in edges]
    if all(isinstance(name, str) for name in ids):
        if len(set(ids)) == len(ids):
            return [{"id": str(name)} for name in ids]
        if max(Counter(edge[:2] for edge in edges).values()) > 1:
            return [{"id": f"{e.first}-{e.second}-{n}"} for e, n in zip(edges, ids, strict=True)]
    return [{}] * len(edges)
