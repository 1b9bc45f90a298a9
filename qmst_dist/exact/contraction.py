"""From a node's fixings to a smaller network: edges in are contracted, edges out deleted."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.semidefinite.swaps import WITHOUT, cheapest_swaps, swap_scratch
from qmst_dist.bounds.units import Network
from qmst_dist.exact.nodes import FREE, IN, OUT
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array, Tree, frozen
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.spanning import find_set, join_sets, reset_sets


class Subproblem(NamedTuple):
    #: Connected, without bridges, and perhaps a single vertex.
    network: Network
    #: What the chosen edges cost among themselves.
    constant: float
    #: The positions, in the whole instance, of the network's edges and of the chosen ones.
    edges: Array
    chosen: Array
    #: For each vertex of the whole instance, the network's vertex that holds it.
    places: Array
    #: The positions of the network's rows among the whole instance's.
    rows: Array

    def whole_tree(self, tree: Tree) -> Tree:
        return np.concatenate((self.chosen, self.edges[tree])).astype(np.int32)


def contracted(whole: Network, conflicts: Array, fixings: Array) -> Subproblem | None:
    """None if no tree fits. Adds to `fixings` what conflicts, rows, cycles and bridges imply."""
    places, leader = np.empty((2, whole.n), np.int32)
    while True:
        n = _propagate(whole.ends, conflicts, fixings, leader, places)
        if not n:
            return None
        if whole.rows.size:
            broken, inside, outside = whole.rows.implications(fixings == IN, fixings == FREE)
            if len(broken):
                return None
            if len(inside) or len(outside):
                # An edge that is forced both ways breaks a row in the next round.
                fixings[inside], fixings[outside] = IN, OUT
                continue
        edges = (fixings == FREE).nonzero()[0]
        ends = frozen(places.take(whole.ends.take(edges, axis=0)))
        rises = np.empty((2, len(edges)))
        if cheapest_swaps(ends, np.zeros(len(edges)), swap_scratch(n), rises):
            return None
        bridges = edges[rises[WITHOUT] == np.inf]
        if not len(bridges):
            break
        fixings[bridges] = IN
    chosen = (fixings == IN).nonzero()[0]
    rows, binding = _binding_rows(whole.rows, fixings)
    network = Network(n, ends, np.empty(len(edges)), np.empty((len(edges), len(edges))), rows)
    constant = _gather(whole.costs, whole.pairs, edges, chosen, network.costs, network.pairs)
    return Subproblem(network, constant, edges, chosen, places, binding)


def _binding_rows(rows: Rows, fixings: Array) -> tuple[Rows, Array]:
    """The rows that the free edges can still exceed, over those edges, and their positions."""
    if not rows.size:
        return rows, np.empty(0, np.intp)
    states, owners = fixings[rows.edges], rows.row_of_each_entry
    limits = rows.limits - rows.totals(rows.amounts * (states == IN))
    is_binding = rows.totals(np.maximum(rows.amounts, 0) * (states == FREE)) > limits
    kept = (states == FREE) & is_binding[owners]
    lengths = np.bincount(owners[kept], minlength=rows.size)[is_binding]
    positions = np.cumsum(fixings == FREE) - 1
    restricted = Rows(
        frozen(np.append(0, lengths.cumsum()), np.int64),
        frozen(positions[rows.edges[kept]], np.int32),
        frozen(rows.amounts[kept]),
        frozen(limits[is_binding]),
    )
    return restricted, is_binding.nonzero()[0]


@kernel(_nrt=False)
def _propagate(ends: Array, conflicts: Array, fixings: Array, leader: Array, places: Array) -> int:
    """Delete the rivals of chosen edges, and loops. Returns the vertices left, or 0 on a clash."""
    for conflict in range(len(conflicts)):
        for side in range(2):
            if fixings[conflicts[conflict, side]] == IN:
                if fixings[conflicts[conflict, 1 - side]] == IN:
                    return 0
                fixings[conflicts[conflict, 1 - side]] = OUT
    reset_sets(leader)
    for edge in range(len(ends)):
        if fixings[edge] == IN and not join_sets(leader, ends[edge, 0], ends[edge, 1]):
            return 0
    count = 0
    for vertex in range(len(leader)):
        if leader[vertex] == vertex:
            places[vertex] = count
            count += 1
    for vertex in range(len(leader)):
        places[vertex] = places[find_set(leader, leader[vertex])]
    for edge in range(len(ends)):
        if fixings[edge] == FREE and places[ends[edge, 0]] == places[ends[edge, 1]]:
            fixings[edge] = OUT
    return count


@kernel(_nrt=False)
def _gather(
    costs: Array, pairs: Array, edges: Array, chosen: Array, new_costs: Array, new_pairs: Array
) -> float:
    """Pairs with a chosen edge become edge costs. Returns the chosen edges' own cost."""
    for row in range(len(edges)):
        edge = edges[row]
        new_costs[row] = costs[edge]
        for place in range(len(chosen)):
            new_costs[row] += pairs[edge, chosen[place]]
        for column in range(len(edges)):
            new_pairs[row, column] = pairs[edge, edges[column]]
    constant = 0.0
    for place in range(len(chosen)):
        constant += costs[chosen[place]]
        for earlier in range(place):
            constant += pairs[chosen[place], chosen[earlier]]
    return constant
