"""Pictures."""

from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

from qmst_dist import InputError, Instance, Progress, Result
from qmst_dist.display.layout import tree_layout
from qmst_dist.display.plots import save_plot
from tests.formats.support import furnished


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
