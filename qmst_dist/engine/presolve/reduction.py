"""The reduced instance: a spanning tree problem whose only constraints are conflicts and rows."""

from typing import NamedTuple

import numpy as np

from qmst_dist.engine.presolve.fixing import fixed_edges
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.stored_pairs import vouched_for
from qmst_dist.model.constraints import Rules
from qmst_dist.model.roots import components, merged_graph
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.trees.blocks import bridges
from qmst_dist.trees.spanning import greedy_forest


class Reduced(NamedTuple):
    """A connected instance whose trees are answers to the user's, at the same costs."""

    instance: Instance
    #: Each edge's position in the user's instance, ascending.
    kept: Array
    #: The edges that can take the place of dominated ones, the best first.
    replacements: Array = frozen([], np.int32)

    def to_original(self, tree: Tree) -> Tree:
        return self.kept[tree]

    def from_original(self, tree: Tree) -> Tree:
        """For a feasible tree. Edges that were deleted are exchanged for cheaper ones."""
        left = np.searchsorted(self.kept, tree[np.isin(tree, self.kept)]).astype(np.int32)
        if len(left) == len(tree):
            return left
        order = np.concatenate([left, self.replacements])
        return greedy_forest(self.instance.n, self.instance.ends, order)


def unreduced(instance: Instance) -> Reduced:
    """For the integer programs, which state every constraint themselves and trust no presolve.

    Only the roots are merged. An edge between two roots keeps its position, so it is forbidden
    and given other ends.
    """
    n, ends = merged_graph(instance)
    rules, loops = instance.rules, np.flatnonzero(ends[:, 0] == ends[:, 1])
    if len(loops):
        ends = ends.copy()
        ends[loops] = 0, 1
        rules = rules._replace(forbidden=np.union1d(rules.forbidden, loops))
    kept = np.arange(instance.m if n > 1 else 0, dtype=np.int32)
    if n == 1:
        is_kept = not len(rules.required) and (instance.rows.limits >= 0).all()
        rows = Rows.from_scipy(np.empty((1, 0)), np.array([0 if is_kept else -1]))
        pairs = pair_costs.restricted(instance.pairs, kept)
        return Reduced(
            Instance((0,), ends[:0], instance.costs[:0], pairs, presolved_rows=rows), kept
        )
    bare = Instance(
        tuple(range(n)), ends, instance.costs, instance.pairs, rules, presolved_rows=instance.rows
    )
    return Reduced(bare, kept)


def presolve(instance: Instance) -> Reduced:
    """Keep every feasible tree, and remove roots, required and forbidden edges.

    Raises `Infeasible` where a simple cause shows that there is no tree.
    """
    chosen, usable = fixed_edges(instance)
    # Contracting a bridge would only raise a degree. Checkpoints of instances without rows have
    # all required edges contracted.
    spared = bridges(*merged_graph(instance), usable) if instance.rows.size else ~chosen
    return reduced_by(instance, chosen, usable, chosen & ~spared)


def reduced_by(instance: Instance, chosen: Array, usable: Array, contracted: Array) -> Reduced:
    """Merge the roots, delete the edges that are not usable, and turn the chosen into bridges.

    The chosen edges that are not `contracted` are bridges already. Rows name edges and not
    vertices, so a degree still counts the right edges afterwards.
    """
    n, ends = merged_graph(instance)
    if contracted.any():
        ends = _contracted(n, ends, np.flatnonzero(contracted))
    usable = usable & (ends[:, 0] != ends[:, 1])
    kept = np.flatnonzero(usable).astype(np.int32)
    conflicts, rows = instance.rules.conflicts, instance.rows
    if rows.size:
        free = np.flatnonzero(usable & ~chosen)
        rows = rows.restricted(instance.m, free, np.flatnonzero(chosen))
        rows = rows._replace(edges=frozen(np.searchsorted(kept, free[rows.edges]), np.int32))
    pairs = instance.pairs if usable.all() else pair_costs.restricted(instance.pairs, kept)
    reduced = Instance(
        tuple(range(n)),
        ends[kept],
        instance.costs[kept],
        vouched_for(pairs),
        Rules(conflicts=np.searchsorted(kept, conflicts[usable[conflicts].all(axis=1)])),
        presolved_rows=rows,
    )
    return Reduced(reduced, kept)


def _contracted(n: int, ends: Array, chosen: Array) -> Array:
    """Ends for which each group of vertices joined by chosen edges acts as its first vertex.

    The group's other vertices hang from that one by the chosen edges, which so stay in every
    tree with their costs. Edges within a group become loops.
    """
    group = components(n, ends[chosen])
    hub = np.unique(group, return_index=True)[1][group]
    ends = hub[ends]
    hanging = np.flatnonzero(hub != np.arange(n))
    # A group has as many chosen edges as hanging vertices, so sorting by group pairs them up.
    edges = chosen[np.argsort(ends[chosen, 0], kind="stable")]
    ends[edges, 1] = hanging[np.argsort(hub[hanging], kind="stable")]
    return ends
