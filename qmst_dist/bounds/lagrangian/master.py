"""The master problem, a spanning tree under the rows' values, and the length of the next step.

The master also dualises the side constraints: the rows, and that a tree has at most one edge of
a clique of conflicts.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.constraints import Constraints, constraints_of
from qmst_dist.bounds.lagrangian.kruskal import NO_EDGE, Workspace, cheapest_tree
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine


class Tuning(NamedTuple):
    #: Polyak's factor at the start.
    factor: float = 1.0
    #: Iterations without progress after which the factor shrinks.
    patience: int = 20
    #: What it is multiplied by after each better bound.
    growth: float = 1.05
    #: The share of the latest subgradient in the directions that average them.
    fresh_share: float = 0.15
    #: How much longer a side constraint's step is than that of other multipliers.
    constraint_weight: float = 1.0
    #: Iterations of levelling that may come first.
    levelling: int = 0
    #: Levelling ends when an iteration closes less than this share of the gap.
    least_progress: float = 0.0
    #: Subgradient steps follow the levelling.
    takes_steps: bool = True


#: Costs are in the problem's units.
_PROGRESS = np.dtype(
    [
        *Tuning.__annotations__.items(),
        ("iterations", int),
        ("value", float),  # of the latest master tree
        ("best", float),  # the bound
        ("incumbent", float),  # the caller's best cost
        ("cheapest", float),  # the cost of the tree CHEAPEST
        ("step", float),  # the latest; 0 while levelling
        ("recent", float),  # the highest value since the factor shrank
        ("stalled", int),
        ("is_feasible", bool),  # the latest master tree keeps the side constraints
        ("converged", bool),
    ],
    align=True,
)
_SMALLEST_FACTOR, _LARGEST_FACTOR = 1e-4, 2.0
_SHRINK = 0.7
#: Rows of `Master.edges`: the weights of the best iteration without its constant, the running mean
#: of the master trees, and 1 for the edges of the latest.
BEST_WEIGHTS, MEAN, CHOSEN = range(3)
#: Rows of `Master.trees`: the latest, that of the best bound, and the cheapest feasible one.
LATEST, AT_BEST, CHEAPEST = range(3)
#: Rows of `Master.multipliers`.
VALUE, _DIRECTION = range(2)


class Master(NamedTuple):
    #: One record, so that kernels can change it.
    progress: Array
    edges: Array
    trees: Array
    constraints: Constraints
    multipliers: Array


def new_master(problem: Problem, rows: Rows, tuning: Tuning) -> Master:
    constraints = constraints_of(problem.rivals, rows, problem.n / max(len(problem.costs), 1))
    progress = np.zeros(1, _PROGRESS)
    start = {
        "best": -np.inf,
        "recent": -np.inf,
        "incumbent": np.inf,
        "cheapest": np.inf,
        **tuning._asdict(),
    }
    for name, value in start.items():
        progress[name] = value
    return Master(
        progress,
        np.zeros((3, len(problem.costs))),
        np.full((3, problem.n - 1), -1, np.int32),
        constraints,
        np.zeros((2, len(constraints.limits))),
    )


@subroutine(_nrt=False)
def solve_master(master: Master, values: Array, constant: float, work: Workspace) -> float:
    """Find the tree and the bound. Returns the squared length of the constraints' direction."""
    state, weights, edges, trees = master.progress[0], work.weights, master.edges, master.trees
    starts, members, amounts, limits, margins, _, _ = master.constraints
    for edge in range(len(weights)):
        weights[edge] = values[edge]
    for row in range(len(limits)):
        multiplier, margin = master.multipliers[VALUE, row], margins[row]
        if multiplier:
            constant -= np.ceil(multiplier * limits[row]) + margin
            for entry in range(starts[row], starts[row + 1]):
                weights[members[entry]] += np.floor(multiplier * amounts[entry]) - margin
    state.value = constant + cheapest_tree(work, NO_EDGE, trees[LATEST])
    state.iterations += 1
    _adapt_factor(master)
    if state.value > state.best:
        state.best = state.value
        for edge in range(len(weights)):
            edges[BEST_WEIGHTS, edge] = weights[edge]
        for place in range(trees.shape[1]):
            trees[AT_BEST, place] = trees[LATEST, place]
    state.converged = state.factor < _SMALLEST_FACTOR or state.value == np.inf
    if state.value == np.inf:
        return 0.0

    share = max(1 / state.iterations, 0.03)
    for edge in range(len(weights)):
        edges[MEAN, edge] *= 1 - share
        edges[CHOSEN, edge] = 0
    for edge in trees[LATEST]:
        edges[MEAN, edge] += share
        edges[CHOSEN, edge] = 1
    return _aim_multipliers(master)


@subroutine(_nrt=False)
def take_step(master: Master, cost: float, length: float, cap: float) -> None:
    """Note the latest tree's cost, find Polyak's step, and move the constraints' multipliers.

    `length` is the squared length of the whole direction.
    """
    state, multipliers, trees = master.progress[0], master.multipliers, master.trees
    if state.is_feasible and cost < state.cheapest:
        state.cheapest = cost
        for place in range(trees.shape[1]):
            trees[CHEAPEST, place] = trees[LATEST, place]
    target = min(state.incumbent, state.cheapest)
    if target == np.inf:
        target = state.best + max(cost - state.best, cap * trees.shape[1] / 50)
    state.converged |= state.best >= target
    state.step = 0
    if state.converged or state.levelling:
        return
    step = state.factor * (target - state.value) / max(length, 0.1)
    highest, step_sizes = master.constraints.highest_multiplier, master.constraints.step_sizes
    for row in range(len(step_sizes)):
        move = step * state.constraint_weight * step_sizes[row] * multipliers[_DIRECTION, row]
        multipliers[VALUE, row] = np.floor(min(max(multipliers[VALUE, row] + move, 0.0), highest))
    state.step = np.ceil(min(step, cap))


@subroutine(_nrt=False)
def _aim_multipliers(master: Master) -> float:
    state, multipliers = master.progress[0], master.multipliers
    starts, members, amounts, limits, _, step_sizes, _ = master.constraints
    share = max(state.fresh_share, 1 / state.iterations)
    length, state.is_feasible = 0.0, True
    for row in range(len(limits)):
        excess = -limits[row]
        for entry in range(starts[row], starts[row + 1]):
            excess += amounts[entry] * master.edges[CHOSEN, members[entry]]
        state.is_feasible &= excess <= 0
        if not multipliers[VALUE, row]:
            excess = max(excess, 0.0)
        direction = multipliers[_DIRECTION, row]
        direction += share * (excess - direction)
        multipliers[_DIRECTION, row] = direction
        length += step_sizes[row] * ((1 - share) * direction * direction + share * excess * excess)
    return length * state.constraint_weight


@subroutine(inline="always")
def _adapt_factor(master: Master) -> None:
    state = master.progress[0]
    state.stalled += 1
    if state.value > state.best and state.step:
        state.factor = min(state.factor * state.growth, _LARGEST_FACTOR)
    if state.value > state.recent:
        state.recent, state.stalled = state.value, 0
    elif state.stalled >= state.patience:
        state.factor, state.recent, state.stalled = state.factor * _SHRINK, state.value, 0
