"""The tabu search's data, and the swap that keeps them up to date."""

from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.search.conflicts.problem import Problem
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.paths import blank_paths, pivot_paths, trace_paths

#: Places in `State.totals`: the tree's cost, the conflicts and rows that it breaks and the moves
#: made; the same at the round's best tree; and the last move that ended in a feasible tree.
COST, BROKEN, MOVE, BEST_COST, BEST_BROKEN, BEST_MOVE, LAST_FEASIBLE = range(7)
NONE = 2**62
LEVELS = 16


class State(NamedTuple):
    #: The tree's edges by slot, by edge its slot or −1, and the bit sets of `trees.paths`.
    edges: Array
    slot: Array
    paths: Array
    #: By edge: its cost plus its pair costs with the tree, and the number and the weight of its
    #: conflicts with the tree.
    marginal: Array
    clashes: Array
    penalty: Array
    #: [slot, edge]: the pair cost of the two, plus the weight of their conflict.
    links: Array
    weights: Array
    #: By edge: the greatest weight of its conflicts, and the move until which it stays put.
    top_weight: Array
    tabu: Array
    totals: Array
    best: Array
    #: Scratch: by slot, its edge's marginal cost plus penalty; and [word, k], the slots where
    #: that is at most k levels below the top.
    saving: Array
    levels: Array


def blank_state(instance: Instance) -> State:
    n, m, paths = instance.n, instance.m, blank_paths(instance.n)
    return State(
        edges=np.zeros(n - 1, np.int32),
        slot=np.zeros(m, np.int32),
        paths=paths,
        marginal=np.zeros(m, np.int64),
        clashes=np.zeros(m, np.int32),
        penalty=np.zeros(m, np.int64),
        links=np.zeros((n - 1, m), np.int64),
        weights=np.zeros(len(instance.rules.conflicts), np.int64),
        top_weight=np.zeros(m, np.int64),
        tabu=np.zeros(m, np.int64),
        totals=np.zeros(7, np.int64),
        best=np.zeros(n - 1, np.int32),
        saving=np.zeros(n - 1, np.int64),
        levels=np.zeros((len(paths), LEVELS), np.int64),
    )


def load(problem: Problem, state: State, tree: Tree, violated: int = 0) -> None:
    """Begin a round from a tree that violates so many rows, with the weights as they are."""
    state.slot[:], state.marginal[:], state.edges[:] = -1, problem.costs, tree
    for array in (state.clashes, state.penalty, state.links, state.tabu):
        array.fill(0)
    state.totals[[COST, BROKEN, BEST_BROKEN]] = 0, violated, NONE
    trace_paths(state.paths, problem.ends, state.edges, np.empty((3, len(tree) + 1), np.int64))
    _put_all(problem, state)


@kernel(_nrt=False)
def _put_all(problem: Problem, state: State) -> None:
    for slot in range(len(state.edges)):
        _put(problem, state, np.int64(state.edges[slot]), slot)  # type: ignore[arg-type]
    note_if_best(state)


@subroutine(_nrt=False)
def swap(problem: Problem, state: State, entering: int, slot: int) -> None:
    pivot_paths(state.paths, problem.ends[entering, 0], problem.ends[entering, 1], slot)
    leaving = state.edges[slot]
    state.slot[leaving] = -1
    state.totals[COST] -= state.marginal[leaving]
    state.totals[BROKEN] -= state.clashes[leaving]
    for entry in range(problem.foe_starts[leaving], problem.foe_starts[leaving + 1]):
        foe, weight = np.uint32(problem.foes[entry]), state.weights[problem.numbers[entry]]
        state.clashes[foe] -= 1
        state.penalty[foe] -= weight
        state.links[slot, foe] -= weight
    if not len(problem.dense):
        for pair in range(problem.starts[leaving], problem.starts[leaving + 1]):
            state.marginal[problem.partners[pair]] -= problem.values[pair]
            state.links[slot, problem.partners[pair]] = 0
    _put(problem, state, entering, slot)


@subroutine(_nrt=False)
def _put(problem: Problem, state: State, edge: int, slot: int) -> None:
    """Fill an empty slot. Dense pair costs of its last edge go out in the same pass."""
    marginal, links = state.marginal, state.links[slot]
    if len(problem.dense):
        row, scale, shift = problem.dense[edge], problem.scale, problem.shift
        for other in range(len(marginal)):
            value = np.int64(row[other]) << shift if shift >= 0 else np.int64(row[other] * scale)
            marginal[other] += value - links[other]
            links[other] = value
    else:
        for pair in range(problem.starts[edge], problem.starts[edge + 1]):
            marginal[problem.partners[pair]] += problem.values[pair]
            links[problem.partners[pair]] = problem.values[pair]
    state.edges[slot], state.slot[edge] = edge, slot
    state.totals[COST] += marginal[edge]
    state.totals[BROKEN] += state.clashes[edge]
    for entry in range(problem.foe_starts[edge], problem.foe_starts[edge + 1]):
        foe, weight = np.uint32(problem.foes[entry]), state.weights[problem.numbers[entry]]
        state.clashes[foe] += 1
        state.penalty[foe] += weight
        links[foe] += weight


@subroutine(_nrt=False)
def note_if_best(state: State) -> None:
    totals = state.totals
    broken, cost = totals[BROKEN], totals[COST]
    if not broken:
        totals[LAST_FEASIBLE] = totals[MOVE]
    if broken < totals[BEST_BROKEN] or (broken == totals[BEST_BROKEN] and cost < totals[BEST_COST]):
        totals[BEST_BROKEN], totals[BEST_COST], totals[BEST_MOVE] = broken, cost, totals[MOVE]
        for slot in range(len(state.edges)):
            state.best[slot] = state.edges[slot]
