"""Choosing the edge to branch on: by pseudocosts where they are reliable, else by trials."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.relaxation import Relaxation
from qmst_dist.bounds.cuts.solver import Steps
from qmst_dist.bounds.cuts.trials import Trials
from qmst_dist.exact.cuts.pseudocosts import WITH, WITHOUT, Pseudocosts
from qmst_dist.support.arrays import Array

#: An edge's pseudocosts are trusted after this many observations on each side.
_RELIABLE = 8
#: Trials end after this many edges, or this many in a row that are not the best so far.
_MOST_TRIED, _LOOKAHEAD = 12, 4
_TRIAL_ITERATIONS = 40
_FRACTIONAL = 1e-3


class Child(NamedTuple):
    edge: int
    side: int
    lower: Array
    upper: Array
    bound: float


def branch(relaxation: Relaxation, pseudocosts: Pseudocosts) -> Steps[list[Child]]:
    """Two children that share out the node's trees."""
    fractions, undecided = relaxation.fractions, relaxation.upper & ~relaxation.lower
    edges = np.flatnonzero(undecided & (np.abs(fractions - 0.5) < 0.5 - _FRACTIONAL))
    if not len(edges) or relaxation.value == -math.inf:
        # The solvers could not tell the trees apart, or gave no answer.
        return _children(relaxation, int(np.where(undecided, fractions, -1).argmax()))
    gap, trials = relaxation.gap, None
    scores = _score(pseudocosts.rises(edges, fractions[edges]), gap)
    is_reliable = pseudocosts.counts[:, edges].min(axis=0) >= _RELIABLE
    best: list[Child] = []
    best_score, misses, tried = -math.inf, 0, 0
    for at in np.argsort(-scores, kind="stable"):
        if is_reliable[at] and scores[at] <= best_score:
            misses += 1
        else:
            children, score = _children(relaxation, int(edges[at])), scores[at]
            if not is_reliable[at]:
                trials = trials or (yield from relaxation.trials())
                rises = yield from _try(relaxation, trials, children, pseudocosts)
                score, tried = _score(rises, gap), tried + 1
            if max(child.bound for child in children) >= relaxation.cutoff:
                return children
            # A score that is not a number must not leave the node without children.
            misses = 0 if score > best_score or not best else misses + 1
            if not misses:
                best, best_score = children, score
        if misses >= _LOOKAHEAD or tried >= _MOST_TRIED:
            break
    return best


def _children(relaxation: Relaxation, edge: int) -> list[Child]:
    children = []
    for side in (WITHOUT, WITH):
        lower, upper = relaxation.lower.copy(), relaxation.upper.copy()
        lower[edge] = upper[edge] = side
        bound = relaxation.bound if relaxation.propagator.propagate(lower, upper) else math.inf
        children.append(Child(edge, side, lower, upper, bound))
    return children


def _try(
    relaxation: Relaxation, trials: Trials, children: list[Child], pseudocosts: Pseudocosts
) -> Steps[Array]:
    """Raise the children's bounds in place. Returns the rises that the trials suggest."""
    rises = np.full(2, relaxation.gap)
    for edge, side, lower, upper, bound in list(children):
        if bound < math.inf:
            value, proven = yield from trials.run(lower, upper, _TRIAL_ITERATIONS)
            children[side] = children[side]._replace(bound=max(bound, proven))
            rises[side] = min(value - relaxation.value, rises[side])
            pseudocosts.record(edge, side, relaxation.fractions[edge], rises[side])
    return rises


def _score(rises: Array, gap: float) -> Array:
    return rises.clip(1e-4 * gap, gap).prod(axis=0)
