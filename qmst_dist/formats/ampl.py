"""AMPL data, the format of the Cordone–Passeri files. Each listed entry of q counts once."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.formats.ampl_slices import expanded_entries
from qmst_dist.formats.listing import all_even, entry_blocks
from qmst_dist.formats.notices import note
from qmst_dist.formats.numbered import named_edges, numbered_graph
from qmst_dist.formats.numerals import Numbers, parse_number, place_at, without_comments
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.assemble import PairList, add_to_costs, assemble
from qmst_dist.model.building.counting import describe_rows
from qmst_dist.model.building.graph import check_graph
from qmst_dist.model.cost_arrays import Place, exact_array
from qmst_dist.support.arrays import Array, Cost
from qmst_dist.support.resources import require_memory

_HEAD = re.compile(r"(?:param|set)\s+(\w+)\s*(?:default\s+([-+.\deE]+)\s*)?(?::?=)?")
#: The set and its costs in one statement: "param: Edges: c :=".
_JOINT_HEAD = re.compile(
    r"param\s*(?:default\s+0\s*)?:\s*(?:(edges)\s*:)?\s*([cq])\s*:=", re.IGNORECASE
)
_GAP = re.compile(r"\s\.(?!\d)")
_WORD = re.compile(r"\S[^\n]{0,30}")
#: One that is never closed takes the rest, which then seems truncated.
_REMARK = re.compile(r"#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_BRACKET = re.compile(r"[\[(]")
_NO_PUNCTUATION = str.maketrans("[](),", "     ")
_NAMES = {"n": "param n", "m": "param m", "edges": "set Edges", "c": "param c", "q": "param q"}
_OTHER_NAME = "is none of n, m, Edges, c and q; rename it if it is one of these, or else delete it"
#: For each list: the vertices in an entry, whether a cost follows, and an example.
_ENTRIES = {"edges": (2, 0, "(1,2)"), "c": (2, 1, "[1,2] 5"), "q": (4, 1, "[1,2,3,4] 5")}


def read_ampl(text: str) -> Instance:
    require_memory(8 * len(text), "reading the AMPL data")
    if "/*" in text:
        text = _REMARK.sub(lambda remark: " " + "\n" * remark[0].count("\n"), text)
    text = without_comments(text)
    bodies, defaults = _statements(text)
    bare = text.translate(_NO_PUNCTUATION)
    listed, place = _entries(text, bare, bodies, "c" if bodies["edges"] == bodies["c"] else "edges")
    listed = listed[:, :2]
    if "m" in bodies and (m := _count(bare, bodies, "m")) != len(listed):
        raise InputError(f"param m is {m}, and set Edges lists {len(listed)} edges")
    labels, ends = numbered_graph(_count(bare, bodies, "n"), listed, 1, place)
    check_graph(labels, ends, None, place)
    costs = _edge_costs(labels, ends, *_entries(text, bare, bodies, "c"), defaults.get("c"))
    if "q" not in bodies:
        return assemble(labels, ends, costs)
    listed, place = _entries(text, bare, bodies, "q")
    pairs = PairList(named_edges(labels, ends, listed[:, :4], place), listed[:, 4], place)
    if defaults.get("q"):
        return _with_default_pairs(labels, ends, costs, pairs, defaults["q"])
    return assemble(labels, ends, costs, pairs, pair_counting=describe_rows(pairs.edges, "entry"))


def ampl_text(instance: Instance, numbers: Array) -> Iterator[str]:
    """`numbers` holds each vertex's number in the file."""
    names = [f"{first},{second}" for first, second in numbers[instance.ends].tolist()]
    yield f"param n := {instance.n} ;\nparam m := {instance.m} ;\nset Edges :=\n"
    yield "".join(f"({name})\n" for name in names) + ";\nparam c :=\n"
    yield "".join(map("[{}] {}\n".format, names, instance.costs.tolist())) + ";\nparam q :=\n"
    halves = all_even(instance.pairs)
    for first, second, values in entry_blocks(instance.pairs):
        keep = slice(None) if halves else first < second
        columns = (first[keep], second[keep], values // 2 if halves else values[keep])
        rows = zip(*(column.tolist() for column in columns), strict=True)
        yield "".join([f"[{names[e]},{names[f]}] {cost}\n" for e, f, cost in rows])
    yield ";\nend;\n"


def _statements(text: str) -> tuple[dict[str, slice], dict[str, Cost]]:
    """Where each statement's values are, and the defaults of those that have one."""
    bodies: dict[str, slice] = {}
    defaults: dict[str, Cost] = {}
    position, ended = 0, False
    while not ended and (word := _WORD.search(text, position)):
        start, end = word.start(), text.find(";", word.start())
        ended = bool(re.match(r"end\s*(;|$)", word[0]))
        if end < 0 and not ended:
            raise InputError(
                f"{place_at(text, start)}: the statement {word[0]!r} has no closing ';', "
                "so the file may be truncated"
            )
        joint = _JOINT_HEAD.match(text, start, end)
        if head := joint or _HEAD.match(text, start, end):
            for stated in filter(None, head.groups() if joint else [head[1]]):
                if (name := stated.lower()) not in _NAMES or name in bodies:
                    cause = "is repeated" if name in bodies else _OTHER_NAME
                    raise InputError(f"{place_at(text, start)}: {stated[:40]!r} {cause}")
                bodies[name] = slice(head.end(), end)
            if not joint and head[2] is not None:
                if (default := parse_number(head[2])) is None:
                    raise InputError(f"{place_at(text, start)}: the default is not a number")
                defaults[name] = default
        elif not ended and text[start:end].rstrip() not in ("", "data"):
            raise InputError(f"{place_at(text, start)}: expected param or set, not {word[0]!r}")
        position = end + 1
    if ended and end >= 0 and (word := _WORD.search(text, position)):
        raise InputError(f"{place_at(text, word.start())}: {word[0]!r} comes after 'end;'")
    for name in ("n", "edges", "c") if ended else ("n", "edges", "c", "q"):
        if name not in bodies:
            hint = "; with no pair costs, close it with 'end;'" if name == "q" else ""
            raise InputError(f"{_NAMES[name]} is missing, so the file may be truncated{hint}")
    return bodies, defaults


def _count(bare: str, bodies: dict[str, slice], name: str) -> int:
    word = bare[bodies[name]].strip()
    if not re.fullmatch(r"[0-9]{1,30}", word):
        where = place_at(bare, bodies[name].start)
        raise InputError(f"{where}: param {name} must be a whole number, not {word[:40]!r}")
    return int(word)


def _entries(text: str, bare: str, bodies: dict[str, slice], name: str) -> tuple[Array, Place]:
    """A list's entries as rows of numbers. AMPL allows them with brackets or without."""
    vertices, has_cost, example = _ENTRIES[name]
    start, end = bodies[name].start, bodies[name].stop
    if max(text.find(mark, start, end) for mark in "*:") >= 0 or _has_gaps(text, start, end):
        return expanded_entries(text, bodies[name], vertices, bool(has_cost))
    if _BRACKET.search(text, start, end):
        position = _end_of_entries(text, start, end, vertices, has_cost)
        if text[position:end].replace(",", " ").strip() and (
            word := _WORD.search(text, position, end)
        ):
            raise InputError(
                f"{place_at(text, word.start())}: an entry of {_NAMES[name]} looks like "
                f"{example}, not {word[0]!r}"
            )
    numbers, width = Numbers(bare, start, end), vertices + has_cost
    if len(numbers.values) % width:
        raise InputError(f"{place_at(text, end)}: the last entry of {_NAMES[name]} is incomplete")
    return numbers.values.reshape(-1, width), numbers.places(0, width)


def _has_gaps(text: str, start: int, end: int) -> bool:
    return text.find(".", start, end) >= 0 and _GAP.search(text, start, end) is not None


def _end_of_entries(text: str, position: int, end: int, vertices: int, has_cost: int) -> int:
    """The usual spelling is tried first, since it matches much faster."""
    key, cost = r"\s*+,\s*+".join([r"\d++"] * vertices), r"\s*+[^\s\[\](),]++" * has_cost
    usual = r"[ \t\n]++\[" + ",".join(["[0-9]++"] * vertices) + r"\] [^ \t\n\[\](),]++"
    spellings = [usual] * has_cost + [rf"[\s,]*+[\[(]\s*+{key}\s*+[\])]{cost}"]
    for entry in spellings:
        # In batches, since the matcher keeps a record of every repetition.
        batch = re.compile(f"(?:{entry}){{1,100}}", re.ASCII)
        while match := batch.match(text, position, end):
            position = match.end()
    return position


def _edge_costs(
    labels: range, ends: Array, listed: Array, place: Place, default: Cost | None
) -> Any:
    edges = named_edges(labels, ends, listed[:, :2], place).ravel()
    counts = np.bincount(edges, minlength=len(ends))
    if (wrong := np.flatnonzero(counts != 1 if default is None else counts > 1)).size:
        edge = wrong[0]
        name = "({},{})".format(*ends[edge] + labels.start)
        if not counts[edge]:
            raise InputError(f"param c has no cost for the edge {name}")
        again = int(np.flatnonzero(edges == edge)[1])
        raise InputError(f"{place(again)}: the cost of the edge {name} is repeated")
    if len(edges) == len(ends):
        return listed[np.argsort(edges), 2]
    note(f"edges that take the default cost {default}: {len(ends) - len(edges):,}")
    costs = np.full(len(ends), default, object)
    costs[edges] = listed[:, 2].tolist()
    return costs


def _with_default_pairs(
    labels: range, ends: Array, costs: Any, listed: PairList, default: Cost
) -> Instance:
    """As in AMPL, the default holds for each order of a pair, and for an edge with itself."""
    values = exact_array([default, *listed.costs.tolist()], lambda row: "param q")
    matrix = pair_costs.allocate_dense(len(ends), values.dtype)
    matrix[:] = values[0]
    matrix[tuple(listed.edges.T)] = 0
    np.add.at(matrix, tuple(listed.edges.T), values[1:])
    place = "the cost of edge {}".format
    costs = add_to_costs(exact_array(costs, place), np.arange(len(ends)), matrix.diagonal(), place)
    counting = f"q[e, f], q[f, e] and q[e, e] all count, and are {default} where not listed"
    return assemble(labels, ends, costs, pair_costs.from_matrix(matrix), pair_counting=counting)
