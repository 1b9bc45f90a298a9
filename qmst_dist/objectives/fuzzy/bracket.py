"""Dinkelbach's iteration for the most credible tree within a budget: what is known so far.

A tree's credibility is the greatest α at which its cost fits the budget. So a more credible tree
than the best one exists only if the crisp optimum just above the best credibility fits.
"""

from fractions import Fraction

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.roots import merged_graph
from qmst_dist.objectives.fuzzy.criteria import CURVED, HALF, Criterion, crisp_values, decimal
from qmst_dist.objectives.fuzzy.tree_cost import TreeCost
from qmst_dist.support.arrays import Tree
from qmst_dist.trees.spanning import minimum_tree

#: How far the proven ceiling may be from the credibility of an optimal tree.
_TOLERANCE = Fraction(1, 10**9)
#: The same for curved costs, whose limit from above is taken this far away.
_CURVED_TOLERANCE = Fraction(1, 10**6)
#: Allows for the rounding of crisp costs and bounds, as a share of the budget.
_ROUNDING = Fraction(1, 10**13)
#: A probe aims this many gaps above the budget, so that an equally weak bound still clears it.
_PROBE_GAPS = Fraction(5, 4)


class Bracket:
    """The most credible tree found, and a ceiling that no tree's credibility exceeds."""

    def __init__(self, instance: Instance, budget: float) -> None:
        assert instance.imprecise is not None
        self._instance, self._edges = instance, instance.imprecise.edges
        self._is_curved = bool(instance.imprecise.kinds_used & CURVED)
        self._budget = decimal(budget)
        #: A bound has to exceed this to show that no tree fits.
        self.limit = self._budget + _ROUNDING * abs(self._budget)
        self.tree: Tree | None = None
        self.total: TreeCost | None = None
        self.credibility = Fraction(0)
        self.ceiling = Fraction(1)

    @property
    def is_closed(self) -> bool:
        tolerance = _CURVED_TOLERANCE if self._is_curved else _TOLERANCE
        return self.tree is not None and self.ceiling - self.credibility <= tolerance

    @property
    def reported_ceiling(self) -> float:
        exact = self.is_closed and not self._is_curved
        return float(self.credibility if exact else max(self.ceiling, self.credibility))

    def offer_tree(self, tree: Tree, wins_ties: bool = False) -> bool:
        """Whether the tree is the first, or more credible than all before."""
        if self.tree is not None and np.array_equal(tree, self.tree):
            return False
        total = TreeCost(self._instance, tree)
        credibility = total.credibility(self._budget)
        improves = self.tree is None or credibility > self.credibility
        if improves or (wins_ties and credibility == self.credibility):
            self.tree, self.total, self.credibility = tree, total, credibility
        return improves

    def offer_bound(self, criterion: Criterion, bound: float) -> None:
        """No tree costs less than `bound` under the criterion."""
        alpha, room = criterion.alpha, self.limit - Fraction(bound)
        assert alpha is not None
        if room < 0:
            self.exclude(alpha)
        elif criterion.above and room < (rise := self._least_rise(alpha)):
            self.exclude(alpha + (_end_of_side(alpha) - alpha) * room / rise)

    def exclude(self, alpha: Fraction) -> None:
        """No tree is more credible than this."""
        self.ceiling = min(self.ceiling, alpha)

    def next_criterion(self) -> Criterion:
        if self.tree is None:
            return Criterion(HALF)
        return self._just_above(self.credibility)

    def tie_criterion(self) -> Criterion | None:
        """What is left to try once the crisp optimum at `next_criterion` is the budget itself.

        A tree whose cost does not rise at all on this side of ½ would tie there, and be more
        credible. It would still fit at the side's end.
        """
        return None if self._is_curved else Criterion(_end_of_side(self.credibility))

    def probe_criterion(self, bound: float | None) -> Criterion | None:
        """A higher α, at which a bound with the same gap as this one would lower the ceiling."""
        if bound is None or self.total is None:
            return None
        alpha = self.total.credibility(self._budget + _PROBE_GAPS * (self.limit - Fraction(bound)))
        # A round α keeps the crisp costs small whole numbers.
        alpha = Fraction(-(-alpha * 100 // 1), 100)
        return self._just_above(alpha) if self.credibility < alpha < self.ceiling else None

    def _just_above(self, alpha: Fraction) -> Criterion:
        if self._is_curved:
            return Criterion(min(alpha + _CURVED_TOLERANCE, 1 - _CURVED_TOLERANCE / 2))
        return Criterion(alpha, above=True)

    def _least_rise(self, alpha: Fraction) -> Fraction:
        """Every tree's cost rises by this much, evenly, from α to the end of its side of ½."""
        instance, edges = self._instance, self._edges
        low = crisp_values(edges, Criterion(alpha, above=True))
        rises = crisp_values(edges, Criterion(_end_of_side(alpha))) - low
        rises = np.maximum(rises - float(_ROUNDING) * np.abs(edges.parameters).max(axis=1), 0)
        return Fraction(float(rises[minimum_tree(*merged_graph(instance), rises)].sum()))


def _end_of_side(alpha: Fraction) -> Fraction:
    return HALF if alpha < HALF else Fraction(1)
