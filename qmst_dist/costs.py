"""Fuzzy and uncertain costs, for `Instance.from_arrays` and `Instance.from_networkx`.

Numbers as parameters give one cost, which can stand wherever a number can. Arrays give a cost for
each entry: all the edge costs, or the whole of Q.

>>> trapezoid(1, 2, 3, 4.5)
trapezoid(1, 2, 3, 4.5)
>>> triangle([1, 2, 3], [2, 3, 4], 6)
<3 fuzzy or uncertain costs>
"""

import math
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qmst_dist.api.inputs import start_trees
from qmst_dist.errors import InputError
from qmst_dist.instance import Instance
from qmst_dist.model.building.imprecise_costs import check_parameters
from qmst_dist.model.curves import Distribution, Membership
from qmst_dist.model.imprecise import CostTable, Curve, Kind
from qmst_dist.objectives.fuzzy.simulation import estimates as simulation
from qmst_dist.support.resources import require_memory

__all__ = [
    "Estimates",
    "distribution",
    "linear",
    "membership",
    "normal",
    "simulate",
    "trapezoid",
    "triangle",
    "zigzag",
]


def trapezoid(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> CostTable:
    """Fuzzy: possible from a to d, and fully so from b to c."""
    return _table(Kind.TRAPEZOID, (a, b, c, d))


def triangle(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> CostTable:
    """Fuzzy: possible from a to c, and fully so at b."""
    return _table(Kind.TRIANGLE, (a, b, c))


def membership(
    function: Callable[[float], float],
    low: float,
    high: float,
    *,
    location: ArrayLike = 0,
    scale: ArrayLike = 1,
) -> CostTable:
    """Fuzzy: location + scale × x, where x from low to high is as possible as `function(x)`.

    The function takes one number, gives one from 0 to 1, and reaches 1.
    """
    if not callable(function):
        raise InputError(f"membership takes a function first, not {function!r:.60}")
    if not (isinstance(low, Real) and isinstance(high, Real) and 0 < high - low < math.inf):
        raise InputError(f"membership needs a finite range with low < high, not {low} to {high}")
    curve = Membership(function, float(low), float(high))
    return _table(Kind.MEMBERSHIP, (location, scale), (curve,))


def linear(a: ArrayLike, b: ArrayLike) -> CostTable:
    """Uncertain: the belief that the cost is at most x rises evenly from a to b."""
    return _table(Kind.LINEAR, (a, b))


def zigzag(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> CostTable:
    """Uncertain: the belief rises evenly from 0 at a to ½ at b, and on to 1 at c."""
    return _table(Kind.ZIGZAG, (a, b, c))


def normal(e: ArrayLike, sigma: ArrayLike) -> CostTable:
    """Uncertain: Liu's normal variable, whose distribution is logistic and not Gaussian."""
    return _table(Kind.NORMAL, (e, sigma))


def distribution(inverse: Any, *, location: ArrayLike = 0, scale: ArrayLike = 1) -> CostTable:
    """Uncertain: at confidence α the cost is location + scale × `inverse(α)`.

    `inverse` may return an array, and may be a distribution of scipy.stats.
    """
    curve = Distribution(inverse)
    elements = np.arange(math.prod(curve.shape)).reshape(curve.shape)
    return _table(Kind.DISTRIBUTION, (location, scale, 0, elements), (curve,))


class Estimates(NamedTuple):
    expected: float
    #: None unless an alpha was given.
    pessimistic: float | None
    #: None unless a budget was given.
    credibility: float | None


def simulate(
    instance: Instance,
    tree: Any,
    *,
    alpha: float | None = None,
    budget: float | None = None,
    levels: int = simulation.DEFAULT_LEVELS,
    seed: int = 0,
) -> Estimates:
    """Estimate a tree's three fuzzy criteria from this many random membership levels.

    `tree` is a result, a result file or a list of edges.
    """
    if alpha is not None and not (isinstance(alpha, Real) and 0 < alpha <= 1):
        raise InputError(f"alpha must be above 0 and at most 1, not {alpha!r}")
    if budget is not None and not (isinstance(budget, Real) and math.isfinite(budget)):
        raise InputError(f"budget must be a finite number, not {budget!r}")
    if not isinstance(levels, Integral) or not 0 < levels <= 10**6:
        raise InputError(f"levels must be a whole number from 1 to 1,000,000, not {levels!r}")
    if len(given := start_trees(instance, tree)) != 1:
        raise InputError("simulate needs one tree: a result, a result file or a list of edges")
    samples = simulation.draw_samples(instance, seed, levels)
    trees = np.array(given, dtype=np.int32)
    found = simulation.estimate(samples, trees, float(alpha or 1), float(budget or 0))[0].tolist()
    return Estimates(
        found[simulation.EXPECTED],
        None if alpha is None else found[simulation.PESSIMISTIC],
        None if budget is None else found[simulation.CREDIBILITY],
    )


def _table(kind: Kind, given: Sequence[Any], curves: tuple[Curve, ...] = ()) -> CostTable:
    name = kind.name.lower()
    try:
        columns = np.broadcast_arrays(*(np.asarray(part, dtype=np.float64) for part in given))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} takes numbers, or dense arrays of one shape: {error}") from error
    shape, size = columns[0].shape, columns[0].size
    require_memory(33 * size, f"{size:,} {name} costs")
    parameters = np.zeros((*shape, 4))
    for index, column in enumerate(columns):
        parameters[..., index] = column
    table = CostTable(np.full(size, kind, np.uint8), parameters.reshape(-1, 4), curves, shape)
    check_parameters(
        table, lambda i: f"entry {list(map(int, np.unravel_index(i, shape)))}" if shape else name
    )
    return table
