"""Fixing edges by the convex bound, before the other dense bounds take over."""

import numpy as np

from qmst_dist.bounds.convex.relaxation import ConvexRelaxation
from qmst_dist.bounds.semidefinite.swaps import WITH, WITHOUT
from qmst_dist.exact.branching import DenseExplorer
from qmst_dist.exact.contraction import contracted
from qmst_dist.exact.enumeration import is_tiny
from qmst_dist.exact.explorer import Expansion
from qmst_dist.exact.nodes import IN, OUT, Method, Node, packed, unpacked

#: With fewer edges the diagonal is smaller and the bound better, so fixing is repeated while it
#: removes this share of them.
_WORTH_REPEATING = 0.05


class ConvexExplorer(DenseExplorer):
    def _expand(self, node: Node) -> Expansion:
        if node.method != Method.UNDECIDED:
            return (yield from super()._expand(node))
        fixings = unpacked(node.fixings, self._instance.m)
        sub = contracted(self._whole, self._instance.rules.conflicts, fixings)
        if sub is None or sub.network.n == 1 or is_tiny(sub.network):
            return (yield from super()._expand(node))
        relaxation = ConvexRelaxation(sub.network)
        for seconds in relaxation.steps():
            self._offer(sub, relaxation.tree)
            yield seconds, sub.constant + np.ceil(relaxation.bound)
        barred = sub.constant + np.ceil(relaxation.edge_bounds()) > self._limit
        if barred.all(axis=0).any():
            return []
        node = self._raised(node, sub.constant + np.ceil(relaxation.bound))
        if barred.sum() < _WORTH_REPEATING * len(sub.edges):
            return (yield from super()._expand(node))
        fixings[sub.edges[barred[WITH]]] = OUT
        fixings[sub.edges[barred[WITHOUT]]] = IN
        return [node._replace(fixings=packed(fixings))]
