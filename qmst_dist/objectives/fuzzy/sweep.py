"""Several confidences in one run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qmst_dist.engine.options import Options
from qmst_dist.engine.session import Session
from qmst_dist.objectives.fuzzy.criteria import Criterion
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree

Solver = Callable[[Criterion, Options, list[Tree]], Result]


def sweep(
    session: Session, solve: Solver, criteria: list[Criterion], starts: list[Tree]
) -> list[Result]:
    """Each α has the whole time limit and its own checkpoint, and starts from the best tree yet."""
    results: list[Result] = []
    trees = dict.fromkeys(tuple(sorted(tree.tolist())) for tree in starts)
    for index, criterion in enumerate(criteria):
        options = session.options
        if index:
            session.restart_clock()
        if options.checkpoint is not None:
            options = replace(options, checkpoint=options.checkpoints[index])
        result = solve(criterion, options, [np.array(tree, np.int32) for tree in trees])
        results.append(result)
        if result.edge_indices is not None:
            trees[result.edge_indices] = None
        if session.interrupted() or result.stop_reason == "worker_failure":
            break
    results = [_best_among(result, list(trees)) for result in results]
    if left := len(criteria) - len(results):
        note = f"the run ended with {left} of the {len(criteria)} confidences not begun"
        results[-1] = replace(results[-1], notes=(note, *results[-1].notes))
    return results


def _best_among(result: Result, trees: list[tuple[int, ...]]) -> Result:
    """A search that ran out of time may be beaten by the tree of another α."""
    if result.status in ("optimal", "infeasible") or not trees:
        return result
    costs = {tree: result.instance.cost_of(list(tree)) for tree in trees}
    best = min(trees, key=costs.__getitem__)
    if result.edge_indices is not None and costs[result.edge_indices] <= costs[best]:
        return result
    bound = None if result.lower_bound is None else min(result.lower_bound, costs[best])
    return replace(
        result,
        status="feasible",
        edge_indices=best,
        cost=costs[best],
        lower_bound=bound,
        seconds_to_best=None,
        notes=("the tree was found at another confidence", *result.notes),
    )
