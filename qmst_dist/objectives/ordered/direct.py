"""The objectives that take polynomial time, solved in exact arithmetic. Conflicts are ignored."""

from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.objectives.ordered.evictions import evictions
from qmst_dist.objectives.ordered.objective import OrderedObjective
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.trees.spanning import greedy_forest


class Direct(NamedTuple):
    tree: Tree
    method: str


class _Graph(NamedTuple):
    """Edges by ascending value."""

    n: int
    ends: Array
    values: Array

    def forest(self, *orders: Array) -> Tree:
        return greedy_forest(self.n, self.ends, np.concatenate(orders).astype(np.int32))


def warm_up() -> None:
    evictions(2, frozen([[0, 1]], np.int32))


def solve_polynomial(instance: Instance, objective: OrderedObjective) -> Direct | None:
    coefficients, rises = objective.coefficients, np.diff(objective.values)
    if (rises < 0).any():
        if (rises <= 0).all():
            coefficients = coefficients[::-1]
        elif (coefficients != coefficients[0]).any():
            return None
    edges, graph = _by_value(instance, objective)
    places, nonzero = np.arange(instance.m), np.flatnonzero(coefficients)
    if (coefficients >= 0).all():
        return Direct(edges[graph.forest(places)], "minimum spanning tree")
    if (coefficients <= 0).all():
        return Direct(edges[graph.forest(places[::-1])], "maximum spanning tree")
    if len(nonzero) == 2 and coefficients[nonzero[0]] < 0:
        return Direct(edges[_narrowest_window(graph, coefficients, *nonzero)], "sliding window")
    signs = np.sign(np.arange(1 - len(coefficients), len(coefficients), 2)).astype(object)
    if (coefficients == signs * abs(coefficients[0])).all():
        return Direct(edges[_nearest_to_a_centre(graph)], "sweep of the median")
    return None


def least_median_deviation(instance: Instance, objective: OrderedObjective) -> Tree:
    edges, graph = _by_value(instance, objective)
    return edges[_nearest_to_a_centre(graph)]


def _by_value(instance: Instance, objective: OrderedObjective) -> tuple[Array, _Graph]:
    edges = np.argsort(instance.costs, kind="stable").astype(np.int32)
    values = objective.values_of(instance.costs[edges])
    order = np.argsort(values, kind="stable")
    return edges[order], _Graph(instance.n, frozen(instance.ends[edges[order]]), values[order])


def _narrowest_window(graph: _Graph, coefficients: Array, low: int, high: int) -> Tree:
    """For a negative coefficient at rank `low`, and a positive one at the later rank `high`.

    A window of edges holds a tree's ranks from low to high just if its own forest is that large,
    it starts no later than the maximum tree's edge of rank low, and it ends no earlier than the
    minimum tree's edge of rank high. These are the conditions of matroid intersection.
    """
    places = np.arange(len(graph.ends))
    starts = _window_starts(evictions(graph.n, graph.ends), high - low + 1)
    stops = places[graph.forest(places)[high] :]
    starts = np.minimum(starts[stops], graph.forest(places[::-1])[::-1][low])
    costs = graph.values[starts] * coefficients[low] + graph.values[stops] * coefficients[high]
    best = int(np.argmin(costs))
    below, window, above = np.split(places, [starts[best], stops[best] + 1])

    inside = graph.forest(window)
    whole = graph.forest(inside, above, below)
    # First the light edges that no heavy one can stand in for, then as many more as may be.
    lighter = graph.forest(inside, whole[whole < starts[best]], below)
    return graph.forest(lighter[: len(inside) + low], above)


def _window_starts(evicted: Array, size: int) -> Array:
    """For each last edge, the latest start that leaves a forest of this size, if there is one."""
    in_forest, starts = [True] * len(evicted), []
    start = count = 0
    for gone in evicted.tolist():
        count += gone < start
        if gone >= 0:
            in_forest[gone] = False
        while not in_forest[start] or count > size:
            count -= in_forest[start]
            start += 1
        starts.append(start)
    return np.array(starts)


def _nearest_to_a_centre(graph: _Graph) -> Tree:
    """The median deviation is the least Σ |value − c| over all c, so take the best c's best tree.

    As c rises, an edge leaves that tree halfway to the edge that evicts it. Up to a constant, the
    tree so costs c's distances to all values less its distances to those midpoints.
    """
    evicted = evictions(graph.n, graph.ends)
    doubled, swaps = 2 * graph.values, evicted >= 0
    midpoints = np.sort(graph.values[swaps] + graph.values[evicted[swaps]], kind="stable")
    best = np.argmin(_distances(doubled, doubled) - _distances(doubled, midpoints))
    return graph.forest(np.argsort(np.abs(graph.values - graph.values[best]), kind="stable"))


def _distances(centres: Array, points: Array) -> Array:
    """The sum of each centre's distances to the sorted points."""
    below = np.searchsorted(points, centres)
    sums = np.cumsum(np.concatenate([[0], points]))
    return centres * (2 * below - len(points)).astype(object) + sums[-1] - 2 * sums[below]
