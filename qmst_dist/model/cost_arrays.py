"""Turning users' numbers into arrays that hold them exactly."""

import math
from collections.abc import Callable
from numbers import Integral, Number
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.support.arrays import Array, Cost

#: Leaves room in int64 to add the two entries of a pair.
LARGEST_INTEGER = 2**61
#: Leaves room in float64 for the squares and sums that the bounds take.
LARGEST_COST = 1e100
EXACT_IN_FLOAT = 2**53

#: Describes for an error message where item i came from, such as "line 7".
Place = Callable[[int], str]


def refuse_masked(values: Any, where: str) -> None:
    """numpy would quietly use the number under a mask."""
    if _has_mask(values) and np.ma.is_masked(values):
        index = ", ".join(map(str, np.argwhere(values.mask)[0]))
        raise InputError(f"{where}: the entry [{index}] is masked; fill it in, or leave it out")


def exact_array(values: Any, place: Place, noun: str = "cost") -> Array:
    """A flat array of finite numbers: int64 if all are whole, else float64."""
    if _has_mask(values):
        if np.ma.is_masked(values):
            raise InputError(f"{place(int(np.argmax(values.mask)))}: the {noun} is masked")
        values = values.data
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf":
        array = _from_objects(np.asarray(values, dtype=object).ravel().tolist(), place, noun)
    elif values.dtype.kind == "f":
        array = values.ravel().astype(np.float64, copy=False)
    elif _magnitude(values) > LARGEST_INTEGER:
        array = _from_objects(values.ravel().tolist(), place, noun)
    else:
        return values.ravel().astype(np.int64, copy=False)
    if array.dtype.kind == "i":
        return array
    if (bad := np.flatnonzero(~(np.abs(array) <= LARGEST_COST))).size:
        raise _unusable(array[bad[0]], place(int(bad[0])), noun)
    if _magnitude(array) <= EXACT_IN_FLOAT and (array == np.rint(array)).all():
        return array.astype(np.int64)
    return array


def narrowest_type(values: Array) -> np.dtype[Any]:
    """The smallest signed type that holds every one of these finite values exactly."""
    largest = _magnitude(values)
    if values.dtype.kind != "f" or (
        largest <= EXACT_IN_FLOAT and (values == np.rint(values)).all()
    ):
        return integer_type(largest)
    if largest < 1e38 and (values.astype(np.float32) == values).all():
        return np.dtype(np.float32)
    return np.dtype(np.float64)


def integer_type(largest: Cost) -> np.dtype[Any]:
    """The smallest signed integer type for values from −largest to largest."""
    for candidate in (np.int8, np.int16, np.int32):
        if largest <= np.iinfo(candidate).max:
            return np.dtype(candidate)
    return np.dtype(np.int64)


def exact_sum(*arrays: Array) -> Cost:
    """The sum of all entries: exact for integers, correctly rounded otherwise."""
    whole = sum(_integer_sum(array) for array in arrays if array.dtype.kind != "f")
    fractional = [array.ravel().tolist() for array in arrays if array.dtype.kind == "f"]
    if not fractional:
        return whole
    return math.fsum([whole, whole - int(float(whole)), *(x for part in fractional for x in part)])


def _has_mask(values: Any) -> bool:
    """Without `np.ma.isMaskedArray`, since importing numpy.ma slows start-up."""
    return isinstance(values, np.ndarray) and hasattr(values, "mask")


def _integer_sum(array: Array) -> int:
    if _magnitude(array) * array.size < 2**63:
        return int(array.sum(dtype=np.int64))
    return sum(array.ravel().tolist())


def _magnitude(values: Array) -> Cost:
    return max(values.max().item(), -values.min().item()) if values.size else 0


def _from_objects(values: list[Any], place: Place, noun: str) -> Array:
    if not set(map(type, values)) <= {int, float}:
        values = [_as_number(value, index, place, noun) for index, value in enumerate(values)]
    large = [i for i, value in enumerate(values) if not abs(value) <= EXACT_IN_FLOAT]
    if large and all(abs(value) <= LARGEST_INTEGER and value % 1 == 0 for value in values):
        return np.array([int(value) for value in values], dtype=np.int64)
    for index in large:
        value = values[index]
        if not abs(value) <= LARGEST_COST:
            raise _unusable(value, place(index), noun)
        if float(value) != value:
            raise InputError(
                f"{place(index)}: the {noun} {value} has more digits than can be kept exactly; "
                f"divide all {noun}s by a common factor"
            )
    return np.array(values, dtype=np.float64)


def _as_number(value: Any, index: int, place: Place, noun: str) -> Cost:
    if isinstance(value, bool | complex) or not isinstance(value, Number):
        raise InputError(f"{place(index)}: the {noun} {value!r:.60} is not a number")
    return int(value) if isinstance(value, Integral) else float(value)  # type: ignore[arg-type]


def _unusable(value: Cost, where: str, noun: str) -> InputError:
    if isinstance(value, float) and not math.isfinite(value):
        return InputError(f"{where}: the {noun} is {'NaN' if math.isnan(value) else 'infinite'}")
    return InputError(f"{where}: the {noun} is beyond the limit of ±{LARGEST_COST:g}")
