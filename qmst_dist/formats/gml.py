"""Reading the Graph Modelling Language, through networkx."""

import re
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import note
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.records import read_records
from qmst_dist.formats.tables.values import name_text
from qmst_dist.instance import Instance
from qmst_dist.support.resources import require_memory

_BYTES_PER_CHARACTER = 40
#: What networkx would refuse or misread: it takes 1e-05 for the number 1 and an attribute e.
_TO_REPAIR = re.compile(
    r"""(?P<text>"[^"]*")|\#.*
    |(?P<graph>\bgraph\s*\[)
    |\b(?P<flag>directed|multigraph)(?=\s+[01]\b)
    |\b(?P<key>key)(?=\s+["0-9])
    |(?<=\s)(?P<mantissa>[+-]?\d+)(?=[eE][+-]?\d)
    |(?<=\s)(?P<special>NaN|nan|[+-]?Inf|[+-]?inf)(?=[ \t]*[\n\]])""",
    re.VERBOSE,
)


def read_gml(text: str, options: ReadOptions) -> Instance:
    graph = _parse(text)
    groups = [node for node, is_group in graph.nodes(data="isGroup") if is_group == 1]
    if groups := [node for node in groups if not graph.degree[node]]:
        note(f"groups, which are not vertices: {len(groups):,}")
        graph.remove_nodes_from(groups)
    labels = [name_text(data.get("label", "")) for _, data in graph.nodes(data=True)]
    by_label = len(set(labels) - {""}) == len(labels)
    note(f"the vertices are named by their {'label' if by_label else 'id'}")
    names = dict(zip(graph, labels if by_label else map(str, graph), strict=True))
    vertices = {names[node]: _record(data) for node, data in graph.nodes(data=True)}
    for node, record in zip(graph, vertices.values(), strict=False) if by_label else ():
        record["id"] = node
        del record["label"]
    edges = [(names[u], names[v], _record(data)) for u, v, data in graph.edges(data=True)]
    is_directed = graph.graph.get("stated_directed") == 1
    return read_records(vertices, edges, options, graph.graph, is_directed=is_directed)


def _parse(text: str) -> Any:
    """Every graph is read as a directed multigraph, so that no edge is refused or turned round."""
    import networkx as nx

    require_memory(_BYTES_PER_CHARACTER * len(text), "reading the GML")
    try:
        return nx.parse_gml(_TO_REPAIR.sub(_repaired, text).split("\n"), label=None)
    except MemoryError:
        raise
    except Exception as error:
        # Besides its own errors, networkx passes on those of values with the wrong type.
        cut = "" if text.count("[") <= text.count("]") else "; the file may be truncated"
        raise InputError(f"this is not valid GML: {error!s:.200}{cut}") from error


def _repaired(match: re.Match[str]) -> str:
    word = match[0]
    return {
        "text": word.replace("\n", " ") + "\n" * word.count("\n"),
        "graph": f"{word} directed 1 multigraph 1 ",
        "flag": f"stated_{word}",
        "key": "stated_key",
        "mantissa": f"{word}.0",
        "special": word.upper(),
    }.get(match.lastgroup or "", "")


def _record(data: dict[str, Any]) -> dict[str, Any]:
    """Of the nested lists, only a drawing's position is of use."""
    record = {
        name.removeprefix("stated_"): value
        for name, value in data.items()
        if not isinstance(value, dict)
    }
    drawn, position = data.get("graphics"), data.get("pos")
    if isinstance(position, list) and len(position) == 2:
        drawn = dict(zip("xy", position, strict=True))
    is_placed = any(name.lower() in ("x", "lon", "longitude") for name in record)
    if isinstance(drawn, dict) and "x" in drawn and "y" in drawn and not is_placed:
        record.update(x=drawn["x"], y=drawn["y"])
    return record
