"""The tabu search's data, and the swap that keeps them up to date."""

from typing import NamedTuple

import numpy as np

from qmst_dist.arrays import Array, Tree, frozen
from qmst_dist.compiled import kernel, subroutine
from qmst_dist.instance import Instance
from qmst_dist.pair_costs import SparsePairs, as_sparse
from qmst_dist.search.sparse.graph import largest_gain, scale_for, scaled

#: Places in `State.totals`. Costs are in the problem's integer units.
COST, BROKEN, BEST_COST, MOVE, LAST_FEASIBLE, RUN_BEST, RUN_BEST_MOVE = range(7)
NONE = 2**62


class Problem(NamedTuple):
    """Costs are multiplied by `scale` and cut to integers, so that running sums never drift."""

    ends: Array
    costs: Array
    scale: float
    #: The pair costs: a matrix that is not scaled yet, or, if that is empty, compressed rows.
    dense: Array
    starts: Array
    partners: Array
    values: Array
    greatest_pair: int
    #: Edge e conflicts with `foes[foe_starts[e]:foe_starts[e + 1]]`, in the conflicts `numbers`.
    foe_starts: Array
    foes: Array
    numbers: Array
    #: A conflict's weight never passes this, at which no saving makes up for breaking it.
    heaviest: int


class State(NamedTuple):
    #: The tree's edges by slot, and by edge its slot or −1.
    edges: Array
    slot: Array
    #: By vertex, the slots on its path to the root, as bits. A cycle is the xor of two rows.
    paths: Array
    #: By edge: its cost plus its pair costs with the tree, and the weight of its conflicts with it.
    gain: Array
    penalty: Array
    #: [slot, edge]: the pair cost of the two, plus the weight of their conflict.
    links: Array
    weights: Array
    #: By edge: the greatest weight of its conflicts, and the move until which it stays put.
    top_weight: Array
    tabu: Array
    totals: Array
    best: Array
    #: Scratch, by slot and by word of `paths`.
    saving: Array
    cycle: Array


