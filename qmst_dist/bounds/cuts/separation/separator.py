"""Running the separation routines that apply to an instance, and choosing among their cuts."""

from itertools import cycle

import numpy as np

from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import NO_ROWS, Inequalities, Point, assess, new_draft
from qmst_dist.bounds.cuts.separation.cliques import clique_cuts, product_cuts
from qmst_dist.bounds.cuts.separation.cycles import cycle_cuts, star_values, triangle_cuts
from qmst_dist.bounds.cuts.separation.odd_cycles import odd_cycle_cuts
from qmst_dist.bounds.cuts.separation.pair_graph import StandIns
from qmst_dist.bounds.cuts.separation.parity import parity_cuts
from qmst_dist.bounds.cuts.separation.subtours import subtour_cuts
from qmst_dist.bounds.cuts.separation.turns import turn_cuts
from qmst_dist.bounds.cuts.solver import Steps

#: A cut must be violated by this much.
_VIOLATION = 0.02
#: A flow may start at a vertex that has been dealt with, once its search has this many nodes.
#: Rounds take turns, since short searches are quick and long ones find the cuts round large sets.
_LONG_WAYS = (60, 200, 60, 2000)
_GREATEST_CLIQUE_WEIGHT, _CLIQUE_TRIES = 3, 2
#: How many cuts a round may add.
_CUTS_PER_VERTEX, _FEWEST_CUTS = 5, 100
_MOST_PARITY_ROWS = 1000
#: By the model.
_PARITY_SECONDS, _SECONDS_PER_TERM = 1e-3, 5e-8
_SECONDS_PER_ARC, _SECONDS_PER_PARTNER = 1e-6, 2e-7


def draft_capacity(edges: int) -> int:
    return min(200_000 + 100 * edges, 4_000_000)


class Separator:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        instance = formulation.instance
        is_linear = formulation.graph.vertex_key == instance.m
        self._wants_parity_cuts = is_linear and 0 < instance.rows.size <= _MOST_PARITY_ROWS
        self._stand_ins = StandIns(formulation)
        self._long_ways = cycle(_LONG_WAYS)
        self._draft = new_draft(draft_capacity(instance.m))

    def cuts(self, point: Point, rows: Inequalities | None = None) -> Steps[Inequalities]:
        """The deepest cuts that are found, each once. `rows` are given if the point is a vertex."""
        most = max(_FEWEST_CUTS, _CUTS_PER_VERTEX * self._formulation.instance.n)
        found = NO_ROWS
        for seconds in self._routines(point):
            if self._draft[0, 0]:
                written = Inequalities.from_draft(self._draft)
                found = found.followed_by(self._stand_ins.replaced(written))
            yield seconds
        if rows is not None and not found.size and self._wants_parity_cuts:
            found = parity_cuts(rows, point)
            yield _PARITY_SECONDS + _SECONDS_PER_TERM * len(rows.terms)
        violations, hashes = assess(found, point)
        kept = np.unique(hashes, return_index=True)[1]
        kept = kept[violations[kept] > _VIOLATION / 2]
        depths = violations[kept] / np.sqrt(1 + np.diff(found.starts)[kept])
        return found.take(kept[np.argsort(-depths, kind="stable")[:most]])

    def _routines(self, point: Point) -> Steps[None]:
        """Each step writes to the draft."""
        formulation, draft, values = self._formulation, self._draft, point.values
        graph, pairs = formulation.graph, self._stand_ins.pair_graph
        long_way = next(self._long_ways)
        if formulation.is_directed:
            stars = star_values(graph, point)
            turn_cuts(draft, graph, point, stars.used, _VIOLATION, long_way)
            yield 2 * _SECONDS_PER_ARC * len(graph.edges)
            cycle_cuts(draft, graph, stars, _VIOLATION)
            triangle_cuts(draft, graph, values, stars, _VIOLATION)
            values = self._stand_ins.extended(values, stars)
        else:
            subtour_cuts(draft, graph, values, _VIOLATION, long_way)
        yield _SECONDS_PER_ARC * min(len(graph.edges), 10 * formulation.instance.n)
        if not len(pairs.keys):
            return
        has_products = len(formulation.plain_pairs.costs) > 0
        if has_products:
            product_cuts(draft, pairs, values, _VIOLATION)
        weight = _GREATEST_CLIQUE_WEIGHT if has_products else 1
        clique_cuts(draft, pairs, values, weight, _CLIQUE_TRIES, _VIOLATION)
        yield _SECONDS_PER_PARTNER * len(pairs.keys) * weight / 2
        odd_cycle_cuts(draft, pairs, values, _VIOLATION)
        yield _SECONDS_PER_PARTNER * len(pairs.keys)
