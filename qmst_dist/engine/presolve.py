"""Removing required and forbidden edges, so that the algorithms meet no rules but conflicts."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.constraints import Rules
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.trees.spanning import greedy_forest

_MOST_COMPONENTS_NAMED = 10
_MOST_VERTICES_NAMED = 12


class Infeasible(Exception):
    """No tree exists, for the reason in the message."""


class Reduced(NamedTuple):
    """A connected instance with the same trees at the same costs, and none of the user's text."""

    instance: Instance
    #: Each edge's position in the user's instance, ascending.
    kept: Array

    def to_original(self, tree: Tree) -> Tree:
        return self.kept[tree]

    def from_original(self, tree: Tree) -> Tree:
        """For a tree that keeps the rules."""
        return np.searchsorted(self.kept, tree).astype(np.int32)


def unreduced(instance: Instance) -> Reduced:
    """For the integer programs, which state every rule themselves and trust no presolve."""
    bare = Instance(
        tuple(range(instance.n)), instance.ends, instance.costs, instance.pairs, instance.rules
    )
    return Reduced(bare, np.arange(instance.m, dtype=np.int32))


def presolve(instance: Instance) -> Reduced:
    """Delete the edges that cannot be chosen, and turn the required ones into bridges."""
    _require_connected(instance, instance.ends, "the graph is disconnected")
    usable, ends = np.ones(instance.m, dtype=bool), instance.ends
    rules = instance.rules
    if len(rules.required) or len(rules.forbidden):
        usable = _usable_edges(instance)
        _require_connected(instance, ends[usable], "the rules disconnect the graph")
        ends = _contract_required(instance)
        usable &= ends[:, 0] != ends[:, 1]
    kept = np.flatnonzero(usable).astype(np.int32)
    conflicts = np.searchsorted(kept, rules.conflicts[usable[rules.conflicts].all(axis=1)])
    reduced = Instance(
        tuple(range(instance.n)),
        frozen(ends[kept], np.int32),
        frozen(instance.costs[kept]),
        instance.pairs if usable.all() else pair_costs.restricted(instance.pairs, kept),
        Rules(conflicts=frozen(conflicts, np.int32)),
    )
    return Reduced(reduced, kept)


def _usable_edges(instance: Instance) -> Array:
    required, forbidden, conflicts = instance.rules
    usable = np.ones(instance.m, dtype=bool)
    usable[conflicts[np.isin(conflicts[:, ::-1], required)]] = False
    for edges, fault in (
        (np.intersect1d(required, forbidden), "is both required and forbidden"),
        (required[~usable[required]], "is required, and conflicts with another required edge"),
        (
            np.setdiff1d(required, greedy_forest(instance.n, instance.ends, required.copy())),
            "is required, and closes a cycle of required edges",
        ),
    ):
        if len(edges):
            raise Infeasible(f"the edge {instance.edge_labels(edges[0])} {fault}")
    usable[forbidden] = False
    return usable


def _contract_required(instance: Instance) -> Array:
    """Ends for which each group of vertices joined by required edges acts as its first vertex.

    The group's other vertices hang from that one by the required edges, which so stay in every
    tree with their costs. Edges within a group become loops.
    """
    required = instance.rules.required
    group = _components(instance.n, instance.ends[required])
    hub = np.unique(group, return_index=True)[1][group]
    ends = hub[instance.ends]
    hanging = np.flatnonzero(hub != np.arange(instance.n))
    # A group has as many required edges as hanging vertices, so sorting by group pairs them up.
    edges = required[np.argsort(ends[required, 0], kind="stable")]
    ends[edges, 1] = hanging[np.argsort(hub[hanging], kind="stable")]
    return ends


def _components(n: int, ends: Array) -> Array:
    graph = scipy.sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(n, n))
    return connected_components(graph, directed=False)[1]


def _require_connected(instance: Instance, ends: Array, fault: str) -> None:
    component = _components(instance.n, ends)
    sizes = np.bincount(component)
    if len(sizes) == 1:
        return
    names = []
    for number in np.argsort(sizes, kind="stable")[:_MOST_COMPONENTS_NAMED]:
        vertices = np.flatnonzero(component == number)
        shown = ", ".join(str(instance.labels[v]) for v in vertices[:_MOST_VERTICES_NAMED])
        rest = len(vertices) - _MOST_VERTICES_NAMED
        names.append(f"{{{shown}{f' and {rest} more' if rest > 0 else ''}}}")
    if len(sizes) > len(names):
        names.append(f"and {len(sizes) - len(names)} larger or equal ones")
    raise Infeasible(f"{fault}; its {len(sizes)} components are {', '.join(names)}")