def make_problem(instance: Instance) -> Problem:
    conflicts, gain = instance.rules.conflicts, largest_gain(instance)
    scale = scale_for(16 * instance.n * gain)
    if isinstance(instance.pairs, SparsePairs):
        dense, rows = frozen(np.zeros((0, 0), np.int8)), instance.pairs
    else:
        dense, rows = instance.pairs, as_sparse(np.zeros((1, 1), np.int8))
    order = np.argsort(conflicts.ravel(), kind="stable")
    return Problem(
        instance.ends,
        scaled(instance.costs, scale),
        scale,
        dense,
        rows.starts,
        rows.partners,
        scaled(rows.values, scale),
        int(instance.pair_range[1] * scale),
        np.searchsorted(conflicts.ravel()[order], np.arange(instance.m + 1)),
        conflicts.ravel()[order ^ 1].astype(np.uint32),
        (order // 2).astype(np.uint32),
        int(8 * gain * scale) or 2**61 // (2 * instance.n),
    )


def blank_state(instance: Instance) -> State:
    n, m, words = instance.n, instance.m, (instance.n + 62) // 64
    totals = np.zeros(7, np.int64)
    totals[BEST_COST] = NONE
    return State(
        edges=np.zeros(n - 1, np.int32),
        slot=np.zeros(m, np.int32),
        paths=np.zeros((n, words), np.uint64),
        gain=np.zeros(m, np.int64),
        penalty=np.zeros(m, np.int64),
        links=np.zeros((n - 1, m), np.int64),
        weights=np.zeros(len(instance.rules.conflicts), np.int64),
        top_weight=np.zeros(m, np.int64),
        tabu=np.zeros(m, np.int64),
        totals=totals,
        best=np.zeros(n - 1, np.int32),
        saving=np.zeros(n - 1, np.int64),
        cycle=np.zeros(words, np.uint64),
    )


def load(problem: Problem, state: State, tree: Tree) -> None:
    """Continue from this tree, with the weights as they are."""
    state.slot[:], state.gain[:], state.edges[:] = -1, problem.costs, tree
    for array in (state.paths, state.penalty, state.tabu):
        array.fill(0)
    state.totals[[COST, BROKEN, RUN_BEST, RUN_BEST_MOVE]] = 0, 0, NONE, state.totals[MOVE]
    _fill(problem, state, np.zeros(len(state.paths), np.bool_))


@kernel(_nrt=False)
def _fill(problem: Problem, state: State, reached: Array) -> None:
    reached[0], count = True, 1
    while count < len(reached):
        for slot in range(len(state.edges)):
            edge = state.edges[slot]
            above, below = problem.ends[edge, 0], problem.ends[edge, 1]
            if reached[above] == reached[below]:
                continue
            if reached[below]:
                above, below = below, above
            for word in range(len(state.cycle)):
                state.paths[below, word] = state.paths[above, word]
            state.paths[below, slot >> 6] |= np.uint64(1) << np.uint64(slot & 63)
            reached[below] = True
            count += 1
            _put(problem, state, np.int64(edge), slot, False)
    note_if_best(state)


@subroutine(_nrt=False)
def swap(problem: Problem, state: State, entering: int, slot: int) -> None:
    paths, cycle = state.paths, state.cycle
    word, bit = slot >> 6, np.uint64(1) << np.uint64(slot & 63)
    for place in range(len(cycle)):
        cycle[place] = paths[problem.ends[entering, 0], place] ^ paths[problem.ends[entering, 1], place]
    # The paths that crossed the leaving edge now go round the cycle, and keep the slot's bit.
    cycle[word] ^= bit
    for vertex in range(len(paths)):
        crossed = np.uint64(0) - np.uint64(paths[vertex, word] & bit != 0)
        for place in range(len(cycle)):
            paths[vertex, place] ^= cycle[place] & crossed
    leaving = state.edges[slot]
    state.slot[leaving] = -1
    state.totals[COST] -= state.gain[leaving]
    for entry in range(problem.foe_starts[leaving], problem.foe_starts[leaving + 1]):
        foe, weight = problem.foes[entry], state.weights[problem.numbers[entry]]
        state.penalty[foe] -= weight
        state.links[slot, foe] -= weight
        state.totals[BROKEN] -= state.slot[foe] >= 0
    _put(problem, state, entering, slot, True)


@subroutine(_nrt=False)
def _put(problem: Problem, state: State, edge: int, slot: int, replacing: bool) -> None:
    """Put an edge in a slot, whose links, if `replacing`, hold the last edge's pair costs."""
    gain, links = state.gain, state.links[slot]
    if not replacing:
        for other in range(len(gain)):
            links[other] = 0
    if len(problem.dense):
        row, scale = problem.dense[edge], problem.scale
        for other in range(len(gain)):
            value = np.int64(row[other] * scale)
            gain[other] += value - links[other]
            links[other] = value
    else:
        if replacing:
            leaving = state.edges[slot]
            for pair in range(problem.starts[leaving], problem.starts[leaving + 1]):
                gain[problem.partners[pair]] -= problem.values[pair]
                links[problem.partners[pair]] = 0
        for pair in range(problem.starts[edge], problem.starts[edge + 1]):
            gain[problem.partners[pair]] += problem.values[pair]
            links[problem.partners[pair]] = problem.values[pair]
    state.edges[slot], state.slot[edge] = edge, slot
    state.totals[COST] += gain[edge]
    for entry in range(problem.foe_starts[edge], problem.foe_starts[edge + 1]):
        foe, weight = problem.foes[entry], state.weights[problem.numbers[entry]]
        state.penalty[foe] += weight
        links[foe] += weight
        state.totals[BROKEN] += state.slot[foe] >= 0


@subroutine(_nrt=False)
def note_if_best(state: State) -> None:
    totals = state.totals
    if totals[BROKEN]:
        return
    totals[LAST_FEASIBLE] = totals[MOVE]
    if totals[COST] < totals[RUN_BEST]:
        totals[RUN_BEST], totals[RUN_BEST_MOVE] = totals[COST], totals[MOVE]
    if totals[COST] < totals[BEST_COST]:
        totals[BEST_COST] = totals[COST]
        for slot in range(len(state.edges)):
            state.best[slot] = state.edges[slot]
