"""Drawing a tree on its graph."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from qmst_dist.display.layout import tree_layout
from qmst_dist.display.text import printable
from qmst_dist.instance import Instance
from qmst_dist.model.building.graph import edge_keys
from qmst_dist.support.arrays import Array

TREE_COLOUR = "#0b5fa5"
_MOST_LABELS = 60
#: Beyond this many a vertex, the unused edges are a grey blur, and only the cheapest are drawn.
_MOST_UNUSED_PER_VERTEX = 5
_MOST_VECTOR_LINES = 20_000
_BOW = 0.18


def draw_tree(ax: Axes, instance: Instance, tree: Sequence[int] | None) -> None:
    chosen = np.array(tree or (), dtype=np.int64)
    points = instance.coordinates
    if points is None:
        points = tree_layout(instance.n, instance.ends if tree is None else instance.ends[chosen])
    scale = float(np.clip(8 / np.sqrt(instance.n), 0.1, 1.3))
    for edges, label, style in _layers(instance, chosen, scale):
        if len(edges):
            lines = _lines(instance, points, edges)
            dense = len(edges) > _MOST_VECTOR_LINES
            ax.add_collection(LineCollection(lines, label=label, rasterized=dense, **style))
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
    if instance.n <= _MOST_LABELS:
        _label_vertices(ax, instance.labels, points)
    ax.margins(0.1 if instance.n <= _MOST_LABELS else 0.02)
    if instance.coordinates is not None:
        ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    if instance.m:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)


def shown(label: Hashable, longest: int = 30) -> str:
    text = printable(label)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _layers(instance: Instance, chosen: Array, scale: float) -> list[tuple[Array, str, dict]]:
    required, forbidden = instance.rules.required, instance.rules.forbidden
    unused = np.setdiff1d(np.arange(instance.m), np.union1d(chosen, forbidden))
    name, most = "other edges", _MOST_UNUSED_PER_VERTEX * instance.n
    if len(unused) > most:
        name = f"the {most:,} cheapest of {len(unused):,} other edges"
        unused = unused[np.argsort(instance.costs[unused], kind="stable")[:most]]
    grey = "0.75" if len(unused) < 30 or instance.coordinates is not None else "0.87"
    thin, thick = {"linewidths": 0.7 * scale, "zorder": 1}, {"linewidths": 2.2 * scale, "zorder": 3}
    return [
        (np.setdiff1d(chosen, required), "tree", {"colors": TREE_COLOUR, **thick}),
        (np.intersect1d(chosen, required), "required", {"colors": "#009e73", **thick}),
        (unused, name, {"colors": grey, **thin}),
        (forbidden, "forbidden", {"colors": "#d55e00", "linestyles": "dashed", **thin}),
    ]


def _lines(instance: Instance, points: Array, edges: Array) -> list[Array]:
    """Straight, except that parallel edges bow out to alternate sides."""
    segments = points[np.sort(instance.ends[edges], axis=1)]
    lines = list(segments)
    if instance.edge_ids is None:
        return lines
    seen: Counter[int] = Counter()
    ranks = []
    for key in edge_keys(instance.n, instance.ends).tolist():
        ranks.append(seen[key])
        seen[key] += 1
    along = np.linspace(0, 1, 17)[:, None]
    for index, edge in enumerate(edges.tolist()):
        if rank := ranks[edge]:
            start, step = segments[index, 0], segments[index, 1] - segments[index, 0]
            side = _BOW * (-1) ** rank * ((rank + 1) // 2) * np.array([-step[1], step[0]])
            lines[index] = start + along * step + 4 * along * (1 - along) * side
    return lines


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
