"""Running the separation routines that apply to an instance, and choosing among their cuts."""

import numpy as np

from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import Inequalities, Point, assess, new_draft
from qmst_dist.bounds.cuts.separation.cliques import clique_cuts, product_cuts
from qmst_dist.bounds.cuts.separation.cycles import cycle_cuts, star_values, triangle_cuts
from qmst_dist.bounds.cuts.separation.odd_cycles import odd_cycle_cuts
from qmst_dist.bounds.cuts.separation.subtours import subtour_cuts
from qmst_dist.bounds.cuts.separation.turns import turn_cuts

#: A cut must be violated by this much.
_VIOLATION = 0.02
_GREATEST_CLIQUE_WEIGHT = 3
_CUTS_PER_VERTEX = 2.0
_FEWEST_CUTS = 100
_USE_ODD = 1


def draft_capacity(edges: int) -> int:
    return 200_000 + 100 * edges


class Separator:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        self._draft = new_draft(draft_capacity(formulation.instance.m))

    def cuts(self, point: Point) -> Inequalities:
        """The deepest cuts that are found, each once."""
        self._find(point)
        found = Inequalities.from_draft(self._draft)
        violations, hashes = assess(found, point)
        rows = np.unique(hashes, return_index=True)[1]
        rows = rows[violations[rows] > _VIOLATION / 2]
        depths = violations[rows] / np.sqrt(1 + np.diff(found.starts)[rows])
        most = max(_FEWEST_CUTS, int(_CUTS_PER_VERTEX * self._formulation.instance.n))
        return found.take(rows[np.argsort(-depths, kind="stable")[:most]])

    def _find(self, point: Point) -> None:
        formulation, draft, values = self._formulation, self._draft, point.values
        graph, pairs = formulation.graph, formulation.pair_graph
        if formulation.is_directed:
            stars = star_values(graph, point)
            turn_cuts(draft, graph, point, stars.used, _VIOLATION)
            cycle_cuts(draft, graph, stars, _VIOLATION)
            triangle_cuts(draft, graph, values, stars, _VIOLATION)
        else:
            subtour_cuts(draft, graph, values, _VIOLATION)
        has_products = len(formulation.plain_pairs.costs) > 0
        if has_products:
            product_cuts(draft, pairs, values, _VIOLATION)
        if len(pairs.keys):
            weight = _GREATEST_CLIQUE_WEIGHT if has_products else 1
            clique_cuts(draft, pairs, values, weight, _VIOLATION)
            if _USE_ODD:
                odd_cycle_cuts(draft, pairs, values, _VIOLATION)
