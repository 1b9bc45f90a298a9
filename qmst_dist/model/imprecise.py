"""Fuzzy and uncertain costs, stored as arrays."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.support.arrays import Array, Cost, row_blocks


class Kind(IntEnum):
    PLAIN = 0
    TRAPEZOID = 1
    TRIANGLE = 2
    LINEAR = 3
    ZIGZAG = 4
    NORMAL = 5
    #: A user's own curve. Parameters: location, scale, which curve, and which of its elements.
    MEMBERSHIP = 6
    DISTRIBUTION = 7


FUZZY = frozenset({Kind.TRAPEZOID, Kind.TRIANGLE, Kind.MEMBERSHIP})
UNCERTAIN = frozenset({Kind.LINEAR, Kind.ZIGZAG, Kind.NORMAL, Kind.DISTRIBUTION})
OWN = frozenset({Kind.MEMBERSHIP, Kind.DISTRIBUTION})

#: The kinds that can be written as text, and their parameters.
SIGNATURES = {
    Kind.TRAPEZOID: ("a", "b", "c", "d"),
    Kind.TRIANGLE: ("a", "b", "c"),
    Kind.LINEAR: ("a", "b"),
    Kind.ZIGZAG: ("a", "b", "c"),
    Kind.NORMAL: ("e", "sigma"),
}

_MOST_DECIMAL_PLACES = 6

# A misspelt name counts too, if numbers follow, so that it gets the list of names as its message.
_COST_TEXT = re.compile(
    rf"\s*(?:(?:{'|'.join(kind.name for kind in SIGNATURES)})\s*\(|[a-z]+\s*\([-+.\de\s]+[,;])",
    re.IGNORECASE,
)


def is_cost_text(text: object) -> bool:
    """Whether this is meant as a cost such as `triangle(1, 2, 4)`. It may yet be malformed."""
    return isinstance(text, str) and _COST_TEXT.match(text) is not None


class Curve(Protocol):
    """A user's membership function or distribution. Values are flat arrays, an entry an element."""

    def value_at(self, alpha: float) -> Array: ...

    @property
    def expected(self) -> Array: ...


@dataclass(frozen=True, eq=False, repr=False)
class CostTable:
    """Any number of costs. Not a sequence, so that numpy takes it for one object."""

    #: (k,) uint8: each cost's Kind.
    kinds: Array
    #: (k, 4) float64, as written and padded with zeros.
    parameters: Array
    curves: tuple[Curve, ...] = ()
    #: The shape of the arrays that it was made from, if it was.
    shape: tuple[int, ...] | None = None

    def __len__(self) -> int:
        return len(self.kinds)

    def __repr__(self) -> str:
        return self.describe(0) if len(self) == 1 else f"<{len(self):,} fuzzy or uncertain costs>"

    @cached_property
    def kinds_used(self) -> frozenset[Kind]:
        return frozenset(map(Kind, np.flatnonzero(np.bincount(self.kinds)).tolist()))

    @cached_property
    def magnitude(self) -> float:
        return float(max(self.parameters.max(initial=0), -self.parameters.min(initial=0)))

    @cached_property
    def decimal_places(self) -> int | None:
        """How many it takes to write every parameter, if few do."""
        for places in range(_MOST_DECIMAL_PLACES + 1):
            blocks = (self.parameters[rows] for rows in row_blocks(len(self), 4, 1 << 15))
            if all((np.rint(part * 10**places) / 10**places == part).all() for part in blocks):
                return places
        return None

    def take(self, rows: Any) -> "CostTable":
        return CostTable(self.kinds[rows], self.parameters[rows], self.curves)

    def describe(self, row: int) -> str:
        kind = Kind(self.kinds[row])
        if kind in OWN:
            return f"{kind.name.lower()}(...)"
        return str(_written(kind, self.parameters[[row]])[0])

    def texts(self) -> list[Cost | str]:
        """Each cost as a file holds it: a plain number, or a text such as `linear(1, 2.5)`."""
        if self.kinds_used & OWN:
            raise InputError(
                "a membership function or distribution of your own cannot be written to a file"
            )
        texts = np.empty(len(self), dtype=object)
        for kind in self.kinds_used:
            rows = self.kinds == kind
            texts[rows] = np.array(_written(kind, self.parameters[rows]), dtype=object)
        return texts.tolist()


class ImpreciseCosts(NamedTuple):
    edges: CostTable
    #: (p, 2) int32 edge positions. Each row counts once; an edge with itself adds to its cost.
    pair_edges: Array
    pairs: CostTable

    @property
    def kinds_used(self) -> frozenset[Kind]:
        return self.edges.kinds_used | self.pairs.kinds_used

    @property
    def is_fuzzy(self) -> bool:
        return bool(self.kinds_used & FUZZY)


def _written(kind: Kind, parameters: Array) -> list[Cost | str]:
    parameters = parameters[:, : len(SIGNATURES.get(kind, "x"))]
    whole = (parameters == np.rint(parameters)) & (np.abs(parameters) <= 2**53)
    numbers = np.where(whole, parameters, 0).astype(np.int64).astype(object)
    numbers[~whole] = parameters[~whole]
    if kind == Kind.PLAIN:
        return numbers[:, 0].tolist()
    template = f"{kind.name.lower()}({', '.join(['{}'] * numbers.shape[1])})"
    return list(map(template.format, *numbers.T.tolist()))
