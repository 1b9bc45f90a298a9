"""A subgradient step of the star relaxation, which makes the stars agree with the master tree.

A loose pair, whose edges x and y are not adjacent, is replaced by a linear underestimator:
t(x + y − 1) for 0 ≤ t ≤ cost, or tx + (cost − t)y for cost ≤ t ≤ 0.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.kruskal import Workspace
from qmst_dist.bounds.lagrangian.master import CHOSEN, LATEST, Master, solve_master, take_step
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.bounds.lagrangian.sparse_subproblems import Halves
from qmst_dist.bounds.lagrangian.stars import DIRECTION, REWARD, TAKEN, Stars
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine


class LoosePairs(NamedTuple):
    #: (k, 2).
    edges: Array
    costs: Array
    tilts: Array
    directions: Array


@kernel(_nrt=False)
def step_stars(
    problem: Problem,
    master: Master,
    halves: Halves,
    stars: Stars,
    loose: LoosePairs,
    values: Array,
    work: Workspace,
    from_rows: bool,
) -> None:
    """One iteration from solved stars or, with `from_rows`, from Gilmore–Lawler's `values`."""
    state, chosen = master.progress[0], master.edges[CHOSEN]
    constant = np.float64(0) if from_rows else _collect(problem.costs, stars, loose, values)
    length = solve_master(master, values, constant, work)
    if state.value == np.inf:
        return
    cost = 0.0
    for edge in master.trees[LATEST]:
        cost += problem.costs[edge]
        for entry in range(halves.starts[edge], halves.starts[edge + 1]):
            cost += halves.units[entry] * chosen[halves.partners[entry]]
    if from_rows:
        take_step(master, cost, np.inf, problem.cap)
        return
    length += _aim(stars, loose, chosen, max(state.fresh_share, 1 / state.iterations))
    take_step(master, cost, length, problem.cap)
    for slot, edge in enumerate(stars.incident.items):
        cap = problem.cap * (1 + halves.starts[edge + 1] - halves.starts[edge])
        reward = stars.slots[REWARD, slot] + np.rint(state.step * stars.slots[DIRECTION, slot])
        stars.slots[REWARD, slot] = min(max(reward, -cap), cap)
    for pair, limit in enumerate(loose.costs):
        tilt = loose.tilts[pair] + np.rint(state.step * loose.directions[pair])
        loose.tilts[pair] = min(max(tilt, min(limit, 0.0)), max(limit, 0.0))


@subroutine(_nrt=False)
def _collect(costs: Array, stars: Stars, loose: LoosePairs, values: Array) -> float:
    """Fill in the master's weights, and return its constant."""
    constant = 0.0
    for edge in range(len(values)):
        values[edge] = costs[edge]
    for value in stars.values:
        constant += value
    for slot, edge in enumerate(stars.incident.items):
        values[edge] += stars.slots[REWARD, slot]
    for pair, cost in enumerate(loose.costs):
        tilt = loose.tilts[pair]
        values[loose.edges[pair, 0]] += tilt
        values[loose.edges[pair, 1]] += tilt if cost >= 0 else cost - tilt
        constant -= max(tilt, 0.0)
    return constant


@subroutine(_nrt=False)
def _aim(stars: Stars, loose: LoosePairs, chosen: Array, share: float) -> float:
    """Blend the subgradient into the directions, and return a squared length."""
    length = 0.0
    for slot, edge in enumerate(stars.incident.items):
        slope = chosen[edge] - stars.slots[TAKEN, slot]
        direction = (1 - share) * stars.slots[DIRECTION, slot] + share * slope
        stars.slots[DIRECTION, slot] = direction
        length += (1 - share) * direction * direction + share * slope * slope
    for pair, cost in enumerate(loose.costs):
        first, second = chosen[loose.edges[pair, 0]], chosen[loose.edges[pair, 1]]
        slope = first + second - 1 if cost >= 0 else first - second
        if loose.tilts[pair] == (max(cost, 0.0) if slope > 0 else min(cost, 0.0)):
            slope = 0.0
        direction = (1 - share) * loose.directions[pair] + share * slope
        loose.directions[pair] = direction
        length += (1 - share) * direction * direction + share * slope * slope
    return length
