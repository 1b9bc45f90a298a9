"""The options of `read`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from qmst_dist.errors import InputError
from qmst_dist.formats.choices import BOTH_ORDERS, FORMATS
from qmst_dist.support.files import PathLike

_CHOICES = {"format": FORMATS, "both_orders": BOTH_ORDERS, "decimal": (".", ",")}
_FOR_ANY_FORMAT = ("format", "encoding", "coordinates", "coordinate_columns")


@dataclass(frozen=True)
class ReadOptions:
    """None means: detect it. docs/tables.md describes each."""

    format: str | None = None
    encoding: str | None = None
    pairs: PathLike | None = None
    conflicts: PathLike | None = None
    coordinates: PathLike | None = None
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

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in allowed:
                choices = ", ".join(map(repr, allowed))
                raise InputError(f"{flag(name)} must be one of {choices}, not {value!r}")

    def refuse_table_options(self, format: str) -> None:
        """An option that was silently ignored would give the answer to another problem."""
        for field in fields(self):
            if field.name not in _FOR_ANY_FORMAT and getattr(self, field.name) is not None:
                raise InputError(
                    f"{flag(field.name)} is for tables and GraphML, "
                    f"and this file has the {format} format"
                )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
