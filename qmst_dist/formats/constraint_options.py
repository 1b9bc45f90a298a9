"""Degrees, roots and limits as options state them, added to those that an instance has."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.formats.json_values import label_text
from qmst_dist.formats.notices import note
from qmst_dist.formats.numerals import parse_number
from qmst_dist.formats.options import ReadOptions
from qmst_dist.formats.tables.amounts import amount
from qmst_dist.formats.tables.grid import Header
from qmst_dist.formats.tables.values import name_text, truth
from qmst_dist.instance import Instance
from qmst_dist.model.building.side_constraints import checked_limits, degree_array
from qmst_dist.model.constraints import NO_MAX_DEGREE, Limit
from qmst_dist.support.arrays import Array

_LIMIT = re.compile(r"([^<>≤≥]*[^<>=≤≥\s])\s*(<=|>=|≤|≥)\s*([^<>=≤≥]*)")


def with_constraints(
    instance: Instance, options: ReadOptions, spelt: Callable[[str], str] = option
) -> Instance:
    """Both the instance's own constraints and these hold. `spelt` names a keyword in messages."""
    changes: dict[str, Any] = {}
    names = _VertexNames(instance)
    for keyword in "max_degree", "min_degree":
        if (given := getattr(options, keyword)) is not None:
            degrees = degree_array(
                names.in_mapping(given, spelt(keyword)), keyword, instance.labels
            )
            changes[keyword] = _stricter(getattr(instance, keyword), degrees, keyword)
    roots = names.positions(options.root, spelt("root"))
    if roots := roots + names.positions(options.roots, spelt("roots")):
        changes["roots"] = [*instance.roots.tolist(), *roots]
    if limits := stated_limits(options):
        changes["limits"] = (*instance.limits, *_with_amounts(limits, instance))
    return replace(instance, **changes) if changes else instance


def stated_limits(options: ReadOptions) -> list[Limit]:
    """Texts such as "poles<=40" about one column become one limit."""
    limits: list[Limit] = []
    ranges: dict[str, dict[str, Any]] = {}
    for keyword in "limit", "limits":
        given = getattr(options, keyword)
        is_single = isinstance(given, str) or not isinstance(given, Iterable | None)
        for item in [given] if is_single else given or ():
            if isinstance(item, Limit):
                limits.append(item)
                continue
            column, side, value = _parse_limit(item, keyword)
            sides = ranges.setdefault(column, {})
            sides[side] = (min if side == "at_most" else max)(value, sides.get(side, value))
    return limits + [Limit(column, **sides) for column, sides in ranges.items()]


class _VertexNames:
    """Finds a vertex by its label, by the label's text, or by a name that it alone has."""

    def __init__(self, instance: Instance) -> None:
        self._labels, self._attributes = instance.labels, instance.vertex_attributes or ()

    def in_mapping(self, given: Any, keyword: str) -> Any:
        """A mapping gets the labels themselves as keys; anything else is left as it is."""
        if not isinstance(given, Mapping):
            return given
        labels = [self._labels[vertex] for vertex in self.positions(list(given), keyword)]
        return dict(zip(labels, given.values(), strict=True))

    def positions(self, given: Any, keyword: str) -> list[int]:
        """Of one vertex or of several."""
        if given is None:
            return []
        position = {label: index for index, label in enumerate(self._labels)}
        is_single = isinstance(given, str) or not isinstance(given, Iterable)
        if is_single or (isinstance(given, tuple) and _is_in(given, position)):
            given = [given]
        named = given.tolist() if isinstance(given, np.ndarray) else list(given)
        if all(_is_in(name, position) for name in named):
            return [position[name] for name in named]
        by_text = {name_text(label_text(label)): index for label, index in position.items()}
        bearers = defaultdict(set)
        for vertex, row in enumerate(self._attributes):
            for key in (key for key in row if str(key).lower() in ("name", "label", "id")):
                bearers[name_text(row[key])].add(vertex)
        for text, vertices in bearers.items():
            if len(vertices) == 1:
                by_text.setdefault(text, *vertices)
        return [
            position[name] if _is_in(name, position) else _by_text(name, by_text, keyword)
            for name in named
        ]


def _is_in(name: Any, position: Mapping[Hashable, int]) -> bool:
    try:
        return name in position
    except TypeError:
        return False


def _by_text(name: Any, by_text: dict[str, int], keyword: str) -> int:
    if (text := name_text(label_text(name))) not in by_text:
        close = get_close_matches(text[:60], list(by_text)[:5000], 1)
        examples = ", ".join(map(repr, list(by_text)[:3]))
        hint = f"is {close[0]!r} meant?" if close else f"the vertices have names such as {examples}"
        raise InputError(f"{keyword}: unknown vertex {name!r:.60}; {hint}")
    return by_text[text]


def _stricter(own: Array | None, given: Array | None, keyword: str) -> Array | None:
    if own is None or given is None:
        return given if own is None else own
    if ((own != given) & ~np.isin(own, (0, NO_MAX_DEGREE))).any():
        note(
            f"where a vertex is given two values of {keyword.replace('_', ' ')}, the stricter holds"
        )
    return np.minimum(own, given) if keyword == "max_degree" else np.maximum(own, given)


def _parse_limit(text: Any, keyword: str) -> tuple[str, str, Any]:
    match = _LIMIT.fullmatch(text.strip()) if isinstance(text, str) else None
    if match is None:
        raise InputError(
            f'{option(keyword)} {text!r:.60}: a limit looks like "poles<=40" or "poles>=10", in '
            "quotes; give two of them for a range"
        )
    value = parse_number(match[3].replace("−", "-"))
    if value is None or not abs(value) < float("inf"):
        raise InputError(
            f"{option(keyword)} {text!r:.60}: {match[3]!r:.40} is not a number such as 40 or 2.5"
        )
    return match[1], "at_most" if match[2] in ("<=", "≤") else "at_least", value


def _with_amounts(limits: list[Limit], instance: Instance) -> tuple[Limit, ...]:
    def place(edge: int) -> str:
        return f"the edge {instance.edge_labels(edge)!r}"

    attributes: Sequence[Mapping[Any, Any]] = instance.edge_attributes or [{}] * instance.m
    known = list(dict.fromkeys(name for row in attributes for name in row))
    header, resolved = Header(known), []
    for limit in limits:
        if isinstance(column := limit.amounts, str):
            amounts: Any = column
            if found := header.named([column]):
                name = known[found[0]]
                is_complete = all(name in row for row in attributes)
                amounts = [_amount(row[name]) for row in attributes] if is_complete else name
            elif column.casefold() == "cost" and instance.imprecise is None:
                amounts = instance.costs
            limit = replace(limit, amounts=amounts, name=limit.name or column)
        resolved.append(limit)
    return checked_limits(resolved, instance.m, attributes, place)


def _amount(value: Any) -> Any:
    """A file may keep numbers, or yes and no, as text."""
    if not isinstance(value, str):
        return value
    if (number := amount(value, ".")) is not None:
        return number
    return value if (flag := truth(value)) is None or value == "" else int(flag)
