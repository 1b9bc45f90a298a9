"""Cost against confidence, coloured by tree."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qmst_dist.display.plots import save_figure
from qmst_dist.display.sweep import confidence, tree_names
from qmst_dist.display.tree_drawing import COLOURS, shown
from qmst_dist.result import Result
from qmst_dist.support.files import PathLike


def save_sweep_plot(results: Sequence[Result], path: PathLike) -> None:
    figure = Figure((8, 5), layout="constrained")
    plot_sweep(results, figure.subplots())
    save_figure(figure, path)


def plot_sweep(results: Sequence[Result], ax: Axes) -> Axes:
    name = shown(results[0].instance.name, 60)
    found = sorted((r for r in results if r.edge_indices is not None), key=confidence)
    _draw_trees(found, ax)
    changes = [pair for pair in pairwise(found) if pair[0].edge_indices != pair[1].edge_indices]
    for index, change in enumerate(changes):
        label = None if index else "the tree changes"
        ax.axvspan(*map(confidence, change), fc="0.93", ec="white", zorder=0, label=label)
    if any(result.gap for result in found):
        bounds = np.array([result.lower_bound for result in found], dtype=float)
        ax.plot(list(map(confidence, found)), bounds, "_--", color="0.4", label="lower bound")
    ax.set(xlabel="confidence α", ylabel="cost")
    ax.set_title(
        f"{name}\n{'Cost against confidence' if found else 'No tree'}".strip(), parse_math=False
    )
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, loc="upper left")
    return ax


def _draw_trees(results: list[Result], ax: Axes) -> None:
    """Each tree is marked where it is best, and a few are followed across all confidences."""
    names, alphas = tree_names(results), list(map(confidence, results))
    few = len(names) <= len(COLOURS)
    if not few:
        ax.plot(alphas, np.array([r.cost for r in results], dtype=float), color="0.5", lw=1)
    for index, (tree, name) in enumerate(names.items()):
        colour = COLOURS[index % len(COLOURS)]
        costs = np.array([result.instance.cost_of(list(tree)) for result in results], dtype=float)
        best = np.where([result.edge_indices == tree for result in results], costs, np.nan)
        if few:
            ax.plot(alphas, costs, color=colour, linewidth=1, alpha=0.45)
        ax.plot(alphas, best, "o-", color=colour, linewidth=2.5, label=name if few else None)
        first = int(np.isfinite(best).argmax())
        place = alphas[first], best[first]
        ax.annotate(name, place, xytext=(5, -13), textcoords="offset points", color=colour)
