"""The master problem, a spanning tree under the rows' values, and the length of the next step.

The master also prices conflicts: a tree has at most one edge of a clique.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.conflicts import Lists, covering_cliques
from qmst_dist.bounds.lagrangian.kruskal import NO_EDGE, Workspace, cheapest_tree
from qmst_dist.bounds.lagrangian.problem import Problem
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
    #: How much longer a clique's step is than that of other multipliers.
    clique_weight: float = 1.0
    #: Iterations of levelling that may come first.
    levelling: int = 0
    #: Levelling ends when an iteration closes less than this share of the gap.
    least_gain: float = 0.0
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
        ("keeps_conflicts", bool),  # the latest master tree does
        ("converged", bool),
    ],
    align=True,
)
_SMALLEST_FACTOR, _LARGEST_FACTOR = 1e-4, 2.0
_SHRINK = 0.7
#: Rows of `Master.edges`: the weights of the best iteration without its constant, the running mean
#: of the master trees, and 1 for the edges of the latest.
BEST_WEIGHTS, MEAN, CHOSEN = range(3)
#: Rows of `Master.trees`: the latest, that of the best bound, and the cheapest without conflicts.
LATEST, AT_BEST, CHEAPEST = range(3)
#: Rows of `Master.prices`.
PRICE, _DIRECTION = range(2)


class Master(NamedTuple):
    #: One record, so that kernels can change it.
    progress: Array
    edges: Array
    trees: Array
    cliques: Lists
    prices: Array


def new_master(problem: Problem, tuning: Tuning) -> Master:
    cliques = covering_cliques(problem.rivals)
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
        cliques,
        np.zeros((2, len(cliques.starts) - 1)),
    )


@subroutine(_nrt=False)
def solve_master(master: Master, values: Array, constant: float, work: Workspace) -> float:
    """Find the tree and the bound. Returns the squared length of the cliques' direction."""
    state, weights, (starts, members) = master.progress[0], work.weights, master.cliques
    edges, trees, prices = master.edges, master.trees, master.prices
    for edge in range(len(weights)):
        weights[edge] = values[edge]
    for clique in range(len(starts) - 1):
        if prices[PRICE, clique]:
            constant -= prices[PRICE, clique]
            for entry in range(starts[clique], starts[clique + 1]):
                weights[members[entry]] += prices[PRICE, clique]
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
    return _aim_cliques(master)


@subroutine(_nrt=False)
def take_step(master: Master, cost: float, length: float, cap: float) -> None:
    """Note the latest tree's cost, find Polyak's step, and move the cliques' prices.

    `length` is the squared length of the whole direction.
    """
    state, prices, trees = master.progress[0], master.prices, master.trees
    if state.keeps_conflicts and cost < state.cheapest:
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
    # All prices together stay within the half of the exact range that is theirs.
    highest = np.floor(2.0**51 / max(len(master.cliques.items), 1))
    for clique in range(prices.shape[1]):
        price = prices[PRICE, clique] + step * state.clique_weight * prices[_DIRECTION, clique]
        prices[PRICE, clique] = np.floor(min(max(price, 0.0), highest))
    state.step = np.ceil(min(step, cap))


@subroutine(_nrt=False)
def _aim_cliques(master: Master) -> float:
    state, prices, (starts, members) = master.progress[0], master.prices, master.cliques
    share = max(state.fresh_share, 1 / state.iterations)
    length, state.keeps_conflicts = 0.0, True
    for clique in range(len(starts) - 1):
        excess = -1.0
        for entry in range(starts[clique], starts[clique + 1]):
            excess += master.edges[CHOSEN, members[entry]]
        state.keeps_conflicts &= excess <= 0
        if not prices[PRICE, clique]:
            excess = max(excess, 0.0)
        direction = prices[_DIRECTION, clique]
        direction += share * (excess - direction)
        prices[_DIRECTION, clique] = direction
        length += (1 - share) * direction * direction + share * excess * excess
    return length * state.clique_weight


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
