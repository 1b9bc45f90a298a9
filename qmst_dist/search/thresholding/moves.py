"""Descents by best swaps, alternating with phases that take the j-th best swap for a random j."""

from typing import NamedTuple

from qmst_dist.search.penalised import PenalisedCosts, add_listed
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_below
from qmst_dist.trees.rooted import RootedTree, cycle_edge, exchange, trace_cycle


class Trail(NamedTuple):
    ends: Array
    #: Rooted at vertex 0, so its edges are `parent_edge[1:]`.
    tree: RootedTree
    in_tree: Array
    #: Each edge's cost plus its pair costs with the tree.
    marginal: Array
    #: Zeros, but for the listed pair costs of the edge being tried.
    listed: Array
    #: The k best swaps, best first: the change in cost, and the entering edge with the place of
    #: the leaving edge on its cycle.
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
    """Compute the marginal costs afresh."""
    for edge in range(len(trail.marginal)):
        trail.marginal[edge], trail.in_tree[edge] = model.costs[edge], False
    for edge in trail.tree.parent_edge[1:]:
        _toggle(model, trail, edge)


@kernel(_nrt=False)
def make_moves(model: PenalisedCosts, trail: Trail, moves: int, phase_length: int) -> None:
    for _ in range(moves):
        found = _rank_swaps(model, trail)
        if trail.phase[0] == 0 and trail.changes[0] >= 0:
            trail.phase[0] = phase_length
        rank = 0
        if trail.costs[0] + trail.changes[0] < trail.costs[1]:
            trail.phase[0] = 0
        elif trail.phase[0] > 0:
            trail.phase[0] -= 1
            rank = random_below(trail.random, found)
        _swap(model, trail, trail.swaps[rank, 0], trail.swaps[rank, 1])
        trail.costs[0] += trail.changes[rank]
        if trail.costs[0] < trail.costs[1]:
            trail.costs[1] = trail.costs[0]
            for slot in range(len(trail.best_tree)):
                trail.best_tree[slot] = trail.tree.parent_edge[slot + 1]


@subroutine(_nrt=False)
def _rank_swaps(model: PenalisedCosts, trail: Trail) -> int:
    """Fill the list of the best swaps, and return its length."""
    marginal, changes, found = trail.marginal, trail.changes, 0
    top = marginal[trail.tree.parent_edge[1]]
    for member in trail.tree.parent_edge[1:]:
        top = max(top, marginal[member])
    for edge in range(len(marginal)):
        hopeless = (
            found == len(changes) and marginal[edge] - top - model.greatest_pair >= changes[-1]
        )
        if hopeless or trail.in_tree[edge]:
            continue
        add_listed(model, edge, 1, trail.listed)
        _, length = trace_cycle(trail.tree, trail.ends, edge)
        for place in range(length):
            member = cycle_edge(trail.tree, place)
            change = marginal[edge] - marginal[member] - trail.listed[member]
            if len(model.dense):
                change -= model.dense[member, edge]
            if found < len(changes) or change < changes[-1]:
                found = min(found + 1, len(changes))
                rank = _make_room(changes, trail.swaps, found - 1, change)
                trail.swaps[rank, 0], trail.swaps[rank, 1] = edge, place
        add_listed(model, edge, -1, trail.listed)
    return found


@subroutine(_nrt=False)
def _make_room(changes: Array, swaps: Array, rank: int, change: float) -> int:
    while rank and changes[rank - 1] > change:
        changes[rank] = changes[rank - 1]
        for column in range(2):
            swaps[rank, column] = swaps[rank - 1, column]
        rank -= 1
    changes[rank] = change
    return rank


@subroutine(_nrt=False)
def _swap(model: PenalisedCosts, trail: Trail, edge: int, place: int) -> None:
    near, _ = trace_cycle(trail.tree, trail.ends, edge)
    _toggle(model, trail, exchange(trail.tree, trail.ends, edge, place, near))
    _toggle(model, trail, edge)


@subroutine(_nrt=False)
def _toggle(model: PenalisedCosts, trail: Trail, edge: int) -> None:
    sign = -1 if trail.in_tree[edge] else 1
    trail.in_tree[edge] = sign > 0
    add_listed(model, edge, sign, trail.marginal)
    if len(model.dense):
        row, marginal = model.dense[edge], trail.marginal
        for other in range(len(row)):
            marginal[other] += row[other] if sign > 0 else -1 * row[other]
