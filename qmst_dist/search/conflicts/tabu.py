"""Tabu search through trees that may break conflicts, each penalised by its own weight."""

from typing import NamedTuple

import numpy as np

from qmst_dist.search.conflicts.problem import Problem
from qmst_dist.search.conflicts.state import (
    BROKEN,
    COST,
    LEVELS,
    MOVE,
    NONE,
    State,
    note_if_best,
    swap,
)
from qmst_dist.search.conflicts.weights import adapt_weights
from qmst_dist.search.oscillation import oscillate, relief
from qmst_dist.search.row_penalties import VIOLATED, RowPenalties, move_rows, penalty_change
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit
from qmst_dist.trees.randomness import random_below


class Tuning(NamedTuple):
    #: The spread of the marginal costs among the edges that compete for a place in a good tree.
    spread: int
    #: What a move adds, at least, to the weight of each conflict that it leaves broken.
    step: int
    #: An edge that left stays out, and one that entered stays in, for up to this many moves.
    tenure_out: int
    tenure_in: int


@kernel(_nrt=False)
def make_moves(
    problem: Problem,
    state: State,
    rows: RowPenalties | None,
    tuning: Tuning,
    random: Array,
    moves: int,
) -> None:
    fineness = LEVELS / max(tuning.spread, problem.greatest_pair)
    for _ in range(moves):
        state.totals[MOVE] += 1
        move = state.totals[MOVE]
        top = _grade_slots(state, rows, fineness)
        start = random_below(random, len(state.marginal))
        entering, slot = _best_swap(
            problem, state, rows, top + problem.greatest_pair, fineness, start
        )
        if entering >= 0:
            state.tabu[state.edges[slot]] = move + 1 + random_below(random, tuning.tenure_out)
            state.tabu[entering] = move + random_below(random, tuning.tenure_in)
            if rows is not None:
                leaving, violated = state.edges[slot], rows.tally[VIOLATED]
                move_rows(rows, entering, leaving)
                state.totals[BROKEN] += rows.tally[VIOLATED] - violated
                state.totals[COST] += rows.shift[leaving] - rows.shift[entering]
            swap(problem, state, entering, slot)
            note_if_best(state)
        adapt_weights(problem, state, tuning.step)
        if rows is not None:
            oscillate(rows, state.marginal, move)


@subroutine(_nrt=False)
def _grade_slots(state: State, rows: RowPenalties | None, fineness: float) -> int:
    """Fill `saving` and `levels` for the edges that are free to leave. Returns the top saving."""
    move, levels, top = state.totals[MOVE], state.levels, -NONE
    for slot in range(len(state.edges)):
        edge = np.uint32(state.edges[slot])
        free = state.tabu[edge] < move
        state.saving[slot] = state.marginal[edge] + state.penalty[edge] if free else -NONE
        if rows is not None:
            state.saving[slot] += np.int64(relief(rows, edge)) if free else 0
        top = max(top, state.saving[slot])
    for word in range(len(levels)):
        for level in range(LEVELS):
            levels[word, level] = 0
        for slot in range(64 * word, min(64 * word + 64, len(state.edges))):
            if state.saving[slot] > -NONE:
                levels[word, _level(top - state.saving[slot], fineness)] |= 1 << (slot & 63)
        for level in range(1, LEVELS):
            levels[word, level] |= levels[word, level - 1]
    return top


@subroutine(_nrt=False, forceinline=True)
def _level(shortfall: int, fineness: float) -> np.uint32:
    return np.uint32(min(shortfall * fineness, LEVELS - 1.0))


@subroutine(_nrt=False)
def _best_swap(
    problem: Problem,
    state: State,
    rows: RowPenalties | None,
    reach: int,
    fineness: float,
    start: int,
) -> tuple[int, int]:
    """The entering edge and the slot, or −1 if all swaps are tabu. Ties go to edges from `start`.

    No swap saves more than `reach` plus the weight of one conflict of the entering edge.
    """
    move, marginal, paths = state.totals[MOVE], state.marginal, state.paths
    best, choice = NONE // 2, (np.int64(-1), np.int64(-1))
    for low, high in ((start, len(marginal)), (0, start)):
        for edge in range(np.uint64(low), np.uint64(high)):
            if marginal[edge] >= best + reach:
                continue
            added_cost = marginal[edge] + state.penalty[edge]
            slack = best + reach + min(state.penalty[edge], state.top_weight[edge]) - added_cost
            if slack <= 0 or state.slot[edge] >= 0 or state.tabu[edge] >= move:
                continue
            first, second = np.uint32(problem.ends[edge, 0]), np.uint32(problem.ends[edge, 1])
            level = _level(slack, fineness)
            for word in range(len(paths)):
                bits = (paths[word, first] ^ paths[word, second]) & state.levels[word, level]
                while bits:
                    slot = np.uint64(64 * word + lowest_bit(bits))
                    bits &= bits - 1
                    change = added_cost - state.saving[slot] - state.links[slot, edge]
                    if rows is not None:
                        if change >= best:
                            continue
                        leaving = np.uint32(state.edges[slot])
                        change += state.saving[slot] - marginal[leaving] - state.penalty[leaving]
                        change += np.int64(penalty_change(rows, edge, leaving))
                    if change < best:
                        best, choice = change, (np.int64(edge), np.int64(slot))
    return int(choice[0]), int(choice[1])
