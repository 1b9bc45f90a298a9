"""Pictures of a result: the tree on its graph, and cost and bound against time."""

import io
import warnings
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qmst_dist.display.text import number, percentage
from qmst_dist.display.tree_drawing import TREE_COLOUR, draw_tree, shown
from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.result import Result
from qmst_dist.support.files import PathLike, atomic_write, check_writable

_FORMATS = ("png", "svg", "pdf")
_BOUND_COLOUR = "#d55e00"


def plot_tree(result: Result, ax: Axes | None = None) -> Axes:
    ax = ax or _new_axes()
    draw_tree(ax, result.instance, result.edge_indices)
    figures = f"{result.status}, no tree"
    if result.edge_indices is not None:
        figures = f"cost {number(result.cost)}, {result.status}"
        figures += f", gap {percentage(result.gap)}" if result.gap else ""
    ax.set_title(f"{shown(result.instance.name, 60)}\n{figures}".strip(), parse_math=False)
    return ax


def plot_history(result: Result, ax: Axes | None = None) -> Axes:
    ax = ax or _new_axes()
    rows = [row[:3] for row in result.history] or [
        (result.seconds, result.cost, result.lower_bound)
    ]
    seconds, costs, bounds = np.array(rows, dtype=float).T
    for values, label, colour in (
        (costs, "best tree", TREE_COLOUR),
        (bounds, "lower bound", _BOUND_COLOUR),
    ):
        if not np.isnan(values).all():
            ax.step(seconds, values, "o-", where="post", color=colour, label=label, markevery=[-1])
    ax.fill_between(seconds, bounds, costs, step="post", color="0.93", linewidth=0)
    ax.set(xlabel="seconds", ylabel="cost", title="Cost and bound")
    ax.set_xlim(0, 1.04 * seconds.max() or None)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    return ax


def check_plot_path(path: PathLike) -> None:
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"cannot draw {path}: a picture's name ends with .png, .svg or .pdf")
    check_writable(path)


def save_plot(result: Result, path: PathLike, only: str | None = None) -> None:
    """The tree and the history side by side, or `only` one of them."""
    if only == "history":
        figure = Figure((7, 4.5), layout="constrained")
        plot_history(result, figure.subplots())
    elif only == "tree" or not result.history:
        figure = Figure((8, 7), layout="constrained")
        plot_tree(result, figure.subplots())
    else:
        figure = Figure((13, 7), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=(8, 5))
        plot_tree(result, left)
        plot_history(result, right).set_box_aspect(0.9)
    save_figure(figure, path)


def save_figure(figure: Figure, path: PathLike) -> None:
    check_plot_path(path)
    format, buffer = Path(path).suffix[1:].lower(), io.BytesIO()
    # In an SVG, text stays text that can be searched, and the viewer supplies the fonts.
    with (
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "qmst"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        metadata = {"Date": None} if format == "svg" else None
        figure.savefig(buffer, format=format, dpi=130, metadata=metadata)
    if format != "svg" and any("missing from" in str(item.message) for item in caught):
        warn(f"the font lacks some letters of the labels in {path}; an .svg picture keeps them")
    with atomic_write(path) as stream:
        stream.write(buffer.getvalue())


def _new_axes() -> Axes:
    """Through pyplot, so that a notebook or `plt.show()` shows it."""
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(7, 6), layout="constrained")[1]
