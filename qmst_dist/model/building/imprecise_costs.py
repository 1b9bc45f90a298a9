"""Checking fuzzy and uncertain costs, and gathering them in arrays."""

from collections.abc import Iterable
from numbers import Number
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model.building.graph import edge_positions
from qmst_dist.model.cost_arrays import LARGEST_COST, Place, exact_array
from qmst_dist.model.curves import Distribution
from qmst_dist.model.imprecise import (
    FUZZY,
    OWN,
    SIGNATURES,
    UNCERTAIN,
    CostTable,
    Curve,
    ImpreciseCosts,
    Kind,
    is_cost_text,
)
from qmst_dist.support.arrays import Array, frozen

_NAMED = {kind.name.lower(): (int(kind), len(names)) for kind, names in SIGNATURES.items()}
_FORMS = {kind: f"{kind.name.lower()}({', '.join(names)})" for kind, names in SIGNATURES.items()}
_PADDING = [0.0] * 4
_MOST_TEXTS_REMEMBERED = 1 << 16


def has_imprecise(costs: Any) -> bool:
    """Whether a list or an array of costs holds any that is fuzzy or uncertain."""
    if isinstance(costs, CostTable):
        return True
    if isinstance(costs, np.ndarray):
        costs = costs.ravel().tolist() if costs.dtype.kind in "OUT" else ()
    elif hasattr(costs, "dtype") and costs.dtype.kind in "biuf":
        return False
    if not isinstance(costs, Iterable) or set(map(type, costs)) <= {int, float}:
        return False
    return any(
        is_cost_text(cost) or isinstance(cost, CostTable) or _has_ppf(cost) or callable(cost)
        for cost in costs
    )


def imprecise_costs(
    costs: Any, place: Place, pair_edges: Any, pair_costs: Any, pair_place: Place
) -> ImpreciseCosts:
    """Each list of costs may mix numbers, texts and single costs, or be one CostTable."""
    edges, pairs = _cost_table(costs, place), _cost_table(pair_costs, pair_place)
    if len(edges) != len(costs):
        raise InputError("the edge costs must be a flat list, with one cost for each edge")
    positions = edge_positions(pair_edges, 2, len(edges), pair_place)
    if len(pairs) != len(positions):
        raise InputError(f"there are {len(positions)} pairs but {len(pairs)} pair costs")
    tables = (edges, place), (pairs, pair_place)
    fuzzy, uncertain = _first_of(FUZZY, tables), _first_of(UNCERTAIN, tables)
    if fuzzy and uncertain:
        raise InputError(
            f"fuzzy and uncertain costs cannot be mixed: {fuzzy} is fuzzy, and {uncertain} is "
            "uncertain; use only trapezoid and triangle, or only linear, zigzag and normal"
        )
    return ImpreciseCosts(edges, frozen(positions, np.int32), pairs)


def matrix_entries(matrix: Any, size: int) -> tuple[Array, CostTable, Place]:
    """The nonzero entries of a dense Q, as the fields of a list of pairs."""
    if matrix.shape != (size, size):
        raise InputError(f"Q has shape {matrix.shape}, and {size} edges need ({size}, {size})")
    table = _cost_table(matrix, lambda i: f"Q[{i // size}, {i % size}]")
    listed = np.flatnonzero(table.parameters.any(axis=1))
    positions = np.column_stack(np.divmod(listed, size))
    return positions, table.take(listed), lambda i: "Q[{}, {}]".format(*positions[i])


def check_parameters(table: CostTable, place: Place) -> None:
    def refuse(faulty: Array, advice: str) -> None:
        if faulty.any():
            row = int(faulty.reshape(len(table), -1).any(axis=1).argmax())
            raise InputError(f"{place(row)}: {table.describe(row)} {advice}")

    values = table.parameters
    limit = f"±{LARGEST_COST:g}"
    refuse(~(np.abs(values) <= LARGEST_COST), f"needs finite parameters, within {limit}")
    for kind in sorted(table.kinds_used - {Kind.PLAIN}):
        if kind == Kind.NORMAL or kind in OWN:
            name = "sigma" if kind == Kind.NORMAL else "scale"
            refuse((table.kinds == kind) & (values[:, 1] < 0), f"needs a {name} of 0 or more")
            continue
        names = SIGNATURES[kind]
        advice = f"has parameters out of order; write {_FORMS[kind]} with {' <= '.join(names)}"
        for column in range(1, len(names)):
            refuse((table.kinds == kind) & (values[:, column] < values[:, column - 1]), advice)


