"""Pictures."""

from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

from qmst_dist import InputError, Instance, Progress, Result, generate, read
from qmst_dist.display.layout import tree_layout
from qmst_dist.display.plots import save_plot
from qmst_dist.display.untangling import distances_to_segments
from qmst_dist.model.breakdown import plain_minimum_tree
from tests.formats.support import furnished
from tests.support import ROOT


def drawing(instance, tree=None):
    """The axes, the lines under each name in the legend, and the vertices."""
    tree = tuple(plain_minimum_tree(instance).tolist()) if tree is None else tree
    ax = Result(instance, "feasible", "time", 1, None, tree).plot_tree(Figure().subplots())
    lines = {c.get_label(): c.get_segments() for c in ax.collections if hasattr(c, "get_segments")}
    return ax, lines, np.array(ax.collections[len(lines)].get_offsets())


def test_the_tree_is_drawn_at_the_users_coordinates_on_the_given_axis():
    instance, ax = furnished(), Figure().subplots()
    assert Result(instance, "feasible", "time", 1, None, (0, 2, 3)).plot_tree(ax) is ax
    drawn = {item.get_label(): item for item in ax.collections}
    assert [line.tolist() for line in drawn["tree"].get_segments()] == [
        [[0, 0], [1.125, 0]],
        [[1, 1], [0, -1]],
    ]
    assert len(drawn["required"].get_segments()) == len(drawn["forbidden"].get_segments()) == 1
    (parallel,) = drawn["other edges"].get_segments()
    assert np.abs(parallel[:, 1]).max() > 0.1


def test_the_history_shows_cost_and_bound():
    history = (Progress(0, 9, None), Progress(1, 7, 5))
    result = Result(furnished(), "feasible", "time", history=history)
    costs, bounds = result.plot_history(Figure().subplots()).lines
    assert costs.get_ydata().tolist() == [9, 7] and bounds.get_ydata()[1] == 5


def test_labels_stay_text_in_a_picture(tmp_path):
    labels = ["$x^$", "<script>", "a&b", "\x07"]
    instance = Instance.from_networkx(nx.path_graph(labels), None, name="$\\oops$")
    save_plot(Result(instance, "optimal", "proof", 3, 3, (0, 1, 2)), tmp_path / "tree.svg")
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "tree.svg").getroot().itertext()}
    assert texts >= {*labels[:3], "\\x07", "$\\oops$"}


@pytest.mark.parametrize("edges", [[], [(0, 1), (2, 3)]])
def test_one_vertex_or_no_tree_can_be_drawn(tmp_path, edges):
    instance = Instance.from_arrays(edges, [1] * len(edges))
    result = Result(instance, "unknown", "time", edge_indices=None if edges else ())
    save_plot(result, tmp_path / "tree.png")
    assert (tmp_path / "tree.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match=r"ends with \.png"):
        save_plot(result, tmp_path / "tree.doc")


@pytest.mark.parametrize("n", [3, 6, 50, 400])
def test_a_layout_keeps_vertices_apart(n):
    for tree in (nx.path_graph(n), nx.star_graph(n - 1), nx.random_labeled_tree(n, seed=1)):
        points = tree_layout(n, np.array(tree.edges))
        assert len(np.unique(points.round(3), axis=0)) == n


@pytest.mark.parametrize(
    "make",
    [
        lambda: (read(ROOT / "examples/radio/links.csv"), (0, 3, 6, 7, 9, 11, 13, 16)),
        lambda: (Instance.from_networkx(nx.complete_graph(7), None), (0, 6, 11, 15, 18, 20)),
        lambda: (Instance.from_networkx(nx.ladder_graph(8), None), None),
        lambda: (Instance.from_networkx(nx.grid_2d_graph(5, 5), None), None),
        lambda: (generate("cp", 15, density=33), None),
    ],
)
def test_with_no_coordinates_no_edge_passes_over_a_vertex(make):
    instance, tree = make()
    _, layers, points = drawing(instance, tree)
    lines = [line for layer in layers.values() for line in layer]
    assert len(lines) == instance.m
    for line in lines:
        gaps = distances_to_segments(points[:, None], line[:-1], line[1:]).min(axis=1)
        assert (gaps < 0.005 * np.ptp(points, axis=0).max()).sum() == 2


def test_a_map_follows_its_lines_across_the_date_line_with_the_right_aspect():
    instance = Instance.from_points([(179, 60), (-179, 60)], geographic=True)
    line = np.array([(179, 60), (-179.5, 61), (-179, 60)])
    ax, lines, points = drawing(replace(instance, edge_geometry=(line,)))
    assert ax.get_aspect() == pytest.approx(2)
    assert (lines["tree"][0] - points[0]).tolist() == [[0, 0], [1.5, 1], [2, 0]]


def test_points_round_a_pole_are_drawn_round_it():
    corners = [(longitude, 89) for longitude in (0, 90, 180, -90)]
    points = drawing(Instance.from_points(corners, geographic=True))[2]
    assert np.allclose(points / points[0, 0], [(1, 0), (0, 1), (-1, 0), (0, -1)])


@pytest.mark.parametrize("coordinates", [None, [(k, k % 2) for k in range(5)]])
def test_each_roots_tree_has_its_own_colour(coordinates):
    instance = Instance.from_networkx(nx.path_graph(5), None, roots=[0, 4], coordinates=coordinates)
    ax, lines, _ = drawing(instance, (0, 1, 3))
    assert (len(lines["from 0"]), len(lines["from 4"])) == (2, 1)
    assert len({tuple(layer.get_color()[0]) for layer in ax.collections[:3]}) == 3
