"""Candidate edges between points: a Delaunay triangulation, and each point's nearest."""

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from qmst_dist.model.building.graph import edge_keys
from qmst_dist.model.geometry.surfaces import tangent_axes
from qmst_dist.support.arrays import Array

#: Points that are this much thinner than long are a line, which has no triangulation.
_FLAT = 1e-9


def candidate_edges(points: Array, neighbours: int) -> Array:
    """Sorted rows (u, v) with u < v, for embedded points. They hold a minimum spanning tree."""
    places, first, place_of = np.unique(points, axis=0, return_index=True, return_inverse=True)
    between_places = np.vstack([_triangulation(places), _nearest(places, neighbours)])
    edges = first[between_places]
    if len(places) < len(points):
        edges = _with_coincident_points(between_places, place_of.ravel())
    keys = np.unique(edge_keys(len(points), edges[edges[:, 0] != edges[:, 1]]))
    return np.column_stack(np.divmod(keys, len(points)))


def _with_coincident_points(between_places: Array, place_of: Array) -> Array:
    """Points at one place form a chain, which can be entered and left at either end."""
    order = np.argsort(place_of, kind="stable")
    is_linked = np.diff(place_of[order]) == 0
    chain_ends = order[np.append(True, ~is_linked)], order[np.append(~is_linked, True)]
    here, there = between_places.T
    outward = [np.column_stack([u[here], v[there]]) for u in chain_ends for v in chain_ends]
    return np.vstack([_path(order)[is_linked], *outward])


def _triangulation(places: Array) -> Array:
    if len(places) <= 3:
        return np.column_stack(np.triu_indices(len(places), 1))
    if places.shape[1] == 2:
        return _plane_triangulation(places)[0]
    # A stereographic projection keeps circles, and so keeps Delaunay triangles.
    centre = places.mean(axis=0)
    if (places @ centre).min() > 1e-6:
        return _plane_triangulation(_stereographic(places, -centre / np.linalg.norm(centre)))[0]
    # No hemisphere holds them all. One point goes to infinity, where it is next to the hull.
    pole = int(KDTree(places).query(places, 2)[0][:, 1].argmax())
    others = np.delete(np.arange(len(places)), pole)
    edges, hull = _plane_triangulation(_stereographic(places[others], places[pole]))
    return np.vstack([others[edges], np.column_stack([np.full(len(hull), pole), others[hull]])])


def _plane_triangulation(points: Array) -> tuple[Array, Array]:
    """The edges, and the points on the convex hull."""
    # Qhull's tolerance follows the size of the coordinates, which in a map grid are millions.
    points = points - points.mean(axis=0)
    points /= np.abs(points).max() or 1
    along, spread, _ = np.linalg.svd(points, full_matrices=False)
    if spread[1] > _FLAT * spread[0]:
        try:
            return _delaunay_edges(points)
        except QhullError:
            pass
    order = np.argsort(along[:, 0], kind="stable")
    return _path(order), order[[0, -1]]


def _delaunay_edges(points: Array) -> tuple[Array, Array]:
    triangulation, count = Delaunay(points), len(points)
    corners = triangulation.simplices.astype(np.int64)
    edges = [corners[:, side] for side in ([0, 1], [1, 2], [2, 0])]
    # Qhull leaves out points that it cannot tell from a neighbour. Each such cluster is
    # triangulated again at its own scale.
    left_out, _, nearest = triangulation.coplanar[triangulation.coplanar[:, 0] < count].T
    order = np.argsort(nearest, kind="stable")
    anchors, starts = np.unique(nearest[order], return_index=True)
    for anchor, members in zip(anchors, np.split(left_out[order], starts[1:]), strict=False):
        cluster = np.append(members, anchor) if anchor < count else members
        edges.append(cluster[_triangulation(points[cluster])])
    if len(left_out):
        edges.append(_nearest(points, 6, left_out))
    # Qhull adds a point at infinity, which nearly collinear points can bring into a triangle.
    found, hull = np.vstack(edges), np.unique(triangulation.convex_hull)
    return found[(found < count).all(axis=1)], hull[hull < count]


def _stereographic(places: Array, pole: Array) -> Array:
    steps = places - pole
    return steps @ tangent_axes(pole) / (steps**2).sum(axis=1, keepdims=True)


def _nearest(places: Array, count: int, of: Array | None = None) -> Array:
    count = min(count, len(places) - 1)
    if not count:
        return np.empty((0, 2), np.int64)
    of = np.arange(len(places)) if of is None else of
    nearest = KDTree(places).query(places[of], count + 1)[1]
    return np.column_stack([np.repeat(of, count + 1), nearest.ravel()])


def _path(order: Array) -> Array:
    return np.column_stack([order[:-1], order[1:]])
