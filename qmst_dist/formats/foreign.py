"""Well-known formats that are not read: what each is called, and what to do instead."""

import re
from collections.abc import Iterable
from typing import Any

from qmst_dist.errors import InputError

_OGR = "convert it with `ogr2ogr -f GeoJSON -t_srs EPSG:4326 out.geojson FILE`, or in QGIS"
_OSM = "build the street network with OSMnx, and save it with osmnx.save_graphml"
_TO_CSV = "save its edges as a CSV table with the columns from, to and cost"
_TO_XLSX = "save it as a plain .xlsx or CSV file"
_UNPACK = "unpack it first; gzip, xz and bzip2 files can be read as they are"


def _by_networkx(reader: str) -> str:
    return f"load it with networkx.{reader}, and give the graph to Instance.from_networkx"


#: A pattern for the start of the file, the format's name, and the advice.
_BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an old .xls or an encrypted workbook", _TO_XLSX),
    (rb"\0\0\x27\x0a", "a shapefile", _OGR),
    (rb"SQLite format 3\0", "a GeoPackage or another SQLite database", _OGR),
    (rb"fgb\x03", "a FlatGeobuf file", _OGR),
    (rb".{4}\x0a\x09OSMHeader", "OpenStreetMap data in PBF", f"cut out the area as .osm, {_OSM}"),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow table", "load it with pandas, and give it to read"),
    (rb"\x93NUMPY", "a numpy array", "save it with numpy.savetxt, or use Instance.from_arrays"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", _TO_CSV),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _TO_CSV),
    (rb"\x89HDF|CDF[\x01\x02]", "an HDF5 or NetCDF file", _TO_CSV),
    (rb"%PDF-", "a PDF document", _TO_CSV),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", "an archive", _UNPACK),
)
_TEXT = (
    (
        r"\A\s*33D32945|^SECTION Graph\s+Nodes",
        "a SteinLib file, whose problem is another: a Steiner tree need join only the terminals",
        "to span all its vertices instead, save its E lines as a table of from, to and cost",
    ),
    (r"^\*vertices\s+\d", "a Pajek network", _by_networkx("read_pajek")),
    (
        r"^[ \t]*(?:strict\s+)?(?:di)?graph\b[^\n{\[,;]{0,80}\s*\{",
        "a Graphviz DOT file",
        "convert it with `gv2gml`",
    ),
    (r"\A(?:#.*\n)*LEDA\.GRAPH", "a LEDA graph", _by_networkx("read_leda")),
    (r"\A>>(?:graph|sparse)6<<", "a graph6 file", _by_networkx("read_graph6 or read_sparse6")),
    (
        r"^\S+ \S+ \{(?:'\w+': |\}$)",
        "an edge list with Python dicts",
        _by_networkx("read_edgelist"),
    ),
    (r"\Anodedef>|\Adl\s+n\s*=", "a GDF or UCINET network", "export it from Gephi as GraphML"),
    (r"^function mpc\s*=|^mpc\.(?:bus|version)\s*=", "a MATPOWER case", _TO_CSV),
    (r"^[ \t]*\[JUNCTIONS\]", "an EPANET or SWMM network", _TO_CSV),
    (r"\A\?SNDlib native", "an SNDlib network", _TO_CSV),
    (
        r"^ROWS\s+N\s|^(?:minimize|maximize)\b[^;]{0,2000}^(?:subject to|s\.t\.)|^var \w+ ?\{",
        "an optimisation model, and not a network",
        "give the network's data instead",
    ),
    (r"\A\s*(?:var|let|const) \w+ ?= ?[{\[]", "JavaScript", "save only its value, as JSON"),
    (r"\Aversion https://git-lfs", "a Git LFS pointer, and not the data", "run `git lfs pull`"),
)
_XML_ROOTS = {
    "gexf": ("a GEXF graph", "export it from Gephi as GraphML, or " + _by_networkx("read_gexf")),
    "kml": ("a KML map", _OGR),
    "gpx": ("a GPX track", _OGR),
    "featurecollection": ("a map in the Geography Markup Language", _OGR),
    "osm": ("raw OpenStreetMap data", _OSM),
    "html": ("a web page", "download the raw file that it shows"),
    "svg": ("a picture", "give the network's data instead"),
    "workbook": ("an Excel 2003 XML workbook", _TO_XLSX),
}
_ARCHIVED = (
    (".shp", "a zipped shapefile", f"unpack it, and {_OGR}"),
    (".kml", "a KMZ map", _OGR),
    ("content.xml", "an OpenDocument file", _TO_XLSX),
    (".npy", "an archive of numpy or scipy arrays", "load it, and use Instance.from_arrays"),
)


def refuse_foreign_bytes(content: bytes) -> None:
    for pattern, name, advice in _BINARY:
        if re.match(pattern, content[:300], re.DOTALL):
            raise _refusal(name, advice)


def refuse_foreign_text(head: str) -> None:
    for pattern, name, advice in _TEXT:
        if re.search(pattern, head, re.MULTILINE | re.IGNORECASE):
            raise _refusal(name, advice)


def refuse_foreign_xml(text: str) -> None:
    head = re.sub(r"<!--.*?(?:-->|\Z)", "", text[: 1 << 16], flags=re.DOTALL)
    root = re.search(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s/>]", head)
    if root and (tag := root[1].lower()) != "graphml":
        raise _refusal(*_XML_ROOTS.get(tag, (f"XML with <{tag[:40]}>, and not GraphML", _TO_CSV)))


def refuse_foreign_json(document: Any) -> None:
    if isinstance(document, list) and document and isinstance(document[0], dict | list):
        raise _refusal("a table in JSON", "load it with pandas.read_json, and give it to read")
    if not isinstance(document, dict) or str(document.get("format")).startswith("qmst"):
        return
    edges = document.get("links", document.get("edges"))
    if "nodes" in document and isinstance(edges, list) and edges and isinstance(edges[0], dict):
        raise _refusal("a graph in node-link JSON", _by_networkx("node_link_graph"))
    if document.get("type") == "Topology":
        raise _refusal("a TopoJSON map", _OGR)
    if "osm3s" in document:
        raise _refusal("raw OpenStreetMap data", _OSM)
    if "geometryType" in document and "features" in document:
        raise _refusal("a map in Esri's JSON", _OGR)
    if document.get("_class") == "pandapowerNet":
        raise _refusal("a pandapower network", "save its table net.line as CSV")


def foreign_archive(names: Iterable[str]) -> InputError:
    for ending, name, advice in _ARCHIVED:
        if any(member.lower().endswith(ending) for member in names):
            return _refusal(name, advice)
    return _refusal("a zip archive, and not an .xlsx workbook", _UNPACK)


def _refusal(name: str, advice: str) -> InputError:
    return InputError(f"this is {name}. qmst does not read it; {advice}")
