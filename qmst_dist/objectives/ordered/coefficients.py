"""The coefficients that a name, a text or a sequence stands for."""

import re
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.model.cost_arrays import exact_array
from qmst_dist.support.arrays import Array


def _difference(ranks: Array, upper: int, lower: int) -> Array:
    return (ranks == upper).astype(np.int64) - (ranks == lower)


#: Each takes the ranks 1 … k, and k.
_NAMED: dict[str, Callable[[Array, int], Array]] = {
    "median": lambda ranks, k: np.ones(k),
    "center": lambda ranks, k: ranks == k,
    "range": lambda ranks, k: _difference(ranks, k, 1),
    "interquartile-range": lambda ranks, k: _difference(ranks, k - (k - 1) // 4, (k + 3) // 4),
    "largest-minus-median": lambda ranks, k: _difference(ranks, k, (k + 1) // 2),
    "median-deviation": lambda ranks, k: np.sign(2 * ranks - 1 - k),
    "absolute-deviation": lambda ranks, k: 2 * ranks - 1 - k,
}
NAMES = (*_NAMED, "K-centrum")


def plain_name(text: str) -> str:
    return re.sub(r"[-_\s]+", "-", text.strip().lower()).replace("centre", "center")


def resolve_coefficients(ordered: Any, size: int) -> tuple[Array, str | list[float]]:
    """One coefficient for each of a tree's edges, and a JSON value that gives them again."""
    keyword = option("ordered")
    if isinstance(ordered, str):
        if (named := _named(plain_name(ordered), size)) is not None:
            return named.astype(np.int64), plain_name(ordered)
        ordered = _numbers(ordered)
    if not isinstance(ordered, Iterable) or isinstance(ordered, Mapping | Set | bytes):
        raise InputError(f"{keyword} must be a name or a list of numbers, not {ordered!r:.60}")
    items = np.fromiter(ordered, dtype=object)
    coefficients = exact_array(items, lambda index: f"{keyword}, coefficient {index + 1}")
    if len(coefficients) != size:
        raise InputError(
            f"{keyword} has {len(coefficients)} coefficients, and needs {size}: one for each edge "
            "of the answer, from the cheapest to the most expensive"
        )
    return coefficients, coefficients.tolist()


def _named(name: str, size: int) -> Array | None:
    ranks = np.arange(1, size + 1)
    if name in _NAMED:
        return _NAMED[name](ranks, size)
    if not (match := re.fullmatch(r"(\d{1,18}|k)-?centrum", name)):
        return None
    if match[1] == "k" or not 1 <= int(match[1]) <= size:
        raise InputError(
            f"{option('ordered', name)} sums a tree's K most expensive edges: "
            f"write a number from 1 to {size} for K, as in {min(size, 3)}-centrum"
        )
    return ranks > size - int(match[1])


def _numbers(text: str) -> list[float]:
    words = re.split(r"\s*,\s*|\s+", text.strip().strip("[]()").strip().replace("−", "-"))
    numbers: list[float] = []
    for word in words:
        try:
            numbers.append(int(word) if word.lstrip("+-").isdigit() else float(word))
        except ValueError:
            if numbers:
                raise InputError(
                    f"{option('ordered')}, coefficient {len(numbers) + 1}: "
                    f"{word!r:.60} is not a number"
                ) from None
            raise InputError(
                f"{option('ordered')} must be one of {', '.join(NAMES)}, "
                f"or numbers separated by commas; not {text!r:.60}"
            ) from None
    return numbers
