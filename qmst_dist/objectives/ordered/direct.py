"""The objectives that take polynomial time, solved in exact arithmetic.

Side constraints are ignored, so for a tree that breaks one the cost is only a bound. The methods
are generators that pause between blocks of work, where the caller may give up.
"""

from collections.abc import Callable, Generator
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.objectives.ordered.objective import OrderedObjective
from qmst_dist.support.arrays import Array, Tree, frozen, row_blocks
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.spanning import greedy_forest

Outcome = TypeVar("Outcome")
Steps: TypeAlias = Generator[None, None, Outcome]

_BLOCK = 1 << 14


class _Graph(NamedTuple):
    """Edges by ascending value."""

    n: int
    ends: Array
    values: Array

    def forest(self, *orders: Array) -> Tree:
        return greedy_forest(self.n, self.ends, np.concatenate(orders).astype(np.int32))


class DirectMethod(NamedTuple):
    name: str
    best_places: Callable[[_Graph], Steps[Tree]]
    #: How many Python integers it makes for each edge.
    integers: int = 0

    def memory_needed(self, instance: Instance, objective: OrderedObjective) -> int:
        bits = max(abs(objective.values[end]).bit_length() for end in (0, -1))
        return instance.m * (80 + self.integers * (48 + bits // 7))

    def steps(self, instance: Instance, objective: OrderedObjective, by_cost: Array) -> Steps[Tree]:
        """`by_cost` has the edges in ascending order of cost."""
        edges, values = by_cost, objective.values_of(instance.costs[by_cost])
        yield
        if (values[1:] < values[:-1]).any():
            order = yield from _ascending(values)
            edges, values = edges[order], values[order]
        yield
        places = yield from self.best_places(
            _Graph(instance.n, frozen(instance.ends[edges]), values)
        )
        return edges[places]


def direct_method(objective: OrderedObjective) -> DirectMethod | None:
    coefficients, values = objective.coefficients, objective.values
    if (values[1:] < values[:-1]).any():
        if (values[1:] <= values[:-1]).all():
            coefficients = coefficients[::-1]
        elif (coefficients != coefficients[0]).any():
            return None
    if (coefficients >= 0).all():
        return DirectMethod("minimum spanning tree", partial(_greedy_tree, 1))
    if (coefficients <= 0).all():
        return DirectMethod("maximum spanning tree", partial(_greedy_tree, -1))
    nonzero = np.flatnonzero(coefficients)
    if len(nonzero) == 2 and coefficients[nonzero[0]] < 0:
        return DirectMethod("sliding window", partial(_narrowest_window, coefficients), 1)
    signs = np.sign(np.arange(1 - len(coefficients), len(coefficients), 2)).astype(object)
    return MEDIAN_SWEEP if (coefficients == signs * abs(coefficients[0])).all() else None


def warm_up() -> None:
    list(evictions(2, frozen([[0, 1]], np.int32)))


def evictions(n: int, ends: Array) -> Steps[Array]:
    """Add the edges in turn to a maximum spanning forest: the earlier one that each evicts, or −1.

    After edge u, the edges from l to u have a spanning forest with as many edges as this one has
    from l on. So one pass gives the rank of every window.
    """
    # Random vertex numbers keep the stand-in forest shallow. The answer does not depend on them.
    ends = frozen(np.random.default_rng(0).permutation(n).astype(np.int32)[ends])
    parent, link = np.full((2, n), -1, np.int32)
    evicted = np.empty(len(ends), np.int32)
    for block in _blocks(len(ends)):
        _evict(ends, block.start, block.stop, parent, link, evicted)
        yield
    return evicted


@kernel
def _evict(ends: Array, start: int, stop: int, parent: Array, link: Array, evicted: Array) -> None:
    """Keeps a stand-in forest with the same bottlenecks, in which parents have higher numbers.

    Of two links at a vertex, the earlier may as well start from the later one's far end. A new
    link so moves upward until it finds a vertex with no parent, or the earliest closes a loop.
    """
    for edge in range(start, stop):
        lower, upper, moving = ends[edge, 0], ends[edge, 1], edge
        while moving >= 0 and lower != upper:
            if lower > upper:
                lower, upper = upper, lower
            above = parent[lower]
            if moving > link[lower]:
                parent[lower] = upper
                link[lower], moving = moving, link[lower]
            lower = above
        evicted[edge] = moving


def _greedy_tree(direction: int, graph: _Graph) -> Steps[Tree]:
    yield
    return graph.forest(np.arange(len(graph.ends))[::direction])


def _narrowest_window(coefficients: Array, graph: _Graph) -> Steps[Tree]:
    """For a negative coefficient at rank `low`, and a positive one at the later rank `high`.

    A window of edges holds a tree's ranks from low to high just if its own forest is that large,
    it starts no later than the maximum tree's edge of rank low, and it ends no earlier than the
    minimum tree's edge of rank high. These are the conditions of matroid intersection.
    """
    low, high = np.flatnonzero(coefficients).tolist()
    places, values = np.arange(len(graph.ends)), graph.values
    evicted = yield from evictions(graph.n, graph.ends)
    starts = yield from _window_starts(evicted, high - low + 1)
    stops = places[graph.forest(places)[high] :]
    starts = np.minimum(starts[stops], graph.forest(places[::-1])[::-1][low])

    def costs(block: slice) -> Array:
        return values[starts[block]] * coefficients[low] + values[stops[block]] * coefficients[high]

    best = yield from _argmin(costs, len(stops))
    below, window, above = np.split(places, [starts[best], stops[best] + 1])
    inside = graph.forest(window)
    whole = graph.forest(inside, above, below)
    # First the light edges that no heavy one can stand in for, then as many more as may be.
    lighter = graph.forest(inside, whole[whole < starts[best]], below)
    return graph.forest(lighter[: len(inside) + low], above)


def _window_starts(evicted: Array, size: int) -> Steps[Array]:
    """For each last edge, the latest start that leaves a forest of this size, if there is one."""
    in_forest, starts = [True] * len(evicted), []
    start = count = 0
    for block in _blocks(len(evicted)):
        for gone in evicted[block].tolist():
            count += gone < start
            if gone >= 0:
                in_forest[gone] = False
            while not in_forest[start] or count > size:
                count -= in_forest[start]
                start += 1
            starts.append(start)
        yield
    return np.array(starts)


def _nearest_to_a_centre(graph: _Graph) -> Steps[Tree]:
    """The median deviation is the least Σ |value − c| over all c, so take the best c's best tree.

    As c rises, an edge leaves that tree halfway to the edge that evicts it. Up to a constant, the
    tree so costs c's distances to all values less its distances to those midpoints.
    """
    evicted = yield from evictions(graph.n, graph.ends)
    values, swaps = graph.values, evicted >= 0
    midpoints = values[swaps] + values[evicted[swaps]]
    order = yield from _ascending(midpoints)
    to_midpoints = _distances_to(midpoints[order])
    yield
    doubled = 2 * values
    to_values = _distances_to(doubled)
    best = yield from _argmin(
        lambda block: to_values(doubled[block]) - to_midpoints(doubled[block]), len(values)
    )
    return graph.forest(np.argsort(np.abs(values - values[best]), kind="stable"))


MEDIAN_SWEEP = DirectMethod("sweep of the median", _nearest_to_a_centre, 5)


def _distances_to(points: Array) -> Callable[[Array], Array]:
    """The function that sums each centre's distances to these sorted points."""
    sums = np.cumsum(np.concatenate([[0], points]))

    def distances(centres: Array) -> Array:
        below = np.searchsorted(points, centres)
        return centres * (2 * below - len(points)).astype(object) + sums[-1] - 2 * sums[below]

    return distances


def _ascending(integers: Array) -> Steps[Array]:
    """A stable order. Python's integers compare slowly, so their leading bits go first."""
    shift = max(0, max(-integers.min(initial=0), integers.max(initial=0)).bit_length() - 62)
    leading = (integers >> shift).astype(np.int64)
    yield
    order = np.argsort(leading, kind="stable")
    yield
    return order[np.argsort(integers[order], kind="stable")] if shift else order


def _argmin(costs_in: Callable[[slice], Array], count: int) -> Steps[int]:
    winners = []
    for block in _blocks(count):
        costs = costs_in(block)
        winners.append((costs.min(), block.start + int(np.argmin(costs))))
        yield
    return min(winners)[1]


def _blocks(count: int) -> list[slice]:
    return row_blocks(count, 1, _BLOCK)
