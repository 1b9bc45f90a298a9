"""Warm starts: a result, a result file or a list of edges, as a tree of the instance."""

import os
from collections.abc import Iterable
from typing import Any

from qmst_dist.errors import InputError
from qmst_dist.formats.result_json import read_result, tree_positions
from qmst_dist.instance import Instance
from qmst_dist.model.tree_faults import tree_fault
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree


def start_tree(instance: Instance, start: Any) -> Tree | None:
    if start is None:
        return None
    source = "start"
    if isinstance(start, str | os.PathLike):
        source, start = f"--start {start}", read_result(start)
    if hasattr(start, "adj"):  # A networkx graph.
        start = start.edges()
    if isinstance(start, Result):
        edges, edge_ids = start.edges, start.edge_ids
    elif isinstance(start, dict):
        edges, edge_ids = start.get("edges"), start.get("edge_ids")
    elif isinstance(start, Iterable):
        edges, edge_ids = list(start), None
    else:
        raise InputError(f"start must be a result, a file or a list of edges, not {start!r:.60}")
    if edges is None:
        raise InputError(f"{source}: the result holds no tree")
    try:
        tree = tree_positions(instance, edges, edge_ids)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    if fault := tree_fault(instance, tree):
        raise InputError(f"{source}: {fault}")
    return tree
