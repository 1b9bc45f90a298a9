"""Each kind of pair cost agrees with a plain computation over all pairs of edges."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import InputError, Instance, solve
from qmst_dist.model.geometry import relations
from qmst_dist.model.geometry.lines import as_line
from qmst_dist.model.geometry.map_costs import add_map_costs, rounding_step
from qmst_dist.model.pair_costs import as_dense
from qmst_dist.support import resources
from tests.model.geometry import plain

#: A small grid makes collinear, coincident and touching edges common.
CELLS = st.tuples(st.integers(-2, 2), st.integers(-2, 2))
#: Where a grid lies: its centre, its step, whether in degrees, and about a step's length.
FRAMES = [
    ((0, 0), (1, 1), False, 1),
    ((500_000, 5_000_000), (0.25, 0.25), False, 0.25),
    ((180, 0), (0.25, 0.25), True, 28_000),
    ((180, -45), (2**-8, 2**-8), True, 400),
    ((170, 88), (20, 0.5), True, 60_000),
]
SQUARE = {"edges": [(0, 1), (1, 2), (2, 3), (0, 2), (1, 3)], "costs": [1] * 5}
SQUARE["coordinates"] = [(0, 0), (1, 0), (1, 1), (0, 1)]


@st.composite
def maps(draw):
    centre, step, geographic, unit = draw(st.sampled_from(FRAMES))

    def placed(cells):
        points = centre + np.reshape(cells, (-1, 2)) * np.array(step, float)
        points[:, 0] -= 360 * (geographic & (points[:, 0] >= 180))
        return points

    points = placed(draw(st.lists(CELLS, min_size=4, max_size=6)))
    possible = st.sampled_from(list(itertools.permutations(range(len(points)), 2)))
    edges = draw(st.lists(possible, min_size=3, max_size=8, unique_by=frozenset))
    bends = [placed(draw(st.just([]) | st.lists(CELLS, max_size=2))) for _ in edges]
    instance = Instance.from_arrays(
        edges,
        [1] * len(edges),
        vertices=range(len(points)),
        coordinates=points,
        geographic=geographic,
        edge_attributes=[{"line": draw(st.sampled_from("abc"))} for _ in edges],
    )
    lines = [
        np.vstack([points[u], bend, points[v]]) if len(bend) else None
        for (u, v), bend in zip(edges, bends, strict=True)
    ]
    return replace(instance, edge_geometry=tuple(lines)), unit


@settings(max_examples=150, deadline=None, derandomize=True)
@given(maps(), st.sampled_from([0.3, 50, -70, 20_000]))
def test_each_kind_agrees_with_a_plain_computation(drawn, cost):
    instance, unit = drawn
    reach, lines, ends = 1.7 * unit, plain.lines_of(instance), instance.ends.tolist()
    kinds = ("turns", "changeovers", "crossings", "proximity")
    expected = {kind: np.zeros((instance.m, instance.m)) for kind in kinds}
    for e, f in itertools.combinations(range(instance.m), 2):
        if set(ends[e]) & set(ends[f]):
            expected["turns"][e, f] = plain.turn(instance, lines, e, f)
            expected["changeovers"][e, f] = (
                instance.edge_attributes[e] != instance.edge_attributes[f]
            )
            continue
        gap = plain.gap(lines[e], lines[f], instance.is_geographic)
        tips = [{lines[g][0], lines[g][-1]} for g in (e, f)]
        expected["crossings"][e, f] = gap <= 1e-3 and not tips[0] & tips[1]
        expected["proximity"][e, f] = max(0, 1 - gap / reach)
    costs = dict.fromkeys(["turn_cost", "changeover_cost", "crossing_cost", "proximity_cost"], cost)
    found = add_map_costs(instance, changeover="line", proximity_range=reach, **costs)
    for kind, shares in expected.items():
        error = np.abs(as_dense(found.pair_cost_parts[kind]) - cost * (shares + shares.T)).max()
        is_rounded = kind in ("turns", "proximity")
        assert error <= is_rounded * (rounding_step(cost) / 2 + 1e-8 * abs(cost)), kind
    total = sum(as_dense(part).astype(float) for part in found.pair_cost_parts.values())
    assert np.allclose(as_dense(found.pairs), total, rtol=1e-12, atol=1e-12)
    conflicts = add_map_costs(instance, crossing_cost="forbid").rules.conflicts
    assert conflicts.tolist() == np.argwhere(expected["crossings"]).tolist()


@pytest.mark.parametrize("geographic", [False, True])
def test_the_size_of_the_blocks_changes_nothing(monkeypatch, geographic):
    points = np.random.default_rng(0).random((60, 2))
    options = {"neighbours": 6, "crossing_cost": 3, "proximity_cost": 40, "geographic": geographic}
    options["proximity_range"] = 9000 if geographic else 0.08
    whole = Instance.from_points(points, **options)
    monkeypatch.setattr(relations, "_CANDIDATES_PER_BLOCK", 100)
    assert np.array_equal(Instance.from_points(points, **options).pairs, whole.pairs)


def test_long_arcs_cross_where_great_circles_do_and_not_at_the_antipodes():
    # The arc between two points at 60° north passes north of 70°.
    points = [(-60, 60), (60, 60), (0, 70), (0, 80), (0, 55), (0, 65), (180, -70), (180, -80)]
    edges = [(0, 1), (2, 3), (4, 5), (6, 7)]
    instance = Instance.from_arrays(
        edges, [1] * 4, coordinates=points, geographic=True, crossing_cost="forbid"
    )
    assert instance.rules.conflicts.tolist() == [[0, 1]]


def test_the_costs_add_to_a_matrix_and_to_each_other():
    listed = Instance.from_arrays(**SQUARE, Q=np.full((5, 5), 60), turn_cost=40)
    assert listed.pairs[0, 1] == 120 + 20 and listed.pairs.dtype == np.int16
    twice = add_map_costs(listed, turn_cost=40, crossing_cost=7)
    assert (twice.pairs[0, 1], twice.pairs[3, 4]) == (160, 127)
    assert as_dense(twice.pair_cost_parts["turns"])[0, 1] == 40


def test_the_costs_add_to_fuzzy_ones():
    fuzzy = SQUARE | {"costs": ["triangle(0, 1, 2)"] * 5}
    result = solve(Instance.from_arrays(**fuzzy, turn_cost=40), expected=True, workers=1)
    assert result.cost == 3 + 20 + 20


@pytest.mark.parametrize(("cost", "size"), [(0.3, 4), (50, 4), (20_000, 2)])
def test_rounded_costs_are_stored_narrow(cost, size):
    points = np.random.default_rng(0).random((30, 2))
    assert Instance.from_points(points, turn_cost=cost).pairs.dtype.itemsize == size


def test_a_line_that_is_drawn_backwards_is_turned():
    instance = Instance.from_arrays(**SQUARE)
    lines = (as_line("LINESTRING (1 0, 1 -1, 0 0)"), None, None, None, None)
    assert add_map_costs(replace(instance, edge_geometry=lines), turn_cost=40).pairs[0, 1] == 0


def test_a_changeover_table_is_matched_by_text_in_either_order():
    star = nx.Graph([(0, k, {"weight": 1, "volts": v}) for k, v in enumerate([11, 33.0, 66], 1)])
    table = {("33", "11"): 5, (11, 66): 2.5}
    instance = Instance.from_networkx(star, changeover="volts", changeover_cost=table)
    assert instance.pairs.tolist() == [[0, 5, 2.5], [5, 0, 0], [2.5, 0, 0]]
    assert "does not list '33' with '66'" in instance.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"turn_cost": float("nan")}, "`turn_cost` must be a finite number"),
        ({"turn_cost": 1, "coordinates": None}, "`turn_cost` needs the coordinates"),
        ({"crossing_cost": "never"}, "or 'forbid'"),
        ({"proximity_cost": 1}, "needs `proximity_range`"),
        ({"proximity_cost": 1, "proximity_range": 0}, "above 0"),
        ({"changeover_cost": 1}, "needs `changeover`"),
        ({"changeover": "kind", "changeover_cost": 1}, "no attribute 'kind'; they have 'line'"),
        ({"changeover": "line", "changeover_cost": {("x", "y"): 1}}, "none of the values"),
        ({"changeover": "line", "changeover_cost": {(1, 2): 1, (2, 1): 3}}, "both 1 and 3"),
        ({"turn_cost": 1, "geographic": True, "coordinates": [(0, 99)] * 4}, "not on the globe"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_arrays(**SQUARE | options, edge_attributes=[{"line": 1}] * 5)


def test_pairs_that_would_not_fit_are_refused_before_they_are_listed(monkeypatch):
    instance = Instance.from_points(np.random.default_rng(0).random((3000, 2)))
    monkeypatch.setattr(resources, "available_memory", lambda: 10**8)
    with pytest.raises(InputError, match=r"listing about .* pairs"):
        add_map_costs(instance, proximity_cost=1, proximity_range=5)
