"""Simulated annealing by edge swaps, each priced in constant time. Edges are places here."""

import math
from typing import NamedTuple

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_below, random_fraction


class Landscape(NamedTuple):
    ends: Array
    values: Array
    coefficients: Array
    #: Edge e conflicts with `rivals[rival_starts[e]:rival_starts[e + 1]]`.
    rival_starts: Array
    rivals: Array


class Walk(NamedTuple):
    #: The tree's edges, ascending, and each edge's rank among them or −1.
    chosen: Array
    rank: Array
    #: Each vertex's parent, −1 at the root, and the edge to it.
    parent: Array
    link: Array
    #: The change in cost if the first i edges each took the coefficient below, or above.
    shifted_down: Array
    shifted_up: Array
    #: How many tree edges each edge conflicts with.
    clashes: Array
    #: Marks the path from the entering edge's first end to the root. All false between moves.
    on_path: Array
    #: The cheapest tree without conflicts, and its cost as the only entry.
    best: Array
    best_cost: Array
    random: Array


@kernel
def anneal(
    land: Landscape, walk: Walk, moves: int, temperature: float, cooling: float, penalty: float
) -> int:
    """Try this many entering edges, each a little colder. Returns the conflicts left."""
    broken = _refresh(land, walk)
    for _ in range(moves):
        temperature -= cooling
        entering = _propose(walk)
        if walk.rank[entering] >= 0:
            continue
        _count_clashes(land, walk, entering, 1)
        change, child, side = _best_exit(land, walk, entering, penalty)
        if change > 0 and change > -temperature * math.log(1 - random_fraction(walk.random)):
            _count_clashes(land, walk, entering, -1)
            continue
        _count_clashes(land, walk, walk.link[child], -1)
        _swap(land, walk, entering, child, side)
        broken = _refresh(land, walk)
    return broken


@subroutine
def _propose(walk: Walk) -> int:
    """Any edge, or more often one whose cost is close to a tree edge's."""
    count, size = len(walk.rank), len(walk.chosen)
    reach = random_below(walk.random, 8)
    if reach < 2:
        return random_below(walk.random, count)
    width = 1 << reach
    near = walk.chosen[random_below(walk.random, size)]
    return (near + random_below(walk.random, 2 * width + 1) - width) % count


@subroutine
def _count_clashes(land: Landscape, walk: Walk, edge: int, step: int) -> None:
    for index in range(land.rival_starts[edge], land.rival_starts[edge + 1]):
        walk.clashes[land.rivals[index]] += step


@subroutine
def _best_exit(
    land: Landscape, walk: Walk, entering: int, penalty: float
) -> tuple[float, int, int]:
    """The best swap's change, the vertex below the leaving edge, and the entering end there."""
    lighter, beyond = 0, len(walk.chosen)
    while lighter < beyond:
        middle = (lighter + beyond) // 2
        if walk.chosen[middle] < entering:
            lighter = middle + 1
        else:
            beyond = middle
    meeting = _meeting_vertex(walk, land.ends[entering, 0], land.ends[entering, 1])
    least, best_child, best_side, ties = math.inf, 0, 0, 0
    for side in range(2):
        vertex = land.ends[entering, side]
        while vertex != meeting:
            leaving = walk.link[vertex]
            change = _change(land, walk, entering, lighter, leaving)
            change += penalty * (walk.clashes[entering] - walk.clashes[leaving])
            if change <= least:
                ties = ties + 1 if change == least else 1
                if ties == 1 or random_below(walk.random, ties) == 0:
                    least, best_child, best_side = change, vertex, side
            vertex = walk.parent[vertex]
    return least, best_child, best_side


@subroutine(inline="always")
def _change(land: Landscape, walk: Walk, entering: int, lighter: int, leaving: int) -> float:
    """The edges between the two move one rank. `lighter` tree edges precede the entering one."""
    rank = walk.rank[leaving]
    if rank < lighter:
        shift, place = walk.shifted_down[lighter] - walk.shifted_down[rank + 1], lighter - 1
    else:
        shift, place = walk.shifted_up[rank] - walk.shifted_up[lighter], lighter
    gained = land.coefficients[place] * land.values[entering]
    return shift + gained - land.coefficients[rank] * land.values[leaving]


@subroutine
def _meeting_vertex(walk: Walk, first: int, second: int) -> int:
    vertex = first
    while vertex >= 0:
        walk.on_path[vertex] = True
        vertex = walk.parent[vertex]
    while not walk.on_path[second]:
        second = walk.parent[second]
    while first >= 0:
        walk.on_path[first] = False
        first = walk.parent[first]
    return second


@subroutine
def _swap(land: Landscape, walk: Walk, entering: int, child: int, side: int) -> None:
    chosen, rank = walk.chosen, walk.rank[walk.link[child]]
    walk.rank[walk.link[child]] = -1
    while rank > 0 and chosen[rank - 1] > entering:
        chosen[rank] = chosen[rank - 1]
        rank -= 1
    while rank + 1 < len(chosen) and chosen[rank + 1] < entering:
        chosen[rank] = chosen[rank + 1]
        rank += 1
    chosen[rank] = entering
    # The part that is cut off now hangs from the entering edge, so the path to it turns round.
    vertex, above, edge = land.ends[entering, side], land.ends[entering, 1 - side], entering
    while above != child:
        following, following_edge = walk.parent[vertex], walk.link[vertex]
        walk.parent[vertex], walk.link[vertex] = above, edge
        vertex, above, edge = following, vertex, following_edge


@subroutine
def _refresh(land: Landscape, walk: Walk) -> int:
    """Redo the ranks and the sums, keep the tree if it is the best, and count its conflicts."""
    coefficients, size = land.coefficients, len(walk.chosen)
    cost, clashes = 0.0, 0
    for rank in range(size):
        edge = walk.chosen[rank]
        walk.rank[edge] = rank
        value, own = land.values[edge], coefficients[rank]
        below, above = coefficients[max(rank - 1, 0)], coefficients[min(rank + 1, size - 1)]
        walk.shifted_down[rank + 1] = walk.shifted_down[rank] + (below - own) * value
        walk.shifted_up[rank + 1] = walk.shifted_up[rank] + (above - own) * value
        cost += own * value
        clashes += walk.clashes[edge]
    if clashes == 0 and cost < walk.best_cost[0]:
        walk.best_cost[0] = cost
        for rank in range(size):
            walk.best[rank] = walk.chosen[rank]
    return clashes // 2
