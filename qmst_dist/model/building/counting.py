"""Whether listed pairs count once or twice: the field's commonest misreading."""

from typing import Any

import numpy as np

from qmst_dist.errors import InputError, option
from qmst_dist.model.building.assemble import PairList
from qmst_dist.support.arrays import Array


def describe_rows(edges: Array, word: str) -> str:
    """For the summary, in a format where every row counts by definition."""
    if not len(edges):
        return ""
    first, second = edges.astype(np.int64).T
    size = int(edges.max()) + 1
    ahead, behind = (first * size + second)[first < second], (second * size + first)[first > second]
    twice = int(np.isin(behind, ahead).sum())
    if not twice:
        return f"each listed {word} counts once, and no pair is listed in both orders"
    return f"each listed {word} counts, so the {twice:,} pairs listed in both orders count twice"


def settle_orders(listed: PairList, both_orders: str | None) -> tuple[PairList, str]:
    """Refuse repeated rows, and pairs in both orders unless `both_orders` says what they mean.

    Also returns the words for the summary.
    """
    row_of: dict[tuple[int, int], int] = {}
    mirrored = []
    for row, (first, second) in enumerate(listed.edges):
        if (earlier := row_of.setdefault((first, second), row)) != row:
            raise InputError(
                f"{listed.place(row)}: the pair is repeated from {listed.place(earlier)}"
            )
        if (earlier := row_of.get((second, first), row)) != row:
            _check_mirror(listed, earlier, row, both_orders)
            mirrored.append(row)
    if not mirrored:
        return listed, "each listed pair counts once" if row_of else ""
    if both_orders == "sum":
        return listed, f"both rows count for the {len(mirrored):,} pairs listed in both orders"
    kept = np.delete(np.arange(len(row_of)), mirrored).tolist()
    once = PairList(
        _rows(listed.edges, kept), _rows(listed.costs, kept), lambda row: listed.place(kept[row])
    )
    return once, f"each pair counts once, though {len(mirrored):,} are listed in both orders"


def _check_mirror(listed: PairList, earlier: int, row: int, choice: str | None) -> None:
    if choice == "sum" or (choice == "once" and listed.costs[earlier] == listed.costs[row]):
        return
    both = f"{listed.place(earlier)} and {listed.place(row)} list one pair in both orders"
    if choice == "once":
        raise InputError(
            f"{both} with different costs, {listed.costs[earlier]} and {listed.costs[row]}; "
            f"make them equal, or add them with {option('both_orders', 'sum')}"
        )
    raise InputError(
        f"{both}; say which is meant: {option('both_orders', 'once')} if the pair costs that "
        f"amount once, or {option('both_orders', 'sum')} if both count"
    )


def _rows(values: Any, kept: list[int]) -> list[Any]:
    return [values[row] for row in kept]
