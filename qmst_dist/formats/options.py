"""The options of `read`, which its docstring explains."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

from qmst_dist.errors import InputError, option
from qmst_dist.formats.choices import BOTH_ORDERS, FORMATS, BothOrders, Format
from qmst_dist.model.constraints import Limit


class DataFrame(Protocol):
    """A pandas table, described here so that pandas need not be installed."""

    def itertuples(self) -> Iterable[Any]: ...


def is_frame(source: Any) -> bool:
    return hasattr(source, "itertuples") and hasattr(source, "columns")


TableSource: TypeAlias = str | os.PathLike[str] | DataFrame
Degrees: TypeAlias = int | Mapping[Any, int | None]
Limits: TypeAlias = str | Limit | Iterable[str | Limit]


class ReadingKeywords(TypedDict, total=False):
    """The keywords of `read`, which every function that reads an instance also takes."""

    format: Format | None
    encoding: str | None
    pairs: TableSource | None
    conflicts: TableSource | None
    vertices: TableSource | None
    coordinates: TableSource | None
    both_orders: BothOrders | None
    sheet: str | None
    delimiter: str | None
    decimal: Literal[".", ","] | None
    from_column: str | None
    to_column: str | None
    cost_column: str | None
    id_column: str | None
    pair_columns: str | Sequence[str] | None
    pair_cost_column: str | None
    coordinate_columns: str | Sequence[str] | None
    unit_costs: bool | None
    neighbours: int | Literal["all"] | None
    geographic: bool | None
    turn_cost: float | None
    changeover: str | None
    changeover_cost: float | TableSource | Mapping[tuple[Any, Any], float] | None
    crossing_cost: float | Literal["forbid"] | None
    proximity_cost: float | None
    proximity_range: float | None
    max_degree: Degrees | None
    min_degree: Degrees | None
    root: Hashable | Iterable[Hashable] | None
    roots: Iterable[Hashable] | None
    limit: Limits | None
    limits: Limits | None


_CHOICES = {
    "format": FORMATS,
    "both_orders": BOTH_ORDERS,
    "decimal": (".", ","),
    "unit_costs": (True, False),
    "geographic": (True, False),
}
_TEXTS = ("encoding", "sheet", "delimiter", "pair_cost_column")
_EDGE_COLUMNS = ("from_column", "to_column", "cost_column", "id_column")
MAP_COSTS = (
    *("turn_cost", "changeover", "changeover_cost"),
    *("crossing_cost", "proximity_cost", "proximity_range"),
)
#: The options that can change any instance, however it was made.
ADJUSTMENTS = (
    *("vertices", "coordinates", "coordinate_columns", "unit_costs", "geographic"),
    *("max_degree", "min_degree", "root", "roots", "limit", "limits"),
    *MAP_COSTS,
)
#: The options for tables of pair costs and conflicts, and for how tables are spelt.
PAIR_TABLES = (
    *("pairs", "conflicts", "both_orders", "pair_columns", "pair_cost_column"),
    *("delimiter", "decimal"),
)
#: The options that apply to any input with named columns or attributes of edges.
EDGE_TABLES = (*PAIR_TABLES, *_EDGE_COLUMNS)


@dataclass(frozen=True, eq=False)
class ReadOptions:
    """The checked keywords. None means that an option was not given."""

    format: str | None = None
    encoding: str | None = None
    pairs: Any = None
    conflicts: Any = None
    vertices: Any = None
    coordinates: Any = None
    both_orders: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    from_column: str | None = None
    to_column: str | None = None
    cost_column: str | None = None
    id_column: str | None = None
    pair_columns: str | Sequence[str] | None = None
    pair_cost_column: str | None = None
    coordinate_columns: str | Sequence[str] | None = None
    unit_costs: bool | None = None
    neighbours: Any = None
    geographic: bool | None = None
    turn_cost: Any = None
    changeover: str | None = None
    changeover_cost: Any = None
    crossing_cost: Any = None
    proximity_cost: Any = None
    proximity_range: Any = None
    max_degree: Any = None
    min_degree: Any = None
    root: Any = None
    roots: Any = None
    limit: Any = None
    limits: Any = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> ReadOptions:
        known = [field.name for field in fields(cls)]
        if unknown := sorted(set(keywords) - set(known)):
            raise InputError(f"read has no option {unknown[0]!r}; it has {', '.join(known)}")
        given = {name: value for name, value in keywords.items() if not _is_unset(name, value)}
        for name in (*_TEXTS, *_EDGE_COLUMNS):
            if isinstance(given.get(name), int):
                given[name] = str(given[name])
        for name in "root", "roots", "limit", "limits":
            if isinstance(given.get(name), Iterator):
                given[name] = list(given[name])
        return cls(**given)

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in allowed:
                choices = ", ".join(map(repr, allowed))
                raise InputError(f"{option(name)} must be one of {choices}, not {value!r:.60}")
        for name in (*_TEXTS, *_EDGE_COLUMNS):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{option(name)} must be a text, not {value!r:.60}")
        if self.unit_costs and self.cost_column is not None:
            raise InputError(f"give {option('unit_costs')} or {option('cost_column')}, not both")

    def refuse_all_but(self, allowed: Iterable[str], source: str) -> None:
        """An option that was silently ignored would give the answer to another problem."""
        usable = {*ADJUSTMENTS, *allowed}
        for field in fields(self):
            if field.name not in usable and getattr(self, field.name) is not None:
                raise InputError(f"{option(field.name)} does not apply to {source}")

    def refuse_for_file(self, allowed: Iterable[str], source: str) -> None:
        self.refuse_all_but(("format", "encoding", *allowed), source)


def _is_unset(name: str, value: Any) -> bool:
    return value is None or (name == "unit_costs" and value is False)
