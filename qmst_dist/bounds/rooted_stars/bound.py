"""The rooted stars as the solver sees them: where they suit, their needs, and a bounder."""

import numpy as np

from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.bounds.rooted_stars.director import Director, pass_seconds
from qmst_dist.bounds.rooted_stars.region import RegionSolver
from qmst_dist.bounds.star_search import MOST_SLOTS
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import SparsePairs

METHOD = "rooted-stars"
#: They suit pair costs with up to this many partners for each edge, on average.
_MOST_PARTNERS = 150
_LEAST_ROUNDS = 12


class RootedStarBound:
    """A `Bounder` that solves the regions in turn. An iteration is a round of them all.

    >>> instance = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4], 1 - np.eye(3))
    >>> round(RootedStarBound(instance).advance(20, float("inf")).bound, 3)
    5.0
    """

    def __init__(self, instance: Instance) -> None:
        self.director, self._solver = Director(instance), RegionSolver(instance)

    def advance(self, iterations: int, incumbent_cost: float) -> BoundReport:
        report = BoundReport(-np.inf, 0, False)
        while report.iterations < iterations and not report.converged:
            partition, effort = self.director.begin_round(workers=1)
            answers = {
                number: self._solver.solve(partition.region(number), effort)
                for number in partition.numbers
            }
            latest = self.director.end_round(partition, answers)
            report = BoundReport(
                latest.bound,
                report.iterations + 1,
                latest.converged or latest.bound >= incumbent_cost,
                latest.trees or report.trees,
            )
        return report


def suits(instance: Instance) -> bool:
    """Whether the pair costs are few for each edge, or lie mostly between edges that meet."""
    degrees, entries, m = np.bincount(instance.ends.ravel()), _pair_entries(instance), instance.m
    if not entries or 2 * m > MOST_SLOTS * instance.n:
        return False
    meeting = int(degrees @ (degrees - 1))
    return entries <= max(min(_MOST_PARTNERS, m / 2) * m, 1.2 * meeting)


def needs(instance: Instance) -> Needs:
    degrees = np.bincount(instance.ends.ravel())
    cells = int(degrees @ np.minimum(degrees, MOST_SLOTS))
    entries = _pair_entries(instance) + 2 * len(instance.rules.conflicts)
    loose = max(entries - cells + 2 * instance.m, 0)
    terms = 20 * instance.m + min(8 * loose, 200 * instance.m) + len(instance.rows.edges)
    terms += 2 * loose * (instance.pair_range[0] < 0) + 4 * len(instance.rules.conflicts)
    memory = 250 * terms + 40 * cells + 100 * entries + 150 * loose
    return Needs(memory, pass_seconds(terms, 6 * instance.m, 30) + 2e-8 * entries, _LEAST_ROUNDS)


def warm_up(instance: Instance) -> None:
    """Load or compile the kernels. Those for loose pairs are among them, since most need them."""
    square = [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)]
    sample = Instance.from_arrays(square, range(5), 1 - np.eye(5), conflicts=[(0, 2)])
    RootedStarBound(sample).advance(5, np.inf)


def _pair_entries(instance: Instance) -> int:
    pairs = instance.pairs
    return len(pairs.values) if isinstance(pairs, SparsePairs) else int(np.count_nonzero(pairs))
