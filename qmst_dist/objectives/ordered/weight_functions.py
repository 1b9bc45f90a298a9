"""The function that is applied to each edge cost before its coefficient."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model.cost_arrays import LARGEST_COST
from qmst_dist.support.arrays import Array, Cost

#: How a result records a Python function, which it cannot hold.
PYTHON_FUNCTION = "python"
#: Beyond this a whole power is taken in floating point, which overflows rather than hangs.
_LARGEST_EXACT_POWER = 64

_NAMED: dict[str, Callable[[Cost], Cost]] = {
    "square": lambda weight: weight * weight,
    "sqrt": math.sqrt,
    "log": math.log,
}


def resolve_function(choice: Any) -> tuple[Callable[[Cost], Any], str]:
    """The function, and its name for results."""
    if callable(choice):
        return choice, PYTHON_FUNCTION
    name = choice.strip().lower() if isinstance(choice, str) else ""
    if name in _NAMED:
        return _NAMED[name], name
    if name == PYTHON_FUNCTION:
        raise InputError(
            "this result was made with a Python weight function, which a file cannot hold; "
            f"name the objective again with {option('ordered')} and {option('weight_function')}"
        )
    if name.startswith("power:") and math.isfinite(power := _number(name.removeprefix("power:"))):
        if power.is_integer() and 0 <= power <= _LARGEST_EXACT_POWER:
            return lambda weight: weight ** int(power), name
        return lambda weight: math.pow(weight, power), name
    raise InputError(
        f"{option('weight_function')} must be square, sqrt, log or power:P with a number P; "
        f"not {choice!r:.60}"
    )


def apply_function(
    function: Callable[[Cost], Any], weights: Array, instance: Instance
) -> list[Cost]:
    """The function's value at each of the instance's distinct edge costs.

    A cost that only forbidden edges and edges between roots have takes a neighbour's value, which
    keeps the order.
    """
    between_roots = np.flatnonzero(np.isin(instance.ends, instance.roots).all(axis=1))
    usable = np.unique(
        np.delete(instance.costs, np.union1d(instance.rules.forbidden, between_roots))
    )
    values = _values_at(function, usable, instance) or [0]
    return [values[at] for at in np.searchsorted(usable[:-1], weights).tolist()]


def _values_at(function: Callable[[Cost], Any], weights: Array, instance: Instance) -> list[Cost]:
    values: list[Cost] = []
    with np.errstate(all="ignore"):
        for weight in weights.tolist():
            try:
                value = function(weight)
            except (ArithmeticError, ValueError, LookupError, TypeError) as error:
                raise _undefined(instance, weight, f"fails ({error})") from error
            if isinstance(value, np.generic | np.ndarray) and value.size == 1:
                value = value.item()
            if not isinstance(value, Real) or not abs(value) <= LARGEST_COST:  # type: ignore[operator]
                fault = f"gives {value!r:.40}, not a number within ±{LARGEST_COST:g},"
                raise _undefined(instance, weight, fault)
            values.append(value if isinstance(value, int) else float(value))
    return values


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _undefined(instance: Instance, weight: Cost, fault: str) -> InputError:
    edge = instance.edge_labels(int(np.argmax(instance.costs == weight)))
    return InputError(
        f"{option('weight_function')} {fault} at the cost {weight} of the edge {edge}; "
        "choose a function that is defined at every edge's cost"
    )
