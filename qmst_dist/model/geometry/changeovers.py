"""Costs where two edges that meet differ in an attribute, such as a technology or a line."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.building.adjacency import adjacent_pairs
from qmst_dist.model.cost_arrays import exact_array
from qmst_dist.support.arrays import Array, Cost

_BLANK = ""


def changeover_costs(
    instance: Instance, attribute: Any, cost: Cost | Mapping[Any, Any], notes: list[str]
) -> tuple[Array, Array, Array]:
    """The edges that meet, and what each two cost. What was assumed is added to `notes`."""
    values, codes = _coded(instance, attribute)
    if _BLANK in values:
        blanks = int((codes == values.index(_BLANK)).sum())
        notes.append(f"{attribute!r} is blank on {blanks:,} edges, which counts as one more value")
    first, second = adjacent_pairs(instance.ends)
    if not isinstance(cost, Mapping):
        return first, second, cost * (codes[first] != codes[second])
    table = _table(cost)
    if not set(values) & {value for pair in table for value in pair}:
        raise InputError(
            f"the table of {option('changeover_cost')} has none of the values of {attribute!r}, "
            f"such as {values[0]!r}"
        )
    low, high = np.sort([codes[first], codes[second]], axis=0)
    keys, kind_of = np.unique(low * len(values) + high, return_inverse=True)
    kinds = [(values[key // len(values)], values[key % len(values)]) for key in keys.tolist()]
    if unlisted := [kind for kind in kinds if kind not in table and kind[0] != kind[1]]:
        others = f", nor {len(unlisted) - 1:,} more" if len(unlisted) > 1 else ""
        notes.append(
            "the changeover table does not list {!r} with {!r}".format(*unlisted[0])
            + f"{others}; what it does not list costs nothing"
        )
    return first, second, np.array([table.get(kind, 0) for kind in kinds])[kind_of]


def _coded(instance: Instance, attribute: Any) -> tuple[list[str], Array]:
    """The attribute's different values, and each edge's position among them."""
    rows = instance.edge_attributes or ()
    known = list(dict.fromkeys(name for row in rows for name in row))
    alike = [name for name in known if str(name).casefold() == str(attribute).casefold()]
    if attribute not in known and len(alike) != 1:
        others = f"they have {', '.join(map(repr, known))}" if known else "they have none"
        raise InputError(
            f"{option('changeover')}: the edges have no attribute {attribute!r}; {others}"
        )
    name = attribute if attribute in known else alike[0]
    code_of: dict[str, int] = {}
    codes = [code_of.setdefault(_text(row.get(name)), len(code_of)) for row in rows]
    return list(code_of), np.array(codes, np.int64)


def _table(given: Mapping[Any, Any]) -> dict[tuple[str, str], Cost]:
    """Both orders of each pair of values. Takes {(a, b): cost} or {a: {b: cost}}."""
    where = option("changeover_cost")
    entries = []
    for key, value in given.items():
        if isinstance(value, Mapping):
            entries += [(key, other, cost) for other, cost in value.items() if _text(cost)]
        elif isinstance(key, tuple | frozenset) and len(key) == 2:
            entries.append((*key, value))
        else:
            raise InputError(f"{where}: a key is a pair of values, not {key!r:.60}")
    costs = exact_array([row[2] for row in entries], lambda row: f"{where}, {entries[row][:2]}")
    table: dict[tuple[str, str], Cost] = {}
    for (one, other, _), cost in zip(entries, costs.tolist(), strict=True):
        pair = _text(one), _text(other)
        if table.setdefault(pair, cost) != cost:
            raise InputError(
                f"{where}: {one!r} with {other!r} costs both {table[pair]} and {cost}; a tree's "
                "edges have no direction, so both orders must cost the same"
            )
        table[pair[::-1]] = cost
    return table


def _text(value: Any) -> str:
    """Values are matched as text, since one file holds 1 where another holds "1" or 1.0."""
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return _BLANK
        return str(int(value) if float(value).is_integer() else float(value))
    if isinstance(value, list | set | frozenset):
        return ", ".join(sorted(map(_text, value)))
    return _BLANK if value is None or type(value).__name__ == "NAType" else str(value).strip()
