"""Descents by best swaps, alternating with phases that take the j-th best swap for a random j."""

from typing import NamedTuple

from qmst_dist.search.penalised import PenalisedCosts, add_listed
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_below


class Trail(NamedTuple):
    """A tree hung from vertex 0. Slot v − 1 holds the edge from v to its parent."""

    ends: Array
    tree: Tree
    parent: Array
    depth: Array
    in_tree: Array
    #: Each edge's cost plus its pair costs with the tree.
    gain: Array
    #: Zeros, but for the listed pair costs of the edge being tried.
    listed: Array
    #: The k best swaps, best first: the change in cost, the entering edge, and the lower end of
    #: the leaving edge with the end of the entering edge that hangs below it.
    changes: Array
    swaps: Array
    best_tree: Tree
    #: The tree's cost, and the best cost.
    costs: Array
    #: One number: the moves left in the random phase, or 0 in a descent.
    phase: Array
    random: Array


@kernel(_nrt=False)
def load_tree(model: PenalisedCosts, trail: Trail) -> None:
    """Compute the gains afresh."""
    for edge in range(len(trail.gain)):
        trail.gain[edge], trail.in_tree[edge] = model.costs[edge], False
    for edge in trail.tree:
        _toggle(model, trail, edge)


@kernel(_nrt=False)
def make_moves(model: PenalisedCosts, trail: Trail, moves: int, phase_length: int) -> None:
    for _ in range(moves):
        _measure_depths(trail)
        found = _rank_swaps(model, trail)
        if trail.phase[0] == 0 and trail.changes[0] >= 0:
            trail.phase[0] = phase_length
        rank = 0
        if trail.costs[0] + trail.changes[0] < trail.costs[1]:
            trail.phase[0] = 0
        elif trail.phase[0] > 0:
            trail.phase[0] -= 1
            rank = random_below(trail.random, found)
        _swap(model, trail, trail.swaps[rank, 0], trail.swaps[rank, 1], trail.swaps[rank, 2])
        trail.costs[0] += trail.changes[rank]
        if trail.costs[0] < trail.costs[1]:
            trail.costs[1] = trail.costs[0]
            for slot in range(len(trail.tree)):
                trail.best_tree[slot] = trail.tree[slot]


@subroutine(_nrt=False)
def _rank_swaps(model: PenalisedCosts, trail: Trail) -> int:
    """Fill the list of the best swaps, and return its length."""
    gain, changes, found = trail.gain, trail.changes, 0
    top = gain[trail.tree[0]]
    for member in trail.tree:
        top = max(top, gain[member])
    for edge in range(len(gain)):
        hopeless = found == len(changes) and gain[edge] - top - model.greatest_pair >= changes[-1]
        if hopeless or trail.in_tree[edge]:
            continue
        add_listed(model, edge, 1, trail.listed)
        below, other_below = trail.ends[edge, 0], trail.ends[edge, 1]
        vertex, other = below, other_below
        while vertex != other:
            if trail.depth[vertex] < trail.depth[other]:
                vertex, other, below, other_below = other, vertex, other_below, below
            member = trail.tree[vertex - 1]
            change = gain[edge] - gain[member] - trail.listed[member]
            if len(model.dense):
                change -= model.dense[member, edge]
            if found < len(changes) or change < changes[-1]:
                found = min(found + 1, len(changes))
                rank = _make_room(changes, trail.swaps, found - 1, change)
                trail.swaps[rank, 0], trail.swaps[rank, 1], trail.swaps[rank, 2] = (
                    edge,
                    vertex,
                    below,
                )
            vertex = trail.parent[vertex]
        add_listed(model, edge, -1, trail.listed)
    return found


@subroutine(_nrt=False)
def _make_room(changes: Array, swaps: Array, rank: int, change: float) -> int:
    while rank and changes[rank - 1] > change:
        changes[rank] = changes[rank - 1]
        for column in range(3):
            swaps[rank, column] = swaps[rank - 1, column]
        rank -= 1
    changes[rank] = change
    return rank


@subroutine(_nrt=False)
def _swap(model: PenalisedCosts, trail: Trail, edge: int, cut: int, below: int) -> None:
    """Cut the edge above `cut`, and hang that subtree from `edge` by its vertex `below`."""
    _toggle(model, trail, trail.tree[cut - 1])
    _toggle(model, trail, edge)
    above = trail.ends[edge, 0] ^ trail.ends[edge, 1] ^ below
    while True:
        edge, trail.tree[below - 1] = trail.tree[below - 1], edge
        onward, trail.parent[below] = trail.parent[below], above
        if below == cut:
            break
        above, below = below, onward


@subroutine(_nrt=False)
def _toggle(model: PenalisedCosts, trail: Trail, edge: int) -> None:
    sign = -1 if trail.in_tree[edge] else 1
    trail.in_tree[edge] = sign > 0
    add_listed(model, edge, sign, trail.gain)
    if len(model.dense):
        row, gain = model.dense[edge], trail.gain
        for other in range(len(row)):
            gain[other] += row[other] if sign > 0 else -1 * row[other]


@subroutine(_nrt=False)
def _measure_depths(trail: Trail) -> None:
    depth, parent = trail.depth, trail.parent
    for vertex in range(1, len(depth)):
        depth[vertex] = -1
    for vertex in range(1, len(depth)):
        known, steps = vertex, 0
        while depth[known] < 0:
            known, steps = parent[known], steps + 1
        lower = vertex
        for height in range(steps):
            depth[lower] = depth[known] + steps - height
            lower = parent[lower]
