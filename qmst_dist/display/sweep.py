"""The results for several confidences, as a table that shows where the tree changes."""

from collections.abc import Sequence
from typing import Any

from qmst_dist.display.summary import telling_ids
from qmst_dist.display.text import edge_texts, grouped, number, percentage, printable, table
from qmst_dist.result import Result

_MOST_CHANGES_SHOWN = 3
_MOST_EDGES_SHOWN = 30


def confidence(result: Result) -> float:
    assert result.objective is not None
    return float(result.objective["alpha"])


def tree_names(results: Sequence[Result]) -> dict[tuple[int, ...], str]:
    """T1, T2, ... for the different trees, in order of confidence."""
    trees = (result.edge_indices for result in sorted(results, key=confidence))
    distinct = dict.fromkeys(tree for tree in trees if tree is not None)
    return {tree: f"T{index}" for index, tree in enumerate(distinct, 1)}


def sweep_rows(results: Sequence[Result]) -> list[dict[str, Any]]:
    """A row a confidence, ascending, with the edges that came and went since the row before."""
    names, rows, before = tree_names(results), [], None
    for result in sorted(results, key=confidence):
        added, removed = _changes(before, result)
        rows.append(
            {
                "alpha": confidence(result),
                "status": result.status,
                "cost": result.cost,
                "lower_bound": result.lower_bound,
                "gap": result.gap,
                "seconds": result.seconds,
                "tree": None if result.edge_indices is None else names[result.edge_indices],
                "added": _edges(result, added),
                "removed": _edges(result, removed),
                "edges": _tree(result),
            }
        )
        before = result
    return rows


def sweep_table(results: Sequence[Result]) -> str:
    ordered, names = sorted(results, key=confidence), tree_names(results)
    rows = [("alpha", "status", "cost", "lower bound", "gap", "tree", "change")]
    for before, result in zip([None, *ordered], ordered, strict=False):
        added, removed = _changes(before, result)
        change = f"+ {_edges(result, added)}  - {_edges(result, removed)}" if added else ""
        rows.append(
            (
                number(confidence(result)),
                result.status,
                number(result.cost),
                number(result.lower_bound),
                percentage(result.gap),
                "-" if result.edge_indices is None else names[result.edge_indices],
                change if len(added) <= _MOST_CHANGES_SHOWN else f"{len(added)} edges exchanged",
            )
        )
    if ordered[0].instance.n - 1 <= _MOST_EDGES_SHOWN:
        holders = {result.edge_indices: result for result in ordered}
        legend = [f"{name}: {_tree(holders[tree])}" for tree, name in names.items()]
    else:
        legend = ["-o FILE or --json gives the trees' edges"]
    legend += [f"input: {note}" for note in ordered[0].instance.notes]
    legend += [f"note: {note}" for note in dict.fromkeys(n for r in ordered for n in r.notes)]
    return "\n".join([table(rows), "", *map(printable, legend)])


def _changes(before: Result | None, result: Result) -> tuple[list[int], list[int]]:
    if before is None or before.edge_indices is None or result.edge_indices is None:
        return [], []
    old, new = set(before.edge_indices), set(result.edge_indices)
    return sorted(new - old), sorted(old - new)


def _tree(result: Result) -> str:
    texts = edge_texts(result.edges or (), telling_ids(result.instance, result.edge_indices or ()))
    if (roots := result.edge_roots) is None:
        return " ".join(texts)
    return "; ".join(f"from {root}: {' '.join(own)}" for root, own in grouped(texts, roots).items())


def _edges(result: Result, edges: list[int]) -> str:
    instance = result.instance
    ids = telling_ids(instance, edges)
    return " ".join(edge_texts(map(instance.edge_labels, edges), ids))
