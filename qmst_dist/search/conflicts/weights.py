"""The conflicts' weights: each rises while the tree breaks it, and all fade.

So the search keeps crossing the border of the feasible trees, and the conflicts that matter come
to weigh most.
"""

import numpy as np

from qmst_dist.search.conflicts.problem import Problem
from qmst_dist.search.conflicts.state import BROKEN, LAST_FEASIBLE, MOVE, State
from qmst_dist.support.kernels import subroutine

_MOVES_BETWEEN_FADES = 100
_FADE = 0.1
#: While no feasible tree turns up, weights fade less, and rise up to this many times faster.
_FADE_WHEN_LOST, _GREATEST_HASTE, _MOVES_TO_HASTEN = 0.01, 8, 1000


@subroutine(_nrt=False)
def adapt_weights(problem: Problem, state: State, step: int) -> None:
    move = state.totals[MOVE]
    lost_for = move - state.totals[LAST_FEASIBLE]
    if state.totals[BROKEN]:
        _raise_broken(problem, state, step * min(1 + lost_for // _MOVES_TO_HASTEN, _GREATEST_HASTE))
    if move % _MOVES_BETWEEN_FADES == 0:
        _fade(problem, state, _FADE_WHEN_LOST if lost_for > _MOVES_BETWEEN_FADES else _FADE)


@subroutine(_nrt=False)
def _raise_broken(problem: Problem, state: State, step: int) -> None:
    for edge in state.edges:
        if not state.clashes[edge]:
            continue
        for entry in range(problem.foe_starts[edge], problem.foe_starts[edge + 1]):
            foe, number = problem.foes[entry], problem.numbers[entry]
            if state.slot[foe] < 0 or foe < edge:
                continue
            rise = min(step, problem.heaviest - state.weights[number])
            state.weights[number] += rise
            for one, other in ((edge, foe), (foe, edge)):
                state.penalty[one] += rise
                state.links[state.slot[other], one] += rise
                state.top_weight[one] = max(state.top_weight[one], state.weights[number])


@subroutine(_nrt=False)
def _fade(problem: Problem, state: State, share: float) -> None:
    for edge in range(len(state.marginal)):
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
