"""The map's pair costs, computed pair by pair in the plainest way, with no shared code."""

import itertools
import math
from fractions import Fraction

import numpy as np

RADIUS = 6_371_008.8


def lines_of(instance):
    """Each edge's points, without immediate repeats."""
    own = instance.edge_geometry or [None] * instance.m
    straight = instance.coordinates[instance.ends]
    lines = (b if a is None else a for a, b in zip(own, straight, strict=True))
    return [[p for p, _ in itertools.groupby(map(tuple, line.tolist()))] for line in lines]


def bearing(p, q, geographic):
    if not geographic:
        return math.atan2(q[0] - p[0], q[1] - p[1])
    east, lat1, lat2 = map(math.radians, (q[0] - p[0], p[1], q[1]))
    north = math.cos(lat1) * math.sin(lat2) - math.sin(lat1) * math.cos(lat2) * math.cos(east)
    return math.atan2(math.sin(east) * math.cos(lat2), north)


def haversine(p, q):
    east, lat1, lat2 = map(math.radians, (q[0] - p[0], p[1], q[1]))
    h = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin(east / 2) ** 2
    return 2 * RADIUS * math.asin(min(1, math.sqrt(h)))


def turn(instance, lines, e, f):
    """As a share of 180°, for two edges that share exactly one vertex."""
    (vertex,) = set(instance.ends[e].tolist()) & set(instance.ends[f].tolist())
    leaving = [lines[g] if instance.ends[g, 0] == vertex else lines[g][::-1] for g in (e, f)]
    if min(map(len, leaving)) < 2:
        return 0
    one, other = (bearing(*line[:2], instance.is_geographic) for line in leaving)
    return abs((one - other) % math.tau - math.pi) / math.pi


def gap(one, other, geographic):
    """The least distance between two lines."""
    pieces = (list(itertools.pairwise(line)) or [line * 2] for line in (one, other))
    measure = _arc_gap if geographic else _segment_gap
    return min(measure(*s, *t) for s, t in itertools.product(*pieces))


def _segment_gap(*points):
    """In exact arithmetic, so that touching gives exactly 0."""
    a, b, c, d = (np.array(list(map(Fraction, point))) for point in points)

    def side(p, q, r):
        return (q - p)[0] * (r - p)[1] - (q - p)[1] * (r - p)[0]

    def to_segment(r, p, q):
        along = min(1, max(0, (r - p) @ (q - p) / ((q - p) @ (q - p) or 1)))
        return math.sqrt(sum((p + along * (q - p) - r) ** 2))

    if side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0:
        return 0
    return min(to_segment(*three) for three in ((a, c, d), (b, c, d), (c, a, b), (d, a, b)))


def _arc_gap(a, b, c, d):
    """By the navigator's cross-track and along-track distances."""

    def off_course(r, p, q):
        return bearing(p, r, True) - bearing(p, q, True)

    def across(r, p, q):
        return RADIUS * math.asin(
            math.sin(haversine(p, r) / RADIUS) * math.sin(off_course(r, p, q))
        )

    def to_arc(r, p, q):
        if p != q and math.cos(off_course(r, p, q)) > 0 and math.cos(off_course(r, q, p)) > 0:
            return abs(across(r, p, q))
        return min(haversine(r, p), haversine(r, q))

    threes = (a, c, d), (b, c, d), (c, a, b), (d, a, b)
    sides = [round(across(*three), 5) for three in threes]
    if a != b and c != d and sides[0] * sides[1] < 0 and sides[2] * sides[3] < 0:
        return 0
    return min(to_arc(*three) for three in threes)
