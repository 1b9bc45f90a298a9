"""Drawing a tree on its graph."""

from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from qmst_dist.display.sheet import Sheet
from qmst_dist.display.text import printable
from qmst_dist.instance import Instance
from qmst_dist.model.roots import orient
from qmst_dist.support.arrays import Array

#: Edges, their name in the legend, and their style.
Layer: TypeAlias = tuple[Array, str, dict[str, Any]]

TREE_COLOUR = "#0b5fa5"
#: Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MOST_LABELS = 60
#: Beyond this many a vertex, the unused edges are a grey blur, and only the cheapest are drawn.
_MOST_UNUSED_PER_VERTEX = 5
_MOST_VECTOR_LINES = 20_000


def draw_tree(ax: Axes, instance: Instance, tree: Sequence[int] | None) -> None:
    chosen = np.array(tree or (), dtype=np.int32)
    scale = float(np.clip(8 / np.sqrt(instance.n), 0.1, 1.3))
    others = _other_layers(instance, chosen, scale)
    sheet = Sheet(instance, chosen, np.concatenate([edges for edges, _, _ in others]))
    for edges, label, style in [*_tree_layers(instance, chosen, scale), *others]:
        if len(edges):
            dense = len(edges) > _MOST_VECTOR_LINES
            lines = LineCollection(sheet.lines(edges), label=label, rasterized=dense, **style)
            ax.add_collection(lines)
    points = sheet.points
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=30 * scale**2,
        color="white",
        edgecolors="0.15",
        linewidths=scale,
        zorder=5,
        rasterized=instance.n > _MOST_VECTOR_LINES,
    )
    if len(roots := instance.roots):
        x, y, colours = *points[roots].T, np.resize(COLOURS, len(roots))
        ax.scatter(x, y, 40 + 40 * scale**2, colours, marker="s", edgecolors="0.15", zorder=5)
    if instance.n <= _MOST_LABELS:
        _label_vertices(ax, instance.labels, points)
    ax.margins(0.1 if instance.n <= _MOST_LABELS else 0.02)
    if instance.coordinates is not None:
        ax.set_aspect(sheet.aspect, adjustable="datalim")
    ax.set_axis_off()
    if ax.get_legend_handles_labels()[0]:
        legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
        for text in legend.get_texts():
            text.set(parse_math=False, usetex=False)


def shown(label: Hashable, longest: int = 30) -> str:
    text = printable(label)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _tree_layers(instance: Instance, chosen: Array, scale: float) -> list[Layer]:
    required, roots = np.intersect1d(chosen, instance.rules.required), instance.roots
    thick = {"linewidths": 2.2 * scale, "zorder": 3}
    if not len(roots):
        return [
            (np.setdiff1d(chosen, required), "tree", {"colors": TREE_COLOUR, **thick}),
            (required, "required", {"colors": "#009e73", **thick}),
        ]
    layers: list[Layer] = []
    root_of = orient(instance, chosen)[0] if len(chosen) else chosen
    for index, colour in enumerate(COLOURS[: len(roots)]):
        edges = chosen[np.isin(root_of, roots[index :: len(COLOURS)])]
        is_named = len(roots) <= len(COLOURS)
        name = f"from {shown(instance.labels[roots[index]], 20)}" if is_named else "_trees"
        layers.append((edges, name, {"colors": colour, **thick}))
    # The colours are taken, so required edges get an outline.
    return [*layers, (required, "required", {"colors": "0.15", "linewidths": 4 * scale})]


def _other_layers(instance: Instance, chosen: Array, scale: float) -> list[Layer]:
    forbidden = instance.rules.forbidden
    unused = np.setdiff1d(np.arange(instance.m), np.union1d(chosen, forbidden))
    name, most = "other edges", _MOST_UNUSED_PER_VERTEX * instance.n
    if len(unused) > most:
        name = f"the {most:,} cheapest of {len(unused):,} other edges"
        unused = unused[np.argsort(instance.costs[unused], kind="stable")[:most]]
    grey = "0.75" if len(unused) < 30 or instance.coordinates is not None else "0.87"
    thin = {"linewidths": min(0.9, 1.1 * scale), "zorder": 1}
    return [
        (unused, name, {"colors": grey, **thin}),
        (forbidden, "forbidden", {"colors": "#d55e00", "linestyles": "dashed", **thin}),
    ]


def _label_vertices(ax: Axes, labels: Sequence[Hashable], points: Array) -> None:
    for label, point in zip(labels, points.tolist(), strict=True):
        ax.annotate(
            shown(label),
            point,
            xytext=(0, 6),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=10 if len(labels) <= 20 else 7.5,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.8},
            zorder=6,
            parse_math=False,
            usetex=False,
        )
