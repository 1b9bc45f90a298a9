"""Cuts from triangles, of which a tree has at most two edges."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.graph import Stars
from qmst_dist.bounds.rooted_stars.inequalities import Buffer, add_term, end_row
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.bits import lowest_bit


class Marginals(NamedTuple):
    """The fractional solution, by cell."""

    #: Both edges are chosen; on a star's diagonal, the edge is.
    together: Array
    #: The first leads to the parent and the second to a child; on the diagonal, only the former.
    turns: Array


@kernel(_nrt=False)
def add_marginals(stars: Stars, states: Array, marginals: Marginals) -> None:
    for place in range(len(states)):
        state = states[place]
        if state.weight == 0:
            continue
        degree = stars.starts[state.vertex + 1] - stars.starts[state.vertex]
        chosen = rest = state.children | ((state.parent < degree) << state.parent)
        while rest:
            slot, others = lowest_bit(rest), chosen
            while others:
                cell = stars.cell_starts[state.vertex] + slot * degree + lowest_bit(others)
                marginals.together[cell] += state.weight
                marginals.turns[cell] += state.weight * (slot == state.parent)
                others &= others - 1
            rest &= rest - 1


@kernel(_nrt=False)
def separate_triangles(
    stars: Stars,
    is_inside: Array,
    marginals: Marginals,
    slot_to: Array,
    least_violation: float,
    buffer: Buffer,
) -> None:
    """`slot_to` is −1 for every vertex, before and after.

    If u is the parent of v, then w is not both a child of v and a neighbour of u. And of the three
    edges, the chosen ones outnumber the chosen pairs by at most one.
    """
    starts, neighbours, (together, turns) = stars.starts, stars.neighbours, marginals
    for u in range(len(is_inside)):
        if not is_inside[u]:
            continue
        at_u, u_degree = stars.cell_starts[u], starts[u + 1] - starts[u]
        for slot in range(u_degree):
            if together[at_u + slot * (u_degree + 1)] > 0:
                slot_to[neighbours[starts[u] + slot]] = slot
        for uv in range(u_degree):
            v, vu = neighbours[starts[u] + uv], stars.mates[starts[u] + uv]
            if not is_inside[v] or slot_to[v] < 0:
                continue
            at_v, v_degree = stars.cell_starts[v], starts[v + 1] - starts[v]
            for vw in range(v_degree):
                w, wv = neighbours[starts[v] + vw], stars.mates[starts[v] + vw]
                uw = np.int64(slot_to[w])
                if uw < 0 or not is_inside[w]:
                    continue
                u_pair, v_pair = at_u + uv * u_degree + uw, at_v + vu * v_degree + vw
                room = turns[at_v + vu * (v_degree + 1)] - turns[v_pair]
                if together[u_pair] - turns[u_pair] - room > least_violation:
                    add_term(buffer, v, 1 << vu, 0, 1)
                    add_term(buffer, v, 1 << vu, 1 << vw, -1)
                    add_term(buffer, u, 0, (1 << uv) | (1 << uw), -1)
                    add_term(buffer, u, 1 << uv, 1 << uw, 1)
                    end_row(buffer, np.float64(0))
                if u > v or v > w:
                    continue
                at_w, w_degree = stars.cell_starts[w], starts[w + 1] - starts[w]
                wu = stars.mates[starts[u] + uw]
                excess = together[at_u + uv * (u_degree + 1)] - together[u_pair] - 1
                excess += together[at_v + vw * (v_degree + 1)] - together[v_pair]
                excess += together[at_w + wu * (w_degree + 1)] - together[at_w + wu * w_degree + wv]
                if excess > least_violation:
                    for vertex, ahead, behind in ((u, uv, uw), (v, vw, vu), (w, wu, wv)):
                        add_term(buffer, vertex, 0, 1 << ahead, -1)
                        add_term(buffer, vertex, 0, (1 << ahead) | (1 << behind), 1)
                    end_row(buffer, np.float64(-1))
        for slot in range(starts[u], starts[u + 1]):
            slot_to[neighbours[slot]] = -1
