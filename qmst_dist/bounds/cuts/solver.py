"""What the two methods for linear programs take and give. Neither is trusted."""

from collections.abc import Generator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from qmst_dist.support.arrays import Array

Result = TypeVar("Result")
#: Yields the seconds of each short step, by a model and not by the clock, and returns a result.
Steps: TypeAlias = Generator[float, None, Result]
#: A solver pauses after about this long.
STEP_SECONDS = 0.03
#: A column's or a row's place in a basis.
AT_LOWER, BASIC, AT_UPPER = range(3)
#: A warm start for either method: a place, and a column's value or a row's dual.
STATE = np.dtype([("place", np.int32), ("value", np.float32)])


class LinearProgram(NamedTuple):
    """To be minimised. Each row is at least its limit, and the first `equations` equal theirs."""

    costs: Array
    lower: Array
    upper: Array
    limits: Array
    equations: int
    #: The matrix in compressed columns.
    starts: Array
    rows: Array
    entries: Array


class Solution(NamedTuple):
    value: float
    columns: Array
    reduced_costs: Array
    duals: Array
    column_states: Array
    row_states: Array


def states(places: Array, values: Array | float = 0.0) -> Array:
    both = np.empty(len(places), STATE)
    both["place"], both["value"] = places, values
    return both
