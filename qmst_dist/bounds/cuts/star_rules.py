"""Which stars no feasible tree has: those with clashing edges, or with more than a row allows."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.graph import Graph, meeting_vertices
from qmst_dist.bounds.cuts.inequalities import offsets
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array


class StarRules(NamedTuple):
    #: For each arc: the other slots of its head that are parallel to it, or in conflict with it.
    clashes: Array
    #: Vertex v has `caps[starts[v]:starts[v + 1]]`: masks of slots, each with how many may be used.
    starts: Array
    caps: Array


def star_rules(instance: Instance, graph: Graph) -> StarRules:
    vertices, caps = _caps(instance, graph)
    starts = offsets(np.bincount(vertices, minlength=instance.n))
    return StarRules(_clashes(instance, graph), starts, caps)


def _clashes(instance: Instance, graph: Graph) -> Array:
    arcs = np.flatnonzero(graph.has_stars[graph.heads])
    heads = graph.heads[arcs]
    bits = 1 << (arcs - graph.starts[heads])
    bundles = np.unique(heads * instance.n + graph.tails[arcs], return_inverse=True)[1]
    parallel, clashes = np.zeros((2, len(graph.edges)), np.int64)
    np.bitwise_or.at(parallel, bundles, bits)
    clashes[arcs] = parallel[bundles] & ~bits
    conflicts = instance.rules.conflicts
    junctions = meeting_vertices(instance.ends, *conflicts.T)
    in_star = (junctions >= 0) & graph.has_stars[junctions]
    junctions = junctions[in_star]
    slots = np.array([graph.slots(junctions, edges) for edges in conflicts[in_star].T])
    np.bitwise_or.at(clashes, graph.starts[junctions] + slots, 1 << slots[::-1])
    return clashes


def _caps(instance: Instance, graph: Graph) -> tuple[Array, Array]:
    """From the rows that count edges: the vertices, ascending, and their caps."""
    rows = instance.rows
    owners = rows.row_of_each_entry
    counts = (rows.totals(rows.amounts != 1) == 0)[owners]
    edges, owners = np.repeat(rows.edges[counts], 2), np.repeat(owners[counts], 2)
    vertices = instance.ends[rows.edges[counts]].ravel().astype(np.int64)
    at_star = graph.has_stars[vertices]
    vertices, edges, owners = vertices[at_star], edges[at_star], owners[at_star]
    groups, group = np.unique(vertices * rows.size + owners, return_inverse=True)
    masks = np.zeros(len(groups), np.int64)
    np.bitwise_or.at(masks, group, 1 << graph.slots(vertices, edges))
    vertices, owners = np.divmod(groups, max(rows.size, 1))
    most = rows.limits[owners].astype(np.int64)
    binds = np.bincount(group, minlength=len(groups)) > most
    return vertices[binds], np.column_stack((masks, most))[binds]
