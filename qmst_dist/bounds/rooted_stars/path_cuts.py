"""Cuts which say that a path leads from the root to each vertex.

Take any set W of arcs, and a target. On the tree's path to the target, either the target's parent
arc is outside W, or some vertex has its parent arc outside W and a child arc in W. These cuts
imply the subtour and turn cuts. They are separated by a maximum flow from the target towards the
root, which passes through each star's states as far as their weights allow.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.graph import Stars
from qmst_dist.bounds.rooted_stars.inequalities import Buffer, add_term, end_row
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit

_EMPTY = 1e-4
#: So many arcs away is far.
_REACH = 4
#: So many vertices of a cut, from its target on, would mostly give that cut again.
_COVERED = 20
#: Nodes that the searches may visit in all, for each target.
_VISITS_PER_TARGET = 3000

_NODE = np.dtype(
    [(name, np.int32) for name in ("first", "seen", "via", "depth", "vertex")], align=True
)
_LINK = np.dtype([("head", np.int32), ("next", np.int32), ("room", np.float32)], align=True)
_VERTEX = np.dtype(
    [(name, np.int32) for name in ("first", "last", "target", "depth", "cut", "covered", "done")],
    align=True,
)


class _Network(NamedTuple):
    """Node s is the arc to slot s's vertex from its neighbour. The states follow."""

    nodes: Array
    #: Links 2i and 2i + 1 are each other's reverse.
    links: Array
    vertices: Array
    queue: Array
    #: The links that carry flow.
    used: Array


def separate_paths(
    stars: Stars,
    states: Array,
    is_inside: Array,
    targets: Array,
    least_violation: float,
    buffer: Buffer,
) -> None:
    """A flow ends at the root, outside the region, or at an earlier target that is far away."""
    states = states.compress(states["weight"] > _EMPTY)
    size = len(stars.neighbours) + len(states)
    links = np.empty(2 * (len(states) + int(np.bitwise_count(states["children"]).sum())) + 2, _LINK)
    nodes, vertices = np.zeros(size, _NODE), np.zeros(len(is_inside), _VERTEX)
    network = _Network(
        nodes, links, vertices, np.empty(size, np.int32), np.empty(len(links), np.int32)
    )
    _separate(stars, states, is_inside, targets, least_violation, network, buffer)


@kernel(_nrt=False)
def _separate(
    stars: Stars,
    states: Array,
    is_inside: Array,
    targets: Array,
    least_violation: float,
    network: _Network,
    buffer: Buffer,
) -> None:
    nodes, links, vertices, _, used = network
    _build(stars, states, network)
    search, visits = np.int64(0), 0
    for target in targets:
        visits -= _VISITS_PER_TARGET
        flow, count = 0.0, 0
        while (
            flow < 1 - least_violation and not vertices[target].covered and visits < 20 * len(nodes)
        ):
            search += 1
            size, end = _search(stars, is_inside, target, search, network)
            visits += size
            if end < 0:
                _add_cut(stars, target, search, size, network, buffer)
                break
            amount, node = np.float32(1), end
            while nodes[node].via:
                amount = min(amount, links[nodes[node].via].room)
                node = links[nodes[node].via ^ 1].head
            node = end
            while nodes[node].via:
                link = nodes[node].via
                if links[link | 1].room == 0 and count < len(used):
                    used[count] = link | 1
                    count += 1
                links[link].room -= amount
                links[link ^ 1].room += amount
                node = links[link ^ 1].head
            flow += amount
        for place in range(count):
            links[used[place] ^ 1].room += links[used[place]].room
            links[used[place]].room = 0
        vertices[target].done = 1


@subroutine(_nrt=False)
def _build(stars: Stars, states: Array, network: _Network) -> None:
    """Link 0 stands for none. The root's states lead to its first slot, which no arc needs."""
    nodes, links, vertices, _, _ = network
    arcs, count = len(stars.neighbours), 2
    for place in range(len(states)):
        state, node = states[place], arcs + place
        vertex, first = vertices[state.vertex], stars.starts[state.vertex]
        vertex.first, vertex.last = vertex.first or node, node + 1
        nodes[node].vertex = state.vertex
        tail, head, room = node, first + state.parent * (state.vertex != stars.root), state.weight
        nodes[head].vertex, rest = state.vertex, state.children
        while True:
            for start, end, capacity in ((tail, head, room), (head, tail, 0.0)):
                links[count].head, links[count].room = end, capacity
                links[count].next, nodes[start].first = nodes[start].first, count
                count += 1
            if not rest:
                break
            slot = first + lowest_bit(rest)
            tail, head, room = stars.starts[stars.neighbours[slot]] + stars.mates[slot], node, 4.0
            nodes[tail].vertex, rest = stars.neighbours[slot], rest & (rest - 1)


@subroutine(_nrt=False)
def _search(
    stars: Stars, is_inside: Array, target: int, search: int, network: _Network
) -> tuple[int, int]:
    """Breadth first. Returns the number of nodes in the queue, and a flow's end or −1."""
    nodes, links, vertices, queue, _ = network
    size = head = 0
    for node in range(vertices[target].first, vertices[target].last):
        nodes[node].seen, nodes[node].via, nodes[node].depth, queue[size] = search, 0, 0, node
        size += 1
    while head < size:
        node, head = queue[head], head + 1
        if node < len(stars.neighbours):
            tail = stars.neighbours[node]
            vertex = vertices[tail]
            if vertex.target != target + 1:
                vertex.target, vertex.depth = target + 1, nodes[node].depth
            is_far = vertex.done and vertex.depth >= 2 * _REACH
            if is_far or nodes[node].vertex == stars.root or not is_inside[tail]:
                return size, np.int64(node)
        link = nodes[node].first
        while link:
            other = nodes[links[link].head]
            if links[link].room > _EMPTY and other.seen != search:
                other.seen, other.via, other.depth = search, link, nodes[node].depth + 1
                queue[size] = links[link].head
                size += 1
            link = links[link].next
    return size, -1


@subroutine(_nrt=False)
def _add_cut(
    stars: Stars, target: int, search: int, size: int, network: _Network, buffer: Buffer
) -> None:
    """W has the arcs that were reached, and the unused ones between their tails."""
    nodes, _, vertices, queue, _ = network
    count = 0
    for place in range(size):
        node = queue[place]
        vertex = stars.neighbours[node] if node < len(stars.neighbours) else target
        if vertices[vertex].cut != search:
            vertices[vertex].cut, queue[count] = search, vertex
            count += 1
    for place in range(count):
        vertex = queue[place]
        vertices[vertex].covered |= place < _COVERED
        first = stars.starts[vertex]
        degree = stars.starts[vertex + 1] - first
        parents, children = (vertex == stars.root) << degree, 0
        for slot in range(degree):
            other = stars.neighbours[first + slot]
            inward, outward = (
                nodes[first + slot],
                nodes[stars.starts[other] + stars.mates[first + slot]],
            )
            is_within = vertices[other].cut == search
            comes_in = inward.seen == search or (
                is_within and (not inward.first or other == target)
            )
            goes_out = outward.seen == search or (is_within and not outward.first)
            parents |= (not comes_in and vertex != stars.root) << slot
            children |= (goes_out and other != stars.root) << slot
        if parents and (children or vertex == target):
            add_term(buffer, vertex, parents, children * (vertex != target), 1)
    end_row(buffer, np.float64(1))