def _cost_table(costs: Any, place: Place) -> CostTable:
    table = costs if isinstance(costs, CostTable) else _gather(costs, place)
    check_parameters(table, place)
    return CostTable(frozen(table.kinds), frozen(table.parameters), table.curves)


def _gather(costs: Any, place: Place) -> CostTable:
    if not has_imprecise(costs):
        parameters = np.pad(_plain(costs, place)[:, None], ((0, 0), (0, 3)))
        return CostTable(np.zeros(len(parameters), np.uint8), parameters)
    items = costs.ravel().tolist() if isinstance(costs, np.ndarray) else list(costs)
    kinds, numbers = bytearray(len(items)), []
    plain: list[Any] = [0] * len(items)
    curves: dict[Curve, int] = {}
    wrapped: dict[int, Curve] = {}
    parsed: dict[str, tuple[int, list[float]]] = {}
    for index, item in enumerate(items):
        if isinstance(item, str):
            if (known := parsed.get(item)) is None:
                known = _parse(item, index, place)
                if len(parsed) < _MOST_TEXTS_REMEMBERED:
                    parsed[item] = known
            kinds[index], row = known
        elif isinstance(item, CostTable):
            kinds[index], row = _single(item, curves, place(index))
        elif not isinstance(item, Number) and _has_ppf(item):
            if id(item) not in wrapped:
                wrapped[id(item)] = Distribution(item, single=True)
            number = curves.setdefault(wrapped[id(item)], len(curves))
            kinds[index], row = Kind.DISTRIBUTION, [0.0, 1.0, number, 0.0]
        elif callable(item):
            raise InputError(
                f"{place(index)}: a function is not a cost; wrap it in membership(...) or "
                "distribution(...), from qmst_dist.costs"
            )
        else:
            plain[index], row = item, _PADDING
        numbers += row
    parameters = np.array(numbers, np.float64).reshape(-1, 4)
    parameters[:, 0] += _plain(plain, place)
    return CostTable(np.array(kinds, np.uint8), parameters, tuple(curves))


def _plain(costs: Any, place: Place) -> Array:
    values = exact_array(costs, place)
    floats = values.astype(np.float64)
    if (rounded := np.flatnonzero(floats.astype(values.dtype) != values)).size:
        raise InputError(
            f"{place(int(rounded[0]))}: beside fuzzy or uncertain costs, {values[rounded[0]]} has "
            "more digits than can be kept exactly; divide all costs by a common factor"
        )
    return floats


def _parse(text: str, index: int, place: Place) -> tuple[int, list[float]]:
    name, bracket, rest = text.strip().partition("(")
    if not bracket:
        # numpy turns the numbers of a mixed list into texts.
        try:
            return Kind.PLAIN, [float(name), 0.0, 0.0, 0.0]
        except ValueError:
            name = ""
    if (known := _NAMED.get(name.rstrip().lower())) is None:
        raise InputError(
            f"{place(index)}: the cost {text!r:.60} is neither a number nor one of "
            + ", ".join(_FORMS.values())
        )
    kind, count = known
    # Where semicolons separate, a comma is a decimal mark.
    words = rest[:-1].replace(",", ".").split(";") if ";" in rest else rest[:-1].split(",")
    try:
        row = list(map(float, words))
    except ValueError:
        row = []
    if len(row) != count or not rest.endswith(")"):
        raise InputError(
            f"{place(index)}: cannot read the cost {text!r:.60}; "
            f"write {_FORMS[Kind(kind)]}, with {count} numbers"
        )
    return kind, row + _PADDING[count:]


def _single(cost: CostTable, curves: dict[Curve, int], where: str) -> tuple[int, list[float]]:
    if len(cost) != 1:
        raise InputError(f"{where}: one cost belongs here, not {len(cost)}")
    kind, row = int(cost.kinds[0]), cost.parameters[0].tolist()
    if kind in OWN:
        row[2] = curves.setdefault(cost.curves[int(row[2])], len(curves))
    return kind, row


def _first_of(family: frozenset[Kind], tables: Iterable[tuple[CostTable, Place]]) -> str | None:
    for table, place in tables:
        if table.kinds_used & family:
            row = int(np.isin(table.kinds, list(family)).argmax())
            return f"{table.describe(row)} at {place(row)}"
    return None


def _has_ppf(cost: Any) -> bool:
    return hasattr(cost, "ppf") or hasattr(cost, "icdf")
