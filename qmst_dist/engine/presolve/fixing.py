"""The edges that the side constraints force into or out of every tree."""

import numpy as np

from qmst_dist.engine.presolve import infeasibility
from qmst_dist.engine.presolve.infeasibility import Infeasible
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import describe_row
from qmst_dist.model.roots import components, merged_graph
from qmst_dist.support.arrays import Array
from qmst_dist.trees.blocks import bridges
from qmst_dist.trees.spanning import greedy_forest

#: A chain of implications can be as long as the graph, and branching finds the rest.
_MOST_ROUNDS = 30
_MOST_ROWS_NAMED = 4


def fixed_edges(instance: Instance) -> tuple[Array, Array]:
    """Masks of the edges that every feasible tree has, and of those that one may have."""
    n, ends = merged_graph(instance)
    chosen = np.zeros(instance.m, bool)
    usable = ends[:, 0] != ends[:, 1]
    infeasibility.require_connected(instance, usable, "the graph is disconnected")
    rules = instance.rules
    if len(rules.required) or len(rules.forbidden):
        _apply_rules(instance, chosen, usable)
        infeasibility.require_connected(instance, usable, "the rules disconnect the graph")
    if instance.rows.size:
        infeasibility.require_possible_rows(instance, chosen, usable)
        _propagate_rows(instance, n, ends, chosen, usable)
        infeasibility.require_possible_rows(instance, chosen, usable)
    return chosen, usable


def _apply_rules(instance: Instance, chosen: Array, usable: Array) -> None:
    required, forbidden, conflicts = instance.rules
    chosen[required] = True
    rivals = conflicts[chosen[conflicts[:, ::-1]]]
    forest = greedy_forest(*merged_graph(instance), required.copy())
    closes = "closes a cycle of required edges"
    if len(instance.roots) > 1:
        closes += ", or a path of them between two roots"
    for edges, fault in (
        (np.intersect1d(required, forbidden), "is both required and forbidden"),
        (np.intersect1d(required, rivals), "is required, and conflicts with another required edge"),
        (np.setdiff1d(required, forest), f"is required, and {closes}"),
    ):
        if len(edges):
            raise Infeasible(f"the edge {instance.edge_labels(edges[0])} {fault}")
    usable[rivals] = usable[forbidden] = False


def _propagate_rows(instance: Instance, n: int, ends: Array, chosen: Array, usable: Array) -> None:
    """Alternate between what the rows imply and what a spanning tree does."""
    rows, conflicts = instance.rows, instance.rules.conflicts
    entry_rows, involved = rows.row_of_each_entry, np.zeros(rows.size, bool)

    def infeasible(fault: str) -> Infeasible:
        names = [describe_row(instance, row) for row in np.flatnonzero(involved)[:_MOST_ROWS_NAMED]]
        if (others := int(involved.sum()) - len(names)) > 0:
            names.append(f"{others} more")
        return Infeasible(f"{fault}, given {' and '.join(names)}" if names else fault)

    for _ in range(_MOST_ROUNDS):
        chosen |= bridges(n, ends, usable)
        usable[conflicts[chosen[conflicts[:, ::-1]]]] = False
        group = components(n, ends[chosen])
        usable &= chosen | (group[ends[:, 0]] != group[ends[:, 1]])
        free = usable & ~chosen
        broken, inside, outside = rows.implications(chosen, free)
        if len(broken):
            involved[broken[0]] = False
            raise infeasible(f"no tree can keep {describe_row(instance, int(broken[0]))}")
        involved[entry_rows[rows.forcing_entries(chosen, free)]] = True
        chosen[inside], usable[outside] = True, False
        if (contradictory := np.flatnonzero(chosen & ~usable)).size:
            edge = instance.edge_labels(contradictory[0])
            raise infeasible(f"the edge {edge} is both needed and ruled out")
        if n - (components(n, ends[chosen]).max() + 1) < chosen.sum():
            raise infeasible("the edges that are needed close a cycle")
        if components(n, ends[usable]).max():
            raise infeasible("the edges that may be chosen do not connect the graph")
        if not len(inside) and not len(outside):
            return
