"""Tabu search through trees that may break conflicts, each at the price of its own weight.

A conflict's weight rises while the tree breaks it, and all weights fade. So the search keeps
crossing the border of the feasible trees, and the conflicts that matter come to weigh most.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from qmst_dist.arrays import Array
from qmst_dist.compiled import kernel, subroutine
from qmst_dist.search.conflicts.state import BROKEN, MOVE, NONE, Problem, State, note_if_best, swap
from qmst_dist.trees.randomness import random_below


class Tuning(NamedTuple):
    #: What a move adds to the weight of each conflict that it leaves broken.
    step: int
    #: An edge that left stays out, and one that entered stays in, for up to this many moves.
    tenure_out: int
    tenure_in: int


@kernel(_nrt=False)
def make_moves(problem: Problem, state: State, tuning: Tuning, random: Array, moves: int) -> int:
    """Returns how many of the moves ended in a tree that keeps the rules."""
    feasible = 0
    for _ in range(moves):
        state.totals[MOVE] += 1
        move = state.totals[MOVE]
        entering, slot = _best_swap(problem, state, random)
        if entering >= 0:
            state.tabu[state.edges[slot]] = move + 1 + random_below(random, tuning.tenure_out)
            state.tabu[entering] = move + random_below(random, tuning.tenure_in)
            swap(problem, state, entering, slot)
            note_if_best(state)
        if state.totals[BROKEN]:
            _raise_weights(problem, state, tuning.step)
        else:
            feasible += 1
    return feasible


@subroutine(_nrt=False)
def _best_swap(problem: Problem, state: State, random: Array) -> tuple[int, int]:
    """The entering edge and the slot, or −1 if all swaps are tabu. Ties go by a random start."""
    move, m, top = state.totals[MOVE], len(state.gain), -NONE
    for slot in range(len(state.edges)):
        edge = np.uint32(state.edges[slot])
        free = state.tabu[edge] < move
        state.saving[slot] = state.gain[edge] + state.penalty[edge] if free else -NONE
        top = max(top, state.saving[slot])
    top += problem.greatest_pair
    best, best_edge, best_slot = NONE // 2, -1, -1
    start = random_below(random, m)
    for count in range(m):
        edge = np.uint64(start + count if start + count < m else start + count - m)
        price = state.gain[edge] + state.penalty[edge]
        hopeless = price - min(state.penalty[edge], state.top_weight[edge]) - top >= best
        if hopeless or state.slot[edge] >= 0 or state.tabu[edge] >= move:
            continue
        first, second = np.uint32(problem.ends[edge, 0]), np.uint32(problem.ends[edge, 1])
        for word in range(len(state.cycle)):
            bits = state.paths[first, word] ^ state.paths[second, word]
            while bits:
                place = np.uint64(64 * word) + trailing_zeros(bits)
                bits &= bits - np.uint64(1)
                change = price - state.saving[place] - state.links[place, edge]
                if change < best:
                    best, best_edge, best_slot = change, np.int64(edge), np.int64(place)
    return best_edge, best_slot


@subroutine(_nrt=False)
def _raise_weights(problem: Problem, state: State, step: int) -> None:
    for edge in state.edges:
        for entry in range(problem.foe_starts[edge], problem.foe_starts[edge + 1]):
            foe, number = problem.foes[entry], problem.numbers[entry]
            if state.slot[foe] < 0 or foe < edge:
                continue
            rise = min(step, problem.heaviest - state.weights[number])
            state.weights[number] += rise
            for one, other in ((np.int64(edge), np.int64(foe)), (np.int64(foe), np.int64(edge))):
                state.penalty[one] += rise
                state.links[state.slot[other], one] += rise
                state.top_weight[one] = max(state.top_weight[one], state.weights[number])


@kernel(_nrt=False)
def fade_weights(problem: Problem, state: State, share: float) -> None:
    """Take this share off every weight."""
    for edge in range(len(state.gain)):
        slot, top = state.slot[edge], 0
        for entry in range(problem.foe_starts[edge], problem.foe_starts[edge + 1]):
            foe, weight = problem.foes[entry], state.weights[problem.numbers[entry]]
            loss = np.int64(weight * share)
            top = max(top, weight - loss)
            if slot >= 0:
                state.penalty[foe] -= loss
                state.links[slot, foe] -= loss
        state.top_weight[edge] = top
    for number in range(len(state.weights)):
        state.weights[number] -= np.int64(state.weights[number] * share)
