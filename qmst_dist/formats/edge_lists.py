"""DIMACS graphs and Matrix Market files: counts, and then a line for each edge."""

import re

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.formats.detection import DIMACS_PROBLEM, MATRIX_MARKET_BANNER
from qmst_dist.formats.notices import note, warn
from qmst_dist.formats.numbered import check_count, numbered_graph, read_counts
from qmst_dist.formats.numerals import Numbers, place_at, without_comments
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables.distance_matrix import matrix_instance
from qmst_dist.instance import Instance
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.building.tidying import parallel_ids, tidy
from qmst_dist.model.cost_arrays import exact_array

_OTHER_PROBLEMS = {
    "max": "a maximum flow problem, whose arcs have capacities and no costs",
    "min": "a minimum cost flow problem",
    "asn": "an assignment problem",
    "cnf": "a satisfiability problem",
    "wcnf": "a satisfiability problem",
    "aux": "coordinates or queries, and no edges",
}
_LINE = re.compile(r"\S[^\n]*")


def read_dimacs(text: str, options: ReadOptions) -> Instance:
    if not (problem := DIMACS_PROBLEM.search(text)) or len(problem[2]) > 60:
        raise InputError("a DIMACS graph needs a line such as 'p sp 3 2' or 'p edge 3 2'")
    if other := _OTHER_PROBLEMS.get(problem[1].split()[0]):
        raise InputError(
            f"this DIMACS file holds {other}; a graph ('p sp' or 'p edge') is needed, or a table "
            "with the columns from, to and cost"
        )
    n, m = read_counts(np.array(list(map(int, problem[2].split())), object), "nm")
    if re.search(r"^[ \t]*n[ \t]", text, re.MULTILINE):
        note("the lines that begin with n describe vertices, and are not used")
    text = without_comments(text[: problem.start()] + text[problem.end() :])
    text = re.sub(r"^[ \t]*(?:[cn]\b.*|[ae](?=[ \t]))", "", text, flags=re.MULTILINE)
    listed = sum(1 for _ in _LINE.finditer(text))
    if problem[1] in ("edge", "edges", "col") and listed and m == 2 * listed:
        warn(f"the header says {m} edges, and {listed} are listed; it may count both directions")
    elif listed != m:
        cause = "it is truncated, or the count is wrong" if listed < m else "the count is wrong"
        raise InputError(f"the header says {m} edges, and the file has {listed}: {cause}")
    first = _LINE.search(text)
    has_costs = first is None or len(first[0].split()) > 2
    return _listed_edges(text, 0, n, listed, has_costs, options)


def read_matrix_market(text: str, options: ReadOptions) -> Instance:
    banner = MATRIX_MARKET_BANNER.match(text)
    words = banner[1].lower().split() if banner else []
    if len(words) < 3 or words[1] not in ("coordinate", "array"):
        raise InputError("the first line must be such as '%%MatrixMarket matrix coordinate real'")
    if unusable := {"complex", "skew-symmetric", "hermitian"}.intersection(words):
        raise InputError(f"the matrix is {min(unusable)}, so its entries are not edge costs")
    text = without_comments(re.sub(r"%[^\n]*", "", text))
    if (line := _LINE.search(text)) is None:
        raise InputError("the line of counts is missing, so the file may be truncated")
    is_dense = words[1] == "array"
    counts = Numbers(text, line.start(), line.end()).values
    n, columns, *entries = read_counts(counts, "mn" if is_dense else "mnz")
    if n != columns:
        raise InputError(f"the matrix is {n} × {columns}, and that of a graph is square")
    note("each entry off the matrix's diagonal is an edge")
    if is_dense:
        return _dense(Numbers(text, line.end()), n, "symmetric" in words, options)
    return _listed_edges(text, line.end(), n, entries[0], "pattern" not in words, options)


def _listed_edges(
    text: str, start: int, n: int, m: int, has_costs: bool, options: ReadOptions
) -> Instance:
    width, numbers = 2 + has_costs, Numbers(text, start)
    misshapen = rf"^(?![ \t]*(?:\S+(?:[ \t]+\S+){{{width - 1}}})?[ \t]*$)"
    if line := re.compile(misshapen, re.MULTILINE).search(text, start):
        raise InputError(
            f"{place_at(text, line.start())}: an edge has {width} numbers here, so the line is "
            "damaged or the file is truncated"
        )
    check_count(len(numbers.values), width * m, f"{m} edges")
    rows, place = numbers.values.reshape(m, width), numbers.places(0, width)
    labels, ends = numbered_graph(n, rows[:, :2], 1, place)
    if not has_costs and not options.unit_costs:
        raise InputError(
            f"the edges have no costs; give {option('unit_costs', True)} for a cost of 1 each"
        )
    costs = exact_array(rows[:, 2], place) if has_costs else np.ones(m, np.int64)
    tidied = tidy(labels, ends, costs.tolist().__getitem__)
    ends = ends[tidied.kept]
    ids = parallel_ids(labels, ends) if tidied.has_parallel_edges else None
    return assemble(labels, ends, costs[tidied.kept], edge_ids=ids, notes=tuple(tidied.notes))


def _dense(numbers: Numbers, n: int, is_symmetric: bool, options: ReadOptions) -> Instance:
    """The entries come column by column, and for a symmetric matrix from the diagonal down."""
    needed = n * (n + 1) // 2 if is_symmetric else n * n
    check_count(len(numbers.values), needed, f"the entries of a {n} × {n} matrix")
    values = exact_array(numbers.values, numbers.places())
    is_given = np.triu(np.ones((n, n), bool)) if is_symmetric else np.ones((n, n), bool)
    matrix = np.zeros((n, n), values.dtype)
    matrix[is_given] = values
    return matrix_instance(range(1, n + 1), matrix, is_given, options)
