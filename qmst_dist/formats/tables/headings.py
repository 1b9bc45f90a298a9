"""The usual names of columns and sheets."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import product

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_PLACES = ("node", "vertex", "site", "point", "place", "city", "town", "station", "location", "bus")
_PLACE_FORMS = (*(f"{{}}{word}" for word in _PLACES), *(f"{word}{{}}" for word in _PLACES))
_LINKS = ("edge", "link", "route", "line", "segment", "cable", "arc", "road", "pipe")
_ORDINALS = (("1", "2"), ("a", "b"), ("i", "j"), ("first", "second"))

#: Each entry is the headings of an edge's two ends; the first entry that a table has is used.
ENDS = [
    *(
        (form.format(first), form.format(second))
        for first, second in (
            ("from", "to"),
            ("source", "target"),
            ("source", "destination"),
            ("origin", "destination"),
            ("start", "end"),
            ("src", "dst"),
            ("src", "dest"),
            ("tail", "head"),
            ("von", "nach"),
            ("de", "vers"),
            ("origen", "destino"),
        )
        for form in ("{}", "{}id", "{}name", *_PLACE_FORMS)
    ),
    *(
        (word + first, word + second)
        for word, (first, second) in product((*_PLACES, "end", "endpoint", "v", "n"), _ORDINALS[:2])
    ),
    ("aend", "bend"),
    ("aend", "zend"),
    ("u", "v"),
    ("i", "j"),
    ("a", "b"),
    *(("origin", "dest"), ("source", "dest"), ("source", "sink"), ("src", "tgt")),
    *(("parent", "child"), ("origem", "destino"), ("kaynak", "hedef")),
    *(("откуда", "куда"), ("起点", "终点"), ("var1", "var2"), ("row", "col")),
    # As QGIS and ArcGIS head their distance matrices.
    *(("inputid", "targetid"), ("originid", "destid"), ("infid", "nearfid")),
]
_PLACE = "|".join(_PLACES) + (
    "|stop|junction|airport|iata|substation|zone|terminal|router|port|village|country|v|n"
    "|ville|noeud|ciudad|cidade|nodo|stadt|knoten"
)
_SIDES = {"from": "to", "source": "target", "start": "end", "src": "dst", "f": "t", "init": "term"}
_SIDES |= {"origin": "destination", "orig": "dest", "begin": "end", "upstream": "downstream"}
_SIDES |= {"u": "v", "0": "1", "1": "2", "a": "b", "i": "j", "sending": "receiving"}
#: Where ENDS has no entry: a side and a word for a place, in either order, as in from_node_id.
_FIRST_END = re.compile(
    "(?:(?P<after>{0})(?:{1})|(?:{1})(?:id)?(?P<before>{0})|(?P<alone>[uv]|from|source|start))"
    "(?:id|no|nr|number|code|name|index|idx|key|i)?".format("|".join(_SIDES), _PLACE)
)
#: The headings of a pair's two edges, named by id.
PAIR_IDS = [
    *(
        (form.format(word, first), form.format(word, second))
        for word, (first, second) in product((*_LINKS, "id", "edgeid", "e"), _ORDINALS)
        for form in ("{0}{1}", "{1}{0}", "{0}{1}id")
    ),
    *_ORDINALS[1:],
    ("e", "f"),
    ("edge", "otheredge"),
    ("edge", "other"),
    ("edge", "edge"),
]
_PAIRED_ENDS = [
    *(pair for pair in ENDS if max(map(len, pair)) < 7),
    ("origin", "destination"),
    ("source", "destination"),
    ("fromnode", "tonode"),
]
#: The headings of a pair's two edges, named by their ends.
PAIR_ENDS = [
    *(
        tuple(form.format(end, ordinal) for ordinal in ordinals for end in ends)
        for ends in _PAIRED_ENDS
        for ordinals in _ORDINALS
        for form in ("{0}{1}", "{1}{0}", "edge{1}{0}", "e{1}{0}", "link{1}{0}")
    ),
    *(
        (*ends, *map(form.format, ends))
        for ends in _PAIRED_ENDS
        for form in ("{}2", "{}1", "other{}")
    ),
    ("node1", "node2", "node3", "node4"),
    ("u", "v", "w", "x"),
    ("u", "v", "x", "y"),
    ("i", "j", "k", "l"),
    ("a", "b", "c", "d"),
]
#: The first group that a table has is used, and two headings of that group are ambiguous.
#: A star stands for any letters.
COSTS = (
    ("cost", "costs", "edgecost", "weight", "price", "kosten"),
    ("*cost*", "*price*"),
    ("capex", "preis", "cout", "prix"),
    ("length*", "distance*", "dist", "value", "w", "c"),
    ("km", "wt"),
    ("*length", "*distance", "distkm", "distm", "len", "miles", "kilomet*", "meters", "metres"),
    ("distancia*", "distanz*", "entfernung*", "lange", "longueur*", "custo", "peso"),
)
#: Costs for want of any of the above.
LAST_RESORT_COSTS = (
    ("edgeweight", "linkweight", "shapeleng", "gewicht", "poids", "costo", "расстояние", "距离"),
    ("time", "traveltime*", "duration*", "minutes", "minutos", "latency*", "delay*"),
)
_WHOLE = "build|building|construction|install|installation|total|capital|estimated|trench|pair"
_MONEY = r"[km]?(?:eur|euros?|usd|dollars?|gbp|chf|jpy|cad|aud|sek|nok|dkk|pln)|total|[km]|\d"
#: Headings that are not a guess. Others, such as cost_centre, could mean something else.
CLEAR_COST = re.compile(
    rf"(?:{_WHOLE}|{'|'.join(_LINKS)}|interaction|quadratic|extra)?"
    rf"(?:cost|price)s?(?:in)?(?:{_MONEY})*"
    r"|(?:length|distance|dist)(?:in)?(?:k?m|mi|miles?|ft|feet|(?:kilo)?met(?:re|er)s?)?"
    r"|weight|kosten|capex|preis|cout|prix|interaction|penalty|extra"
)
#: Headings of numbers that name something.
LABEL = re.compile(r".+(?:cent(?:re|er)|code|year|date|id|type|class|band|category|group|zone)")
PAIR_COSTS = (
    ("paircost", "interactioncost", "quadraticcost", "extracost", "cost", "costs", "weight"),
    ("*cost*", "*price*", "interaction", "penalty", "extra", "kosten", "value", "q"),
    ("interference", "surcharge"),
)
#: The heading with which a written table says that a repeated pair is meant.
EVERY_ROW_COUNTS = "cost (every row counts)"
IDS = (("id",), tuple(f"{word}id" for word in _LINKS))
#: Taken as ids where they differ from row to row.
WEAK_IDS = (*_LINKS, "key", "name", "label")
RULES = ("rule", "rules", "constraint")
#: Taken as rules where a cell says "required", "forbidden" or "conflict".
WEAK_RULES = ("status", "type", "kind")
REQUIRED = ("required", "isrequired", "mandatory", "mustbuild", "forced")
FORBIDDEN = ("forbidden", "isforbidden", "excluded", "banned", "prohibited")
#: These sound like rules, and could mean several things.
UNREAD_RULES = ("allowed", "permitted", "available", "feasible", "existing", "fixed", "must*")
CONFLICT = ("conflict", "conflicts", "conflicting", "incompatible", "exclusive")
VERTICES = (*_PLACES, *(f"{word}id" for word in _PLACES), "id", "name", "label")
POINTS = [
    ("x", "y"),
    *product(("lon", "lng", "long", "longitude"), ("lat", "latitude")),
    ("easting", "northing"),
    ("east", "north"),
]
#: Less usual headings of x and y: the names of the axes, with the same letters round both.
_PLANE_WORDS = "coor(?:d|dinates?|denada)?|koordinate|pos(?:ition)?|utm|axis"
_X, _Y = (
    f"(|{_PLANE_WORDS}|stop|{'|'.join(_PLACES)})(?:{names})(|{_PLANE_WORDS}|k?m|deg|dd|wgs84)"
    for names in ("x|easting|east", "y|northing|north")
)
_LONGITUDES = "longt?itud(?:e|ine)?|long|lon|lng|langengrad|boylam|bujur|долгота|经度|経度"
_LATITUDES = "latt?itud(?:e|ine)?|lat|breitengrad|enlem|lintang|широта|纬度|緯度"
_LONGITUDE, _LATITUDE = (f"(.*?)(?:{names})(.*)" for names in (_LONGITUDES, _LATITUDES))
GEOMETRY = ("geometry", "wkt", "geom", "thegeom")
VERTEX_CONSTRAINTS = {
    "max_degree": ("maxdegree", "maximumdegree", "degreemax", "maxdeg", "degreelimit"),
    "min_degree": ("mindegree", "minimumdegree", "degreemin", "mindeg"),
    "root": ("root", "isroot"),
}
CONSTRAINT_WORDS = frozenset(word for words in VERTEX_CONSTRAINTS.values() for word in words)
#: The coordinates of both ends, in a table of edges.
END_POINTS = [
    tuple(form.format(axis, end) for end in ends for axis in axes)
    for ends in (
        *(("1", "2"), ("from", "to"), ("source", "target"), ("start", "end"), ("u", "v")),
        *(("origin", "destination"), ("origin", "dest"), ("src", "dst")),
    )
    for axes in POINTS
    for form in ("{0}{1}", "{1}{0}")
]
#: Headings of an edge table that are read as more than an attribute.
EDGE_WORDS = frozenset(("from", "to", *IDS[0], *IDS[1], *COSTS[0], *RULES, *REQUIRED, *FORBIDDEN))

SHEETS = {
    "edges": (*(f"{word}s" for word in _LINKS), "edgelist", "network"),
    "pairs": ("pairs", "paircosts", "interactions", "edgepairs"),
    "conflicts": ("conflicts",),
    "limits": ("limits",),
    "vertices": ("vertices", "coordinates", "cities", *(f"{word}s" for word in _PLACES)),
}


def other_end(word: str) -> str | None:
    """The heading of an edge's second end, if `word` could be that of its first."""
    if not (match := _FIRST_END.fullmatch(word)) or (side := match.lastgroup) is None:
        return None
    return word[: match.start(side)] + _SIDES.get(match[side], "?") + word[match.end(side) :]


def unusual_points(words: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs of headings such as geo_lon and geo_lat, or x_coord and y_coord."""
    pairs, words = [], [word for word in words if not word.isdigit()]
    for patterns in (_X, _Y), (_LONGITUDE, _LATITUDE):
        xs, ys = (
            {match.groups(): word for word in words if (match := re.fullmatch(pattern, word))}
            for pattern in patterns
        )
        found = [(word, ys[around]) for around, word in xs.items() if around in ys]
        # Several are the places of several things, such as a trip's two ends.
        pairs += found if len(found) == 1 else []
    return pairs


def is_longitude(word: str) -> bool:
    return bool(re.search(_LONGITUDES, word))


def is_latitude(word: str) -> bool:
    return bool(re.search(_LATITUDES, word))


def normal(heading: str) -> str:
    """Without case, accents, punctuation or a unit in brackets: "Cost (€)" is "cost"."""
    letters = unicodedata.normalize("NFKD", _UNIT.sub("", heading[:200])).casefold()
    return "".join(filter(str.isalnum, letters))
