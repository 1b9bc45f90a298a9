"""Side constraints: what may be built, and the one check that every accepted tree passes.

Users state rules on edges, degrees, roots and limits. Presolve removes all but the conflicts and
the linear rows, which stand for degrees and limits alike.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.model.rows import Rows, whole_row
from qmst_dist.support.arrays import Array, Cost, Tree, frozen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from qmst_dist.instance import Instance

#: In `Instance.max_degree`, for a vertex that has none.
NO_MAX_DEGREE = 2**31 - 1
_MOST_LIMITS_NAMED = 4


class Rules(NamedTuple):
    """Edges by position, as sorted read-only int32 arrays without repeats."""

    required: Array = frozen([], np.int32)
    forbidden: Array = frozen([], np.int32)
    #: (p, 2): pairs of edges that may not both be chosen, the lower position first.
    conflicts: Array = frozen(np.empty((0, 2)), np.int32)

    @property
    def is_empty(self) -> bool:
        return not any(len(part) for part in self)

    def allow(self, tree: Tree) -> bool:
        """These three rules only: `is_feasible` checks every side constraint."""
        return self.is_empty or bool(
            np.isin(self.required, tree).all()
            and not np.isin(self.forbidden, tree).any()
            and not np.isin(self.conflicts, tree).all(axis=1).any()
        )


@dataclass(frozen=True, eq=False)
class Limit:
    """A linear limit: the amounts of the chosen edges must add up to within a range.

    Whole amounts are compared exactly, if their sizes add up to less than 2⁵². Other amounts may
    pass a limit by a billionth of its size and theirs, so that 0.1 + 0.2 keeps a limit of 0.3.

    Args:
        amounts: A number of any sign for each edge, or the name of an edge attribute that holds
            it. An instance's own limits always hold the numbers, as an array.
        at_most: The greatest sum that is allowed.
        at_least: The least sum that is allowed.
        name: What summaries and messages call it. By default, the attribute's name.

    Examples:
        >>> import qmst_dist as qmst
        >>> poles = qmst.Limit([5, 5, 1], at_most=6, name="poles")
        >>> edges = [(0, 1), (1, 2), (0, 2)]
        >>> qmst.solve(qmst.Instance.from_arrays(edges, [1, 2, 4], limits=[poles])).cost
        5
    """

    amounts: ArrayLike | str
    at_most: Cost | None = None
    at_least: Cost | None = None
    name: str | None = None


def is_feasible(instance: Instance, tree: Tree) -> bool:
    """Whether a spanning tree, or with roots a forest, keeps every side constraint."""
    rows = instance.rows
    return instance.rules.allow(tree) and not (rows.size and (rows.excess(tree) > 0).any())


def is_constrained(instance: Instance) -> bool:
    """Whether a side constraint may rule out some trees."""
    return not instance.rules.is_empty or instance.rows.size > 0


def has_linear_constraints_or_roots(instance: Instance) -> bool:
    """Whether the instance states degrees, limits or roots."""
    degrees = instance.max_degree is not None or instance.min_degree is not None
    return degrees or len(instance.roots) > 0 or len(instance.limits) > 0


def tree_size(instance: Instance) -> int:
    """The number of edges in an answer."""
    return instance.n - max(1, len(instance.roots))


def linear_rows(instance: Instance) -> Rows:
    """The degrees and the limits as rows, in the order of `describe_row`."""
    if instance.max_degree is None and instance.min_degree is None and not instance.limits:
        return instance.presolved_rows
    edges = np.repeat(np.arange(instance.m), 2)
    incidence = scipy.sparse.csr_array(
        (np.ones(len(edges)), (instance.ends.ravel(), edges)), shape=(instance.n, instance.m)
    )
    blocks, limits = [], []
    for sign, vertices, degrees in _degree_sides(instance):
        blocks.append(sign * incidence[vertices])
        limits.append(sign * degrees)
    for sign, limit, value in _limit_sides(instance):
        amounts, whole_limit = whole_row(sign * np.asarray(limit.amounts), sign * value)
        blocks.append(scipy.sparse.csr_array(amounts[np.newaxis]))
        limits.append(np.array([whole_limit]))
    blocks.append(instance.presolved_rows.to_scipy(instance.m))
    limits.append(instance.presolved_rows.limits)
    return Rows.from_scipy(scipy.sparse.vstack(blocks), np.concatenate(limits))


def describe_row(instance: Instance, row: int) -> str:
    """The constraint that a row of `instance.rows` stands for, in the user's terms."""
    for sign, vertices, degrees in _degree_sides(instance):
        if row < len(vertices):
            kind = "maximum" if sign > 0 else "minimum"
            return f"the {kind} degree {degrees[row]} of vertex {instance.labels[vertices[row]]!r}"
        row -= len(vertices)
    for sign, limit, value in _limit_sides(instance):
        if row == 0:
            return f"{_describe_limit(limit)} {'<=' if sign > 0 else '>='} {value}"
        row -= 1
    return "a linear constraint"


def describe_constraints(instance: Instance) -> str:
    """The side constraints that rule out trees, as a list in words."""
    rules = instance.rules
    kinds = {
        "the required edges": len(rules.required),
        "the forbidden edges": len(rules.forbidden),
        "the conflicts": len(rules.conflicts),
    }
    for sign, vertices, _ in _degree_sides(instance):
        kinds[f"the {'maximum' if sign > 0 else 'minimum'} degrees"] = len(vertices)
    names = [name for name, count in kinds.items() if count]
    if len(instance.limits) > _MOST_LIMITS_NAMED:
        names.append(f"the {len(instance.limits)} limits")
    else:
        names += map(_describe_limit, instance.limits)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or "the constraints"


def _describe_limit(limit: Limit) -> str:
    """A limit that was given no name is called "limit 1" or the like already."""
    name = str(limit.name)
    return name if name.startswith("limit ") else f"the limit {name}"


def limit_rows(instance: Instance) -> Iterator[tuple[int, Limit, int]]:
    """The rows of `instance.rows` that stand for limits, with 1 for `at_most`, else −1."""
    first = sum(len(vertices) for _, vertices, _ in _degree_sides(instance))
    for row, (sign, limit, _) in enumerate(_limit_sides(instance), first):
        yield row, limit, sign


def _degree_sides(instance: Instance) -> Iterator[tuple[int, Array, Array]]:
    """The sign, the vertices and the degrees of the degree limits that some edge set breaks."""
    if instance.max_degree is not None:
        available = np.bincount(instance.ends.ravel(), minlength=instance.n)
        vertices = np.flatnonzero(instance.max_degree < available)
        yield 1, vertices, instance.max_degree[vertices]
    if instance.min_degree is not None:
        # Every vertex but a root has an edge anyway, unless it is the only one.
        implied = np.full(instance.n, int(instance.n > 1))
        implied[instance.roots] = 0
        vertices = np.flatnonzero(instance.min_degree > implied)
        yield -1, vertices, instance.min_degree[vertices]


def _limit_sides(instance: Instance) -> Iterator[tuple[int, Limit, Cost]]:
    for limit in instance.limits:
        if limit.at_most is not None:
            yield 1, limit, limit.at_most
        if limit.at_least is not None:
            yield -1, limit, limit.at_least
