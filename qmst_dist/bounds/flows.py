"""Small flows that are searched backwards from their target, so that they stay near it."""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine

#: What a node is to a search. A FAR_SOURCE supplies only a search that has reached many nodes.
INNER, FAR_SOURCE, SOURCE = range(3)
UNLIMITED = 1e3
NEGLIGIBLE = 1e-6
#: Among many tied solutions a flow can need thousands of thin paths.
_MOST_PATHS = 40


class Network(NamedTuple):
    """Link k ^ 1 is the reverse of link k."""

    #: By node: the first link into it, its role, and the last search that reached it.
    first: Array
    roles: Array
    seen: Array
    #: The nodes that the last search reached, and by node the link that it took from there.
    queue: Array
    via: Array
    #: By link.
    following: Array
    tails: Array
    residuals: Array
    capacities: Array
    #: The links that carry flow, some of them more than once.
    changed: Array
    #: The numbers of links, of searches and of changed links.
    counts: Array


@subroutine
def new_network(nodes: int, links: int) -> Network:
    by_node, by_link = np.zeros((5, nodes), np.int64), np.zeros((3, 2 * links), np.int64)
    by_node[0, :] = -1
    return Network(
        by_node[0],
        by_node[1],
        by_node[2],
        by_node[3],
        by_node[4],
        by_link[0],
        by_link[1],
        np.zeros(2 * links),
        np.zeros(2 * links),
        by_link[2],
        np.zeros(3, np.int64),
    )


@subroutine(_nrt=False)
def connect(network: Network, tail: int, head: int, forward: float, backward: float) -> None:
    for start, end, capacity in ((tail, head, forward), (head, tail, backward)):
        link = network.counts[0]
        network.counts[0] += 1
        network.following[link], network.first[end] = network.first[end], link
        network.tails[link] = start
        network.residuals[link] = network.capacities[link] = capacity


@subroutine(_nrt=False)
def supply(network: Network, target: int, wanted: float, long_way: int) -> int:
    """Send this much to the target, or give up after many paths, and return 0.

    If no path is left, returns the number of nodes on the target's side of a minimum cut. They are
    at the front of `queue`, and `seen` holds the same number for them as for the target.
    """
    residuals, tails, queue, seen = network.residuals, network.tails, network.queue, network.seen
    counts, via, following, roles = network.counts, network.via, network.following, network.roles
    for _ in range(_MOST_PATHS):
        if wanted <= NEGLIGIBLE:
            break
        counts[1] += 1
        queue[0], seen[target] = target, counts[1]
        size, done, origin = 1, 0, -1
        while done < size and origin < 0:
            link = network.first[queue[done]]
            done += 1
            while link >= 0 and origin < 0:
                node = tails[link]
                if seen[node] != counts[1] and residuals[link] > NEGLIGIBLE:
                    seen[node], via[node], queue[size] = counts[1], link, node
                    size += 1
                    if roles[node] == SOURCE or (roles[node] == FAR_SOURCE and size > long_way):
                        origin = node
                link = following[link]
        if origin < 0:
            return size
        amount, node = wanted, origin
        while node != target:
            amount, node = min(amount, residuals[via[node]]), tails[via[node] ^ 1]
        node = origin
        while node != target:
            link = via[node]
            residuals[link] -= amount
            residuals[link ^ 1] += amount
            network.changed[counts[2] % len(tails)] = link
            counts[2] += 1
            node = tails[link ^ 1]
        wanted -= amount
    return 0


@subroutine(_nrt=False)
def undo_flows(network: Network) -> None:
    count, links = network.counts[2], len(network.tails)
    for at in range(min(count, links)):
        link = network.changed[at] if count <= links else at
        network.residuals[link] = network.capacities[link]
        network.residuals[link ^ 1] = network.capacities[link ^ 1]
    network.counts[2] = 0


@subroutine(_nrt=False)
def keep_flows(network: Network) -> None:
    for link in range(len(network.tails)):
        network.capacities[link] = network.residuals[link]
    network.counts[2] = 0
