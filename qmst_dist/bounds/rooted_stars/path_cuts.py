"""Cuts which say that a path leads from the root to each vertex.

Take any set W of arcs, and a target. On the tree's path to the target, either the target's parent
arc is outside W, or some vertex has its parent arc outside W and a child arc in W. These cuts
imply the subtour and turn cuts. They are separated by a maximum flow from the root to the
target, which passes through each star's states as far as their weights allow.
"""

import numpy as np

from qmst_dist.bounds import flows
from qmst_dist.bounds.rooted_stars.graph import Stars
from qmst_dist.bounds.rooted_stars.inequalities import Buffer, add_term, end_row
from qmst_dist.support.arrays import Array, plain_int
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit

_EMPTY = 1e-4
#: A flow may start at an earlier target once its search has reached this many nodes.
_LONG_WAY = 40
#: So many vertices of a cut, from its target on, would mostly give that cut again.
_COVERED = 20


def separate_paths(
    stars: Stars,
    states: Array,
    is_inside: Array,
    targets: Array,
    least_violation: float,
    buffer: Buffer,
) -> None:
    """A flow starts at the root, outside the region, or at an earlier target that is far away."""
    states = states.compress(states["weight"] > _EMPTY)
    links = 2 * len(states) + int(np.bitwise_count(states["children"]).sum())
    _separate(stars, states, links, is_inside, targets, 1 - least_violation, buffer)


@kernel
def _separate(
    stars: Stars,
    states: Array,
    links: int,
    is_inside: Array,
    targets: Array,
    wanted: float,
    buffer: Buffer,
) -> None:
    """Node s is the arc to slot s's vertex from its neighbour. The vertices and states follow."""
    arcs, n = len(stars.neighbours), len(is_inside)
    network = flows.new_network(arcs + n + len(states) + 1, links)
    _connect(stars, states, is_inside, network)
    is_covered, marks = np.zeros(n, np.bool_), np.zeros(n, np.int64)
    for target in targets:
        if not is_covered[target]:
            size = flows.supply(network, arcs + target, wanted, plain_int(_LONG_WAY))
            flows.undo_flows(network)
            if size:
                count = _add_cut(stars, target, size, network, marks, buffer)
                for place in range(min(count, _COVERED)):
                    is_covered[network.queue[place]] = True
        for slot in range(stars.starts[target], stars.starts[target + 1]):
            arc = stars.starts[stars.neighbours[slot]] + stars.mates[slot]
            network.roles[arc] = max(network.roles[arc], flows.FAR_SOURCE)


@subroutine(_nrt=False)
def _connect(stars: Stars, states: Array, is_inside: Array, network: flows.Network) -> None:
    arcs, source = len(stars.neighbours), len(network.roles) - 1
    unlimited, closed = np.float64(flows.UNLIMITED), np.float64(0)
    network.roles[source] = flows.SOURCE
    for arc in range(arcs):
        if not is_inside[stars.neighbours[arc]]:
            network.roles[arc] = flows.SOURCE
    for place in range(len(states)):
        state, node = states[place], arcs + len(is_inside) + place
        first, rest = stars.starts[state.vertex], state.children
        parent = source if state.vertex == stars.root else first + state.parent
        flows.connect(network, parent, node, state.weight, closed)
        flows.connect(network, node, arcs + plain_int(state.vertex), unlimited, closed)
        while rest:
            slot = first + lowest_bit(rest)
            child = stars.starts[stars.neighbours[slot]] + stars.mates[slot]
            flows.connect(network, node, child, unlimited, closed)
            rest &= rest - 1


@subroutine(_nrt=False)
def _add_cut(
    stars: Stars, target: int, size: int, network: flows.Network, marks: Array, buffer: Buffer
) -> int:
    """W has the arcs that were reached, and the unused ones between their tails.

    Returns the number of those tails, with the target. They are left at the front of the queue.
    """
    queue, seen, links, count = network.queue, network.seen, network.first, 0
    search = seen[queue[0]]
    for place in range(size):
        node = queue[place]
        vertex = stars.neighbours[node] if node < len(stars.neighbours) else target
        if marks[vertex] != search:
            marks[vertex], queue[count] = search, vertex
            count += 1
    for place in range(count):
        vertex = queue[place]
        first = stars.starts[vertex]
        degree = stars.starts[vertex + 1] - first
        parents, children = (vertex == stars.root) << degree, 0
        for slot in range(degree):
            inward, other = first + slot, stars.neighbours[first + slot]
            outward, is_within = stars.starts[other] + stars.mates[inward], marks[other] == search
            comes_in = seen[inward] == search or (
                is_within and (links[inward] < 0 or other == target)
            )
            goes_out = seen[outward] == search or (is_within and links[outward] < 0)
            parents |= (not comes_in and vertex != stars.root) << slot
            children |= (goes_out and other != stars.root) << slot
        if parents and (children or vertex == target):
            add_term(buffer, vertex, parents, children * (vertex != target), 1)
    end_row(buffer, np.float64(1))
    return count
