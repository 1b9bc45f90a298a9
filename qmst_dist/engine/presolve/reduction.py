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


class Reduced(NamedTuple):
    """A connected instance whose trees are answers to the user's, at the same costs."""

    instance: Instance
    #: Each edge's position in the user's instance, ascending.
    kept: Array

    def to_original(self, tree: Tree) -> Tree:
        return self.kept[tree]

    def holds(self, tree: Tree) -> bool:
        """Whether all edges of a tree of the user's instance are left."""
        return bool(np.isin(tree, self.kept).all())

    def from_original(self, tree: Tree) -> Tree:
        """For a tree that it holds."""
        return np.searchsorted(self.kept, tree).astype(np.int32)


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
    return reduced_by(instance, *fixed_edges(instance))


def reduced_by(instance: Instance, chosen: Array, usable: Array) -> Reduced:
    """Merge the roots, delete the edges that are not usable, and turn the chosen into bridges.

    Rows name edges and not vertices, so a degree still counts the right edges afterwards.
    """
    n, ends = merged_graph(instance)
    if chosen.any():
        ends = _contracted(n, ends, np.flatnonzero(chosen))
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
