"""Results as text for people."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

from qmst_dist.display.text import (
    duration,
    edge_texts,
    grouped,
    number,
    percentage,
    printable,
    table,
)
from qmst_dist.instance import Instance
from qmst_dist.model.breakdown import plain_minimum_tree
from qmst_dist.model.building.graph import edge_keys
from qmst_dist.model.building.tidying import is_made_up
from qmst_dist.model.constraints import NO_MAX_DEGREE, is_feasible
from qmst_dist.result import Result
from qmst_dist.support.arrays import Array

Rows: TypeAlias = list[tuple[str, str]]

_MOST_NAMES = 8
_MOST_EDGES_SHOWN = 300
_LINE_WIDTH = 84


def summary(result: Result, instead_of_tree: Rows | None = None) -> str:
    rows = _instance_rows(result.instance)
    if result.objective:
        rows.append(("objective", _objective(result.objective)))
    stopped = result.stop_reason.replace("_", " ")
    rows.append(("status", result.status + ("" if stopped == result.status else f" ({stopped})")))
    if result.credibility is not None:
        most = number(result.credibility_bound)
        rows.append(("credibility", f"{number(result.credibility)} (no tree exceeds {most})"))
    if result.cost is not None:
        rows.append(("cost", number(result.cost)))
    if result.lower_bound is not None:
        method = f" ({result.bound_method})" if result.bound_method else ""
        rows.append(("lower bound", number(result.lower_bound) + method))
    if result.gap is not None:
        rows.append(("gap", percentage(result.gap)))
    if result.open_nodes is not None:
        rows.append(("proof", _proof(result)))
    rows += _breakdown_rows(result)
    rows.append(("time", _timing(result)))
    rows += [("note", note) for note in result.notes]
    rows += instead_of_tree or _tree_rows(result)
    return table(rows)


def telling_ids(instance: Instance, edges: Sequence[int]) -> list[Hashable | None]:
    """The edges' ids, and None for a made-up id of an edge that has no parallel."""
    if instance.edge_ids is None:
        return [None] * len(edges)
    keys = edge_keys(instance.n, instance.ends).tolist()
    counts, ids = Counter(keys), instance.edge_ids
    return [
        None
        if counts[keys[edge]] == 1 and is_made_up(ids[edge], *instance.edge_labels(edge))
        else ids[edge]
        for edge in edges
    ]


def _instance_rows(instance: Instance) -> Rows:
    size = (
        f"{instance.n:,} vert{'ex' if instance.n == 1 else 'ices'}, {_counted(instance.m, 'edge')}"
    )
    rows = [("instance", f"{instance.name}: {size}" if instance.name else size)]
    rows += _headed("input", instance.notes)
    if instance.pair_counting:
        rows.append(("pair costs", instance.pair_counting))
    if not instance.rules.is_empty:
        counts = tuple(map(len, instance.rules))
        rows.append(("rules", "{} required, {} forbidden, {} conflicting pairs".format(*counts)))
    sides = ("at least", instance.min_degree, 0), ("at most", instance.max_degree, NO_MAX_DEGREE)
    if degrees := [
        _degrees(word, side, absent) for word, side, absent in sides if side is not None
    ]:
        rows.append(("degrees", "; ".join(degrees)))
    if names := [str(instance.labels[root]) for root in instance.roots]:
        more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
        rows.append(("roots", ", ".join(names[:_MOST_NAMES]) + more))
    return rows


def _degrees(word: str, degrees: Array, absent: int) -> str:
    stated = degrees[degrees != absent]
    low, high = stated.min(), stated.max()
    where = f", at {len(stated):,} of the vertices" * (len(stated) < len(degrees))
    return f"{word} {low}" + f" to {high} by vertex" * int(low < high) + where


def _breakdown_rows(result: Result) -> Rows:
    instance, rows = result.instance, []
    if instance.has_pair_costs and (parts := result.cost_parts):
        split = ", ".join(f"{kind} {number(cost)}" for kind, cost in parts.items())
        rows.append(("cost split", split))
        plain = plain_minimum_tree(instance)
        text = f"the minimum spanning tree would cost {number(instance.cost_of(plain))}"
        rows.append(
            ("compare", text + ", and break a constraint" * (not is_feasible(instance, plain)))
        )
    return rows + _headed("limits", map(_limit_use, result.limit_use or ()))


def _limit_use(use: dict[str, Any]) -> str:
    most = "" if use["at_most"] is None else f" of {number(use['at_most'])}"
    least = "" if use["at_least"] is None else f" (at least {number(use['at_least'])})"
    return f"{use['name']} {number(use['used'])}{most}{least}"


def _objective(options: dict[str, object]) -> str:
    named = (name if value is True else f"{name} {value}" for name, value in options.items())
    return ", ".join(text if len(text) < 60 else f"{text[:56]} ..." for text in named)


def _proof(result: Result) -> str:
    text, left = (
        f"{result.nodes:,} nodes done, {result.open_nodes:,} open",
        result.estimated_seconds_left,
    )
    return text if left is None else f"{text}; the rest is estimated to take {duration(left)}"


def _timing(result: Result) -> str:
    found = result.seconds_to_best
    return (
        f"{result.seconds:.2f} s"
        + ("" if found is None else f" (best tree at {found:.2f} s)")
        + f", start-up {result.startup_seconds:.2f} s, "
        + f"{result.workers} worker{'s' * (result.workers != 1)} on {result.backend}"
    )


def _tree_rows(result: Result) -> Rows:
    ids = telling_ids(result.instance, result.edge_indices or ())
    texts, roots = edge_texts(result.edges or (), ids), result.edge_roots
    is_long = len(texts) > _MOST_EDGES_SHOWN
    lines = [f"{len(texts):,} edges; -o FILE or --json gives them"] if is_long else []
    if roots is None:
        return _headed("tree", lines or _wrapped(texts))
    trees, instance = grouped(texts, roots), result.instance
    for root in (instance.labels[at] for at in instance.roots[: _MOST_NAMES if is_long else None]):
        own = trees.get(root, [])
        lines += [f"from {root}, {_counted(len(own), 'edge')}", *([] if is_long else _wrapped(own))]
    return _headed("trees", lines)


def _wrapped(texts: list[str]) -> list[str]:
    lines: list[str] = []
    for text in map(printable, texts):
        if lines and len(lines[-1]) + len(text) < _LINE_WIDTH:
            lines[-1] += f" {text}"
        else:
            lines.append(text)
    return lines


def _headed(heading: str, lines: Iterable[str]) -> Rows:
    return [("" if row else heading, line) for row, line in enumerate(lines)]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
